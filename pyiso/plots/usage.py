"""Each sample's usage of a gene's isoforms, by group or by genotype."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyiso.arrays import Floats
from pyiso.errors import InputError
from pyiso.plots import style
from pyiso.plots.source import Source, Track
from pyiso.plots.style import GREY, INK, SMALL_SIZE, plain, styled, text_width
from pyiso.plots.subjects import Subject, mean_psi
from pyiso.results.result import Result

MOST_PANELS = 8

_MOST_INTERVALS = 8  # in one group
_GOLDEN_RATIO = 0.618034  # its multiples spread dots evenly, with nothing random


@dataclass(frozen=True)
class _Panel:
    name: str
    finding: str
    psi: Floats  # by sample
    means: Sequence[float]  # by group
    interval: tuple[Floats, Floats] | None = None


@styled()
def draw_usage(source: Source, subject: Subject) -> Figure:
    """A panel for each isoform. From `diff` come its means and its q-values."""
    groups = source.tracks
    psi = subject.psi if subject.own_psi is None else subject.own_psi
    tested = _tested_rows(source, subject)
    panels = []
    for row, name in enumerate(subject.rows[:1] if _has_two_forms(subject) else subject.rows):
        means = [float(mean_psi(psi[row, group.members])) for group in groups]
        interval = (subject.low[row], subject.high[row]) if subject.own_psi is None else None
        panel = _Panel(name, "", psi[row], means, interval)
        if tested is not None:
            found = tested.iloc[row]
            means = means if source.per_sample else [found[f"psi_{one.name}"] for one in groups]
            panel = replace(panel, finding=_finding(found), means=means)
        panels.append(panel)
    if not subject.is_event:
        panels.sort(key=_interest, reverse=True)
    facts = [plain(subject.id, 130)] * (subject.id != subject.title)
    if not subject.is_event and (finding := finding_of(source, subject)):
        facts.append(finding)
    labels = [plain(group.name, 24) for group in groups]
    return _draw_panels(plain(subject.title, 48), facts, panels, groups, labels)


def finding_of(source: Source, subject: Subject) -> str | None:
    """What `diff` found for the gene or the event, unless a sheet has put other groups in place."""
    if source.command != "diff" or source.sheet or not source.result:
        return None
    table = source.result.events if subject.is_event else source.result.genes
    rows = table[table["event_id" if subject.is_event else "gene_id"] == subject.id]
    return _finding(rows.iloc[0]) if len(rows) else None


def _has_two_forms(subject: Subject) -> bool:
    return subject.is_event and len(subject.rows) == 2


def _tested_rows(source: Source, subject: Subject) -> pd.DataFrame | None:
    """The subject's rows in a result of `diff`, unless a sheet has put other groups in place."""
    if source.command != "diff" or source.sheet or not source.result:
        return None
    if subject.is_event:
        table = source.result.events if _has_two_forms(subject) else source.result.forms
        assert table is not None
        return table[table["event_id"] == subject.id]
    table = source.result.isoforms[source.result.isoforms["gene_id"] == subject.id]
    if list(table["transcript_id"]) != subject.rows:  # as when a cohort has grown
        raise InputError(
            f"{source}: the samples now have other isoforms of {subject.id} than were tested. Run "
            "pyiso diff again."
        )
    return table


def _interest(panel: _Panel) -> tuple[float, float]:
    """Isoforms that differ between the groups come first, and then abundant ones."""
    means = [mean for mean in panel.means if math.isfinite(mean)] or [0]
    return max(means) - min(means), max(means)


def _finding(row: pd.Series[Any]) -> str:
    if math.isfinite(row["q_value"]):
        return f"q = {style.significant(row['q_value'])}"
    if math.isfinite(row["bayes_factor"]):
        return f"Bayes factor {style.significant(row['bayes_factor'])}"
    return "not tested"


def genotype_groups(result: Result, gene_id: str) -> dict[str, str]:
    """By sample, the genotype at the gene's best variant: the nearest, for an imputed dosage."""
    gene = _tested_gene(result, gene_id)
    dosages = _by_sample(result.dosages[result.dosages["gene_id"] == gene_id]).iloc[0]
    ref, alt = (name if len(name) <= 6 else f"{name[:5]}…" for name in (gene["ref"], gene["alt"]))
    if ref == alt:
        ref, alt = "REF", "ALT"
    names = [f"{ref}/{ref}", f"{ref}/{alt}", f"{alt}/{alt}"]
    copies = dosages.dropna().round().sort_values(kind="stable")
    return {str(sample): names[int(count)] for sample, count in copies.items()}


def _by_sample(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:, 2:]  # after the two ids


def _tested_gene(result: Result, gene_id: str) -> pd.Series[Any]:
    gene = result.genes[result.genes["gene_id"] == gene_id].iloc[0]
    if gene["status"] != "tested":
        raise InputError(
            f"{gene_id} was not tested ({gene['status']}), so it has no best variant. Choose a "
            "gene whose status in genes.tsv is 'tested'."
        )
    return gene


