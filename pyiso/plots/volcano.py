"""A result of `diff`: each isoform's or event's change against the evidence for it."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from pyiso.arrays import Floats
from pyiso.plots import style
from pyiso.plots.style import BLUE, GREY, SMALL_SIZE, VERMILION, plain, styled, text_width
from pyiso.results.findings import CALLED_BAYES_FACTOR, CALLED_Q_VALUE
from pyiso.results.result import Result

_MOST_NAMES = 10
_MOST_VECTOR_DOTS = 2000
_UNCALLED = "#B0B0B0"
# From a dot to the near edge of its name, in points, best first.
_OFFSETS = [
    (side * x, y)
    for x, y in ((4, 0), (5, 8), (5, -8), (8, 15), (8, -15), (12, 23), (12, -23))
    for side in (1, -1)
]


@styled()
def draw_volcano(result: Result) -> Figure:
    design, is_pair = result.run["design"], result.run["model"]["method"] == "pair"
    noun = "events" if "events" in result.run["findings"] else "isoforms"
    table = result.events if noun == "events" else result.isoforms
    table = table[table["bayes_factor" if is_pair else "p_value"].notna()]
    if is_pair:
        evidence = _log10(table["bayes_factor"].to_numpy())
        called = table["bayes_factor"].to_numpy() >= CALLED_BAYES_FACTOR
        rule, measure = f"a Bayes factor ≥ {CALLED_BAYES_FACTOR}", "log₁₀ Bayes factor"
    else:
        evidence = -_log10(table["p_value"].to_numpy())
        called = table["q_value"].to_numpy() <= CALLED_Q_VALUE
        rule, measure = f"q ≤ {CALLED_Q_VALUE}", "\u2212log₁₀ p"
    if design["contrast"]:
        first, second = (plain(name, 20) for name in design["contrast"])
        change = table["delta_psi"].to_numpy()
        title, across = f"{second} against {first}", f"ΔΨ ({second} \u2212 {first})"
    else:
        means = table[[f"psi_{name}" for name in design["groups"]]]
        change = (means.max(axis=1) - means.min(axis=1)).to_numpy()
        title, across = "Any difference between groups", "Largest difference in Ψ between groups"

    figure = style.new_figure(4.6, 3.9)
    count = f"{called.sum():,} of {len(table):,} tested {noun} have {rule}, and are in colour"
    style.add_heading(figure, title, [count])
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=measure)
    _draw_dots(axes, change, evidence, called, signed=bool(design["contrast"]))
    names = table["gene_name"].tolist()
    best: dict[str, int] = {}
    for row in np.lexsort((-abs(change), -evidence)).tolist():
        if called[row] and names[row] != "NA" and len(best) < _MOST_NAMES:
            best.setdefault(names[row], row)
    places = np.column_stack([change, evidence])
    name_dots(figure, axes, places, list(best.items()), avoided=places[called])
    return figure


def _log10(values: Floats) -> Floats:
    """A value too small for a double is drawn as the smallest of the others."""
    return np.asarray(np.log10(np.maximum(values, values[values > 0].min(initial=1e-3))))


def _draw_dots(
    axes: Axes, change: Floats, evidence: Floats, called: NDArray[np.bool_], signed: bool
) -> None:
    many = len(change) > _MOST_VECTOR_DOTS
    rising = change > 0
    for rows, shade in (
        (~called, _UNCALLED),
        (called & rising, VERMILION),
        (called & ~rising, BLUE),
    ):
        dots = axes.plot(change[rows], evidence[rows], "o", color=shade, rasterized=many)[0]
        dots.set(markersize=2.2 if many else 3.6, markeredgewidth=0, alpha=0.8)
    reach = 1.25 * max(np.nan_to_num(abs(change)).max(initial=0), 0.1)
    axes.set_xlim(-reach if signed else 0, reach)
    low, high = evidence.min(initial=0), evidence.max(initial=2)
    axes.set_ylim(low - 0.02 * (high - low), high + 0.08 * (high - low))
    if signed:
        axes.axvline(0, color=style.PALE, linewidth=0.6, zorder=0)


def name_dots(
    figure: Figure, axes: Axes, places: Floats, names: list[tuple[str, int]], avoided: Floats
) -> None:
    """Call it last. `names` go with rows of `places`, and keep off the `avoided` ones if they can.

    No name covers another, so one that has no room is left out.
    """
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the room that is found here must stay as it is
    to_points = 72 / figure.dpi
    points = axes.transData.transform(places) * to_points
    frame = Bbox(axes.bbox.get_points() * to_points)
    dots = axes.transData.transform(avoided) * to_points
    taken: list[Bbox] = []
    for name, row in names:
        label, (x, y) = plain(name, 24), points[row]
        width = text_width(label, SMALL_SIZE)
        free: list[tuple[int, int, tuple[int, int], Bbox]] = []
        for dx, dy in _OFFSETS:
            box = Bbox.from_bounds(x + dx - width * (dx < 0), y + dy - 3.5, width, 7).padded(1)
            if frame.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                free.append((box.padded(0.8).count_contains(dots), len(free), (dx, dy), box))
        if not free:
            continue
        *_, (dx, dy), box = min(free)
        taken.append(box)
        place = axes.transData.inverted().transform(np.array([x + dx, y + dy]) / to_points)
        align = "left" if dx > 0 else "right"
        axes.text(place[0], place[1], label, size=SMALL_SIZE, ha=align, va="center_baseline")
        if dy:
            axes.plot(*np.transpose([places[row], place]), color=GREY, linewidth=0.4, zorder=1)
