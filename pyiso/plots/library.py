"""The library model of one sample or many: fragment lengths, and the biases that were learned."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pyiso.arrays import Floats
from pyiso.labels import layout_of
from pyiso.plots import style
from pyiso.plots.style import PALETTE, SMALL_SIZE, plain, styled, text_width
from pyiso.results.multiqc import LENGTH_CLASSES

_LENGTHS = "Fragment lengths"
_WEIGHT = "Relative weight"
_RAREST_LENGTH = 0.002  # beside the commonest
_STRANDEDNESS = {"forward": "forward-stranded", "reverse": "reverse-stranded"}


@dataclass(frozen=True)
class _Curve:
    panel: str
    across: str
    x: Floats
    y: Floats
    is_assumed: bool = False
    up: str = _WEIGHT


@styled()
def draw_library(
    libraries: Mapping[str, Mapping[str, Any]], groups: Mapping[str, str] | None = None
) -> Figure:
    """`libraries` has the section `library` of each sample's run.json."""
    keys = {name: (groups or {}).get(name, name) for name in libraries}
    if len(set(keys.values())) > len(PALETTE):
        keys = dict.fromkeys(libraries, "")
    colours = {key: PALETTE[at] for at, key in enumerate(dict.fromkeys(keys.values()))}
    panels: dict[str, list[tuple[_Curve, str]]] = {}
    for name, library in libraries.items():
        for curve in _curves(library):
            panels.setdefault(curve.panel, []).append((curve, colours[keys[name]]))

    rows = math.ceil(len(panels) / 4)
    columns = math.ceil(len(panels) / rows)
    width = 72 * (style.PAGE_WIDTH if columns > 1 else 4.2)
    lines = style.wrap(_describe(libraries), width - 16, SMALL_SIZE)
    labels = [plain(key, 24) for key in colours] if len(colours) > 1 else []
    widest = max((text_width(label, SMALL_SIZE) for label in labels), default=0)
    across = max(1, int(width / (widest + 36)))
    height = 24 + 9 * len(lines) + 140 * rows + 12 * math.ceil(len(labels) / across)
    figure = style.new_figure(width / 72, height / 72)
    only = plain(next(iter(libraries)), 30)
    title = f"Library of {only}" if len(libraries) == 1 else f"{len(libraries):,} libraries"
    style.add_heading(figure, title, lines)
    for at, curves in enumerate(panels.values()):
        _draw_panel(figure.add_subplot(rows, columns, at + 1), curves)
    if labels:
        handles = [Line2D([], [], color=colour) for colour in colours.values()]
        # matplotlib would leave out a label that starts with an underscore.
        labels = [f" {label}" for label in labels]
        figure.legend(handles, labels, loc="outside lower center", ncols=across, handletextpad=0.2)
    return figure


def _long_curves(long: Mapping[str, Any]) -> Iterator[_Curve]:
    starts, reads = np.array(long["lengths"] or [[0, 1]], float).T
    kept = np.searchsorted(np.cumsum(reads), 0.995 * reads.sum()) + 1
    starts, reads = starts[:kept], reads[:kept]
    yield _Curve(
        "Long reads' lengths", "Bases", starts + 50, 100 * reads / reads.sum(), up="% of reads"
    )
    ends, rates = np.array([(0, 0), *long["truncation"]], float).T
    bases = np.linspace(0, min(ends[-1], starts[-1] + 100), 50)
    whole = 100 * np.exp(-np.interp(bases, ends, np.cumsum(rates * np.diff(ends, prepend=0))))
    yield _Curve(
        "5\u2032 truncation", "Bases from the 3\u2032 end", bases, whole, up="% of reads that reach"
    )
    if long.get("length_bias"):
        lengths, yields = np.array(long["length_bias"], float).T
        yield _Curve("Long reads' length bias", "Bases", lengths, yields)


