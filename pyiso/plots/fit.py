"""How well the model fits each sample, how sure its estimates are, and a test's p-values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator

from pyiso.arrays import Floats
from pyiso.plots import style
from pyiso.plots.clusters import GroupColours
from pyiso.plots.fates import MOST_NAMED
from pyiso.plots.style import BLUE, GREY, SMALL_SIZE, styled
from pyiso.sample.diagnosis import HIGH_OVERDISPERSION

_ORDINARY_OVERDISPERSION = 0.1
_BINS = 20


@styled()
def draw_fit(
    overdispersion: Mapping[str, tuple[float, float]],
    widths: Mapping[str, tuple[Floats, Floats]],
    groups: Mapping[str, str],
    unit: str,
) -> Figure:
    """By sample: fragments and overdispersion; and intervals' widths, by a `unit`'s fragments.

    One of the two may be empty.
    """
    colours = GroupColours(groups)
    figure = style.new_figure(style.PAGE_WIDTH, 2.2 + colours.key_height)
    panels = figure.subplots(1, bool(overdispersion) + bool(widths), squeeze=False)[0]
    if overdispersion:
        _draw_overdispersion(
            panels[0], np.array([*overdispersion.values()]), colours.of([*overdispersion])
        )
    if widths:
        _draw_widths(panels[-1], [*widths.values()], colours.of([*widths]), unit)
    colours.add_key(figure)
    return figure


def _draw_overdispersion(axes: Axes, points: Floats, colours: list[str]) -> None:
    for level, word in ((_ORDINARY_OVERDISPERSION, "ordinary"), (HIGH_OVERDISPERSION, "poor")):
        axes.axhline(level, color=GREY, linewidth=0.5, linestyle=(0, (4, 3)), zorder=0)
        axes.annotate(word, (0.01, level), (0, 2), axes.get_yaxis_transform(), "offset points").set(
            size=SMALL_SIZE, color=GREY
        )
    size = 22 if len(points) <= MOST_NAMED else 8
    x, y = points.T
    axes.scatter(x, y, s=size, c=colours, alpha=0.8, linewidths=0, clip_on=False, zorder=3)
    axes.set(title="Unevenness of coverage", xlabel="Assigned fragments", ylabel="Overdispersion")
    axes.set_xlim(0, 1.15 * max(points[:, 0].max(), 1))
    axes.set_ylim(0, 1.15 * max(points[:, 1].max(), HIGH_OVERDISPERSION))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.locator_params(nbins=5)


def _draw_widths(
    axes: Axes, curves: list[tuple[Floats, Floats]], colours: list[str], unit: str
) -> None:
    many = len(curves) > MOST_NAMED
    look: dict[str, Any] = {"alpha": 0.25 if many else 0.8, "rasterized": many}
    lines = [np.column_stack(curve) for curve in curves]
    axes.add_collection(LineCollection(lines, colors=colours, lw=0.5 if many else 1, **look))
    of_dots = [colour for line, colour in zip(lines, colours, strict=True) for _ in line]
    x, y = np.hstack(curves)
    axes.scatter(x, y, s=3 if many else 9, c=of_dots, linewidths=0, **look)
    axes.set(title="Precision of Ψ", xscale="log", ylim=(0, 1), xlabel=f"Fragments in the {unit}")
    axes.set_ylabel("Credible interval's width")
    axes.set_xlim(10, max(1000, 1.5 * max(curve[0][-1] for curve in curves)))
    axes.xaxis.set_major_locator(LogLocator())
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.minorticks_off()


@styled()
def draw_p_values(p_values: Floats) -> Figure:
    """Of the tested genes or events."""
    figure = style.new_figure(3.2, 3.9)
    style.add_heading(figure, "p-values", ["With no effect, the bars follow the dashed line"])
    axes = figure.subplots()
    axes.hist(p_values, _BINS, range=(0, 1), color=BLUE, edgecolor="white", linewidth=0.5)
    axes.axhline(len(p_values) / _BINS, color=style.INK, linewidth=0.6, linestyle=(0, (4, 3)))
    axes.set(xlim=(0, 1), xlabel="p", ylabel="Tests")
    axes.locator_params(axis="y", integer=True)
    return figure
