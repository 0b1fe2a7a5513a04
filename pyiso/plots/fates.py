"""What became of the fragments of one sample or many."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyiso.arrays import Floats
from pyiso.labels import FATES
from pyiso.plots import style
from pyiso.plots.style import BLUE, GREY, PALETTE, SMALL_SIZE, plain, styled

MOST_NAMED = 40  # samples on an axis

_COLOURS = {
    "assigned": BLUE,
    "in_events": BLUE,
    "pre_mrna": PALETTE[5],
    "unexplained": style.ORANGE,
    "wrong_strand": style.VERMILION,
    "intergenic": style.GREEN,
    "outside_events": style.GREEN,
    "unmappable": PALETTE[6],
    "unannotated_contig": PALETTE[3],
}


@styled()
def draw_fates(samples: Mapping[str, Mapping[str, int]]) -> Figure:
    """`samples` has each one's count of each fate. The first fate is the wanted one."""
    first = next(iter(samples.values()))
    fates = [
        fate
        for at, fate in enumerate(first)
        if not at or any(one[fate] for one in samples.values())
    ]
    counts = np.array([[one[fate] for fate in fates] for one in samples.values()], np.float64)
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    if len(samples) == 1:
        figure = style.new_figure(style.PAGE_WIDTH, 0.45 + 0.19 * len(fates))
        _draw_one(figure.subplots(), fates, counts[0], shares[0])
        return figure
    named = len(samples) <= MOST_NAMED
    figure = style.new_figure(style.PAGE_WIDTH, 0.9 + 0.15 * len(samples) if named else 2.6)
    axes = figure.subplots()
    if named:
        _draw_named(axes, list(samples), fates, shares, counts.sum(axis=1))
    else:
        _draw_sorted(axes, fates, shares)
    figure.legend(loc="outside upper left", ncols=4, handlelength=1, columnspacing=1.5)
    return figure


def _draw_one(axes: Axes, fates: list[str], counts: Floats, shares: Floats) -> None:
    colours = [_COLOURS.get(fate, GREY) for fate in fates]
    bars = axes.barh([FATES[fate] for fate in fates], shares, 0.7, color=colours)
    labels = [f"{share:.1f}%  ({count:,.0f})" for share, count in zip(shares, counts, strict=True)]
    axes.bar_label(bars, labels, padding=3, size=SMALL_SIZE)
    axes.set(xlim=(0, 100), xlabel="% of fragments")
    axes.invert_yaxis()


def _draw_named(
    axes: Axes, names: list[str], fates: list[str], shares: Floats, totals: Floats
) -> None:
    rows, starts = np.arange(len(names)), shares.cumsum(axis=1) - shares
    for fate, width, start in zip(fates, shares.T, starts.T, strict=True):
        axes.barh(rows, width, 0.78, start, color=_COLOURS.get(fate, GREY), label=FATES[fate])
    axes.set_yticks(rows, [plain(name, 28) for name in names])
    axes.set(xlim=(0, 100), ylim=(len(names) - 0.5, -0.5), xlabel="% of fragments")
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(rows, [f"{total:,.0f}" for total in totals], color=GREY)
    beside.spines["right"].set_visible(False)
    for side in (axes, beside):
        side.tick_params(axis="y", length=0)


def _draw_sorted(axes: Axes, fates: list[str], shares: Floats) -> None:
    tops = shares[np.argsort(shares[:, 0], kind="stable")].cumsum(axis=1)
    for fate, top in reversed(list(zip(fates, tops.T, strict=True))):
        axes.stairs(top, fill=True, color=_COLOURS.get(fate, GREY), linewidth=0)
    for fate in fates:
        axes.fill([], [], color=_COLOURS.get(fate, GREY), label=FATES[fate])
    axes.set(xlim=(0, len(shares)), ylim=(0, 100), ylabel="% of fragments")
    axes.set_xlabel(f"{len(shares):,} samples, by their proportion {FATES[fates[0]]}")