def _curves(library: Mapping[str, Any]) -> Iterator[_Curve]:
    if "long_reads" in library:
        yield from _long_curves(library["long_reads"])
    if library["layout"] == "long":
        return
    length, bias = library["fragment_length"], library["bias"]
    shares = 100 * np.array([0, *length["probabilities"], 0])
    common = np.flatnonzero(shares >= _RAREST_LENGTH * shares.max())
    drawn = np.arange(common[0] - 1, common[-1] + 2)
    yield _Curve(
        _LENGTHS,
        "Bases",
        drawn - 1.0,
        shares[drawn],
        length["source"] != "learned",
        "% of fragments",
    )
    curves = bias["position_curves"]
    if bias["position"] == "distance":
        for end, curve in zip(("5\u2032", "3\u2032"), curves, strict=True):
            yield _weights(f"Bias near the {end} end", f"Bases from the {end} end", curve, 1)
    elif bias["position"] == "relative":
        for lengths, curve in zip(LENGTH_CLASSES, curves, strict=True):
            yield _weights(f"Bias, {lengths}", "Start, in % from the 5\u2032 end", curve, 100)
    if bias["gc"]:
        yield _weights("GC bias", "% GC in the fragment", bias["gc_curve"], 100)


def _weights(panel: str, across: str, curve: Mapping[str, Any], scale: float) -> _Curve:
    """The log of a weight is linear between its knots."""
    knots = np.array(curve["knots"])
    x = np.interp(np.arange(4 * len(knots) - 3) / 4, np.arange(len(knots)), knots)
    return _Curve(panel, across, scale * x, np.exp(np.interp(x, knots, curve["values"])))


def _draw_panel(axes: Axes, curves: list[tuple[_Curve, str]]) -> None:
    many = len(curves) > 12
    for curve, colour in curves:
        line = axes.plot(curve.x, curve.y, "--" if curve.is_assumed else "-", color=colour)[0]
        line.set(
            linewidth=0.6 if many else 1.1,
            alpha=0.4 if many else 0.85,
            rasterized=len(curves) > 50,
        )
    first = curves[0][0]
    axes.set(title=first.panel, xlabel=first.across)
    axes.set_ylabel(first.up)
    axes.locator_params(nbins=4)
    if first.up != _WEIGHT:
        axes.set_xlim(0, 1.05 * max(curve.x[-1] for curve, _ in curves))
    else:
        axes.axhline(1, color=style.PALE, linewidth=0.6, zorder=0)
        if first.x[0] > 0 and first.x[-1] > 50 * first.x[0]:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.minorticks_off()
    axes.set_ylim(0, 1.15 * axes.dataLim.y1)


def _describe(libraries: Mapping[str, Mapping[str, Any]]) -> str:
    def words(values: list[str]) -> str:
        counts = Counter(values)
        if len(counts) == 1:
            return values[0]
        return ", ".join(f"{count} {value}" for value, count in counts.items())

    def span(values: list[float]) -> str:
        return " to ".join(dict.fromkeys(f"{value:.0f}" for value in (min(values), max(values))))

    each = list(libraries.values())
    short = [one for one in each if one["layout"] != "long"]
    lengths = [one["fragment_length"] for one in short]
    facts = [
        words([layout_of(one) for one in each]),
        words([_STRANDEDNESS.get(one["strandedness"], "unstranded") for one in each]),
        f"reads of {span([one['read_length'] for one in each])} bases",
    ]
    if lengths:
        facts.append(
            f"fragments of mean {span([one['mean'] for one in lengths])} and SD "
            f"{span([one['sd'] for one in lengths])}"
        )
    if any(one["source"] != "learned" for one in lengths):
        facts.append("dashed lengths were not learned from the reads")
    if even := sum(one["bias"]["position"] == "uniform" and not one["bias"]["gc"] for one in short):
        facts.append("no bias was learned" + f" in {even}" * (even < len(each)))
    return " · ".join(facts)