@styled()
def draw_genotypes(result: Result, gene_id: str) -> Figure:
    """A panel for each isoform that a result of `qtl` has kept, the most affected first."""
    gene, genotypes = _tested_gene(result, gene_id), genotype_groups(result, gene_id)
    usage = result.usage[result.usage["gene_id"] == gene_id]
    values = _by_sample(usage)[list(genotypes)].to_numpy(np.float64)
    expressed = np.isfinite(values).any(axis=0)
    of_samples = np.array(list(genotypes.values()))
    groups = [
        Track(name, at, np.flatnonzero((of_samples == name) & expressed).tolist())
        for at, name in enumerate(dict.fromkeys(genotypes.values()))
    ]
    effects = result.isoforms[result.isoforms["gene_id"] == gene_id].set_index("transcript_id")
    ranked = []
    for name, psi in zip(usage["transcript_id"], values, strict=True):
        finding = f"ΔΨ = {effects['delta_psi'][name]:+.2f} per allele".replace("-", "\u2212")
        means = [float(mean_psi(psi[group.members])) for group in groups]
        ranked.append((effects["nominal_p_value"][name], _Panel(name, finding, psi, means)))
    panels = [panel for _, panel in sorted(ranked, key=lambda one: one[0])]
    title = gene["gene_name"]
    facts = [plain(gene_id)] * (title != gene_id)
    facts += [plain(gene["variant_id"], 40)] * (gene["variant_id"] not in (".", "NA"))
    facts += [
        f"{plain(gene['contig'], 30)}:{int(gene['position']):,}",
        f"q = {style.significant(gene['q_value'])}",
    ]
    labels = [f"{plain(group.name)}\nn = {len(group.members)}" for group in groups]
    return _draw_panels(plain(title, 48), facts, panels, groups, labels)


def _draw_panels(
    title: str, facts: list[str], panels: list[_Panel], groups: Sequence[Track], labels: list[str]
) -> Figure:
    if len(panels) > MOST_PANELS:
        facts = [*facts, f"{MOST_PANELS} of {len(panels)} isoforms"]
        panels = panels[:MOST_PANELS]
    names = [plain(panel.name, 26) for panel in panels]
    widest = max(text_width(line, SMALL_SIZE) for label in labels for line in label.split("\n"))
    panel_width = max(  # in points
        190 if len(panels) == 1 else 112,
        14 * len(groups),
        *(text_width(name, style.TEXT_SIZE) + 8 for name in names),
    )
    columns = min(len(panels), max(1, int(490 / panel_width)))
    rows = math.ceil(len(panels) / columns)
    columns = math.ceil(len(panels) / rows)
    slanted = (widest + 3) * len(groups) > panel_width - 10
    width = max(40 + columns * panel_width, text_width(title, style.TITLE_SIZE, "bold") + 16)
    lines = style.wrap(" · ".join(facts), width - 16, SMALL_SIZE)
    lines += style.wrap(_explain(panels[0], groups), width - 16, SMALL_SIZE)
    height = 26 + 9 * len(lines) + rows * (150 + 0.7 * widest * slanted)
    figure = style.new_figure(width / 72, height / 72)
    style.add_heading(figure, title, lines)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, panel, name in zip(grid.flat, panels, names, strict=False):
        _draw_dots(axes, panel, groups)
        axes.set_title(f"{name}\n{panel.finding}".strip(), size=style.TEXT_SIZE, loc="center")
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        flat = [label.replace("\n", ", ") for label in labels]
        axes.set_xticks(range(len(groups)), flat if slanted else labels, **slant if slanted else {})
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel("Ψ")
    top = min(1, math.ceil(10 * max(map(_highest, panels))) / 10) or 1
    grid[0, 0].set_ylim(-0.03 * top, 1.03 * top)
    return figure


def _explain(panel: _Panel, groups: Sequence[Track]) -> str:
    sizes = [len(group.members) for group in groups]
    has_intervals = panel.interval and np.isfinite(panel.interval).any()
    return (
        "Dots are samples"
        + ", with 95% credible intervals" * bool(has_intervals and min(sizes) <= _MOST_INTERVALS)
        + ". Bars are means" * (max(sizes) > 1)
        + "."
    )


def _highest(panel: _Panel) -> float:
    return float(np.nan_to_num([panel.psi, *(panel.interval or ())]).max())


def _draw_dots(axes: Axes, panel: _Panel, groups: Sequence[Track]) -> None:
    for at, (group, mean) in enumerate(zip(groups, panel.means, strict=True)):
        size, shade = len(group.members), style.colour(group.colour)
        few = size <= _MOST_INTERVALS
        spread = (np.arange(size) + 0.5) / size if few else np.arange(size) * _GOLDEN_RATIO % 1
        xs = at + 0.55 * (spread - 0.5)
        if panel.interval and few:
            low, high = (values[group.members] for values in panel.interval)
            axes.vlines(xs, low, high, color=shade, linewidth=0.7, alpha=0.45)
        dots: dict[str, Any] = {"markersize": 3.6 if few else 2.8, "alpha": 1 if few else 0.65}
        axes.plot(xs, panel.psi[group.members], "o", color=shade, markeredgewidth=0, **dots)
        if size > 1:
            axes.hlines(mean, at - 0.36, at + 0.36, color=INK, linewidth=1, zorder=3)
    if np.isnan(panel.psi).all():
        axes.text(0.5, 0.5, "no reads", color=GREY, ha="center", transform=axes.transAxes)
    axes.set_xlim(-0.6, len(groups) - 0.4)
    axes.grid(axis="y", color=style.PALE, linewidth=0.4)
    axes.set_axisbelow(True)
