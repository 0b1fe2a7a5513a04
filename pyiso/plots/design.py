"""The forecasts of `design`, after Figure 5 of Katz et al. (2010)."""

from __future__ import annotations

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from pyiso.labels import LAYOUTS, short_count
from pyiso.plots.style import GREY, INK, PAGE_WIDTH, colour, new_figure, plain, styled

_SETUP = ["layout", "read_length", "fragment_mean"]
_LINES: dict[str, dict[str, Any]] = {
    "paired": {"linestyle": "-", "marker": "o", "markersize": 3},
    "single": {"linestyle": "--", "marker": "s", "markersize": 3, "markerfacecolor": "white"},
}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 10, "linestyle": "", "color": INK}
_TARGET: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 0.9}
_MOST_TICKS = 5
_MOST_NAMED = 12
_WIDTH_LABEL = "Widest 95% credible interval of Ψ"


@styled()
def draw_design(designs: pd.DataFrame, genes: pd.DataFrame, target_width: float) -> Figure:
    """Takes the tables of those names."""
    best = designs[designs["recommended"]].iloc[0]
    chosen = genes[(genes[_SETUP] == best[_SETUP]).all(axis=1)]
    count = chosen["gene_id"].nunique()
    colours = {length: colour(at) for at, length in enumerate(designs["read_length"].unique())}
    figure = new_figure(PAGE_WIDTH, 3.2)
    assignable, widths, by_gene = figure.subplots(1, 3)
    subject = plain(chosen["gene_name"].iloc[0], 24) if count == 1 else f"median of {count:,} genes"
    _draw_assignable(assignable, designs[designs["fragments"] == best["fragments"]], colours)
    assignable.set_title(f"a  Assignable fragments\n{subject}")
    _draw_widths(widths, designs[designs["fragment_mean"] == best["fragment_mean"]], colours)
    widths.set_title(f"b  Precision, with fragments of {best['fragment_mean']:g}\n{subject}")
    widths.plot(best["fragments"], best["psi_width"], **_STAR, zorder=3)
    widths.axhline(target_width, **_TARGET)
    widths.set_ylim(bottom=0)
    if count <= _MOST_NAMED:
        _draw_genes(by_gene, chosen[chosen["fragments"] == best["fragments"]], target_width)
        reads = f"{short_count(best['fragments'])}, {LAYOUTS[best['layout']]} {best['read_length']}"
        by_gene.set_title(f"c  Each gene\n{reads}")
    else:
        at_mean = designs[designs["fragment_mean"] == best["fragment_mean"]]
        _draw_by_depth(by_gene, at_mean, "share_on_target", colours)
        by_gene.plot(best["fragments"], best["share_on_target"], **_STAR, zorder=3, clip_on=False)
        by_gene.set(ylim=(0, 1), ylabel="Proportion of genes")
        by_gene.yaxis.set_major_formatter(PercentFormatter(1, 0))
        by_gene.set_title(f"c  Genes on target\nno interval wider than {target_width:g}")
    _add_legend(figure, designs, colours)
    return figure


def _draw_lines(axes: Axes, designs: pd.DataFrame, x: str, y: str, colours: dict[int, str]) -> None:
    for _, rows in designs.groupby(["layout", "read_length"]):
        layout, length = rows.iloc[0][["layout", "read_length"]]
        axes.plot(rows[x], rows[y], color=colours[length], clip_on=False, **_LINES[layout])


def _draw_assignable(axes: Axes, designs: pd.DataFrame, colours: dict[int, str]) -> None:
    x = "fragment_mean" if designs["fragment_mean"].nunique() > 1 else "read_length"
    _draw_lines(axes, designs, x, "assignable_share", colours)
    axes.set_xlabel("Mean fragment length" if x == "fragment_mean" else "Read length")
    if len(values := designs[x].unique()) <= _MOST_TICKS:
        axes.set_xticks(values)
    axes.margins(x=0.1)
    axes.set(
        ylim=(0, min(1, 1.1 * axes.get_ylim()[1])), ylabel="Proportion that fits only one isoform"
    )
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))


def _draw_by_depth(axes: Axes, designs: pd.DataFrame, y: str, colours: dict[int, str]) -> None:
    _draw_lines(axes, designs, "fragments", y, colours)
    depths = designs["fragments"].unique()
    ticks = list(depths[:1])
    for depth in depths[1:]:  # as many as have room for their labels
        if depth / ticks[-1] >= (depths[-1] / depths[0]) ** (1 / _MOST_TICKS):
            ticks.append(depth)
    axes.set(xscale="log", xlabel="Reads or pairs in the library")
    axes.set_xticks(ticks, list(map(short_count, ticks)))
    axes.xaxis.set_minor_locator(NullLocator())


def _draw_widths(axes: Axes, designs: pd.DataFrame, colours: dict[int, str]) -> None:
    _draw_by_depth(axes, designs, "psi_width", colours)
    axes.set_ylabel(_WIDTH_LABEL)


def _draw_genes(axes: Axes, genes: pd.DataFrame, target_width: float) -> None:
    genes = genes.assign(psi_width=genes["psi_width"].fillna(1)).sort_values("psi_width")
    names = [plain(name, 18) for name in genes["gene_name"]]
    axes.barh(range(len(genes)), genes["psi_width"], 0.6, color=GREY, tick_label=names)
    axes.axvline(target_width, **{**_TARGET, "color": INK})
    spare = max(0.6, (5 - len(genes)) / 2)
    axes.set(xlabel=_WIDTH_LABEL, ylim=(len(genes) - 1 + spare, -spare))


def _add_legend(figure: Figure, designs: pd.DataFrame, colours: dict[int, str]) -> None:
    entries = {f"Reads of {length}": {"color": value} for length, value in colours.items()}
    for layout in designs["layout"].unique():
        entries[LAYOUTS[layout].capitalize()] = {"color": GREY, **_LINES[layout]}
    entries |= {"Target": _TARGET, "Recommended": _STAR}
    styles: list[dict[str, Any]] = list(entries.values())
    handles = [Line2D([], [], **style) for style in styles]
    figure.legend(handles, entries, loc="outside lower center", ncols=7, handlelength=2.6)
