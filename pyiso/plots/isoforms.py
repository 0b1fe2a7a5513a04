"""The lower part of a gene's picture: each isoform's exons, and its posteriors beside them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pyiso.plots.scale import Scale
from pyiso.plots.source import Track
from pyiso.plots.style import GREY, ORANGE, PALE, SMALL_SIZE, colour, plain, text_width
from pyiso.plots.subjects import Interval, Structure, Subject

_EXON_COLOUR, _STRIPE = "#444444", "#F3F3F3"
_EXON_HEIGHT, _THINNEST_EXON, _ARROW_SPACING = 6.5, 0.5, 16  # points
_MOST_INTERVALS = 12  # on one line: more would merge into a bar


def draw_exons(
    axes: Axes,
    structure: Structure,
    rows: Sequence[int],
    new: Sequence[bool],
    cdss: Mapping[int, Interval],
    scale: Scale,
    row_height: float,
) -> None:
    """Row 0 is at the top, around y = 0. If any row has a CDS, what is not coding is thin."""
    half = _EXON_HEIGHT / row_height / 2
    arrows = []
    for y, (row, is_new) in enumerate(zip(rows, new, strict=True)):
        exons = scale(structure.exons[row])
        axes.hlines(y, exons[0, 0], exons[-1, 1], color=GREY, linewidth=0.5, zorder=1)
        layers = [(exons, half / 2 if cdss else half)]
        if row in cdss:
            layers.append((scale(np.clip(structure.exons[row], *cdss[row])), half))
        shade = ORANGE if is_new else _EXON_COLOUR
        for spans, reach in layers:
            bars = [(left, max(end - left, _THINNEST_EXON)) for left, end in spans if end > left]
            axes.broken_barh(bars, (y - reach, 2 * reach), color=shade, linewidth=0)
        for (_, left), (right, _) in pairwise(exons):
            places = np.linspace(left, right, int((right - left + 5) / _ARROW_SPACING) + 2)[1:-1]
            arrows += [(x, y) for x in places]
    if arrows and structure.strand in "+-":
        marker = "4" if structure.strand == "+" else "3"
        axes.plot(*np.transpose(arrows), marker, color=GREY, markersize=4.5, markeredgewidth=0.5)
    axes.set_xlim(0, scale.width)
    _stripe(axes, len(rows))
    axes.set_xticks(*_position_ticks(scale))
    contig = "contig " * (len(structure.contig) < 3) + plain(structure.contig, 30)
    axes.set_xlabel(f"Position on {contig}" + ", with introns shrunk" * scale.is_shrunk)


def _position_ticks(scale: Scale) -> tuple[list[float], list[str]]:
    """Round positions on an even scale, and exons' first or last bases on a shrunk one."""
    start, end = scale.window
    room = text_width(f"{end:,}", SMALL_SIZE)
    if scale.is_shrunk:
        edges, bases = scale.edges[:-1], scale.labels[:-1]
    else:
        bases = np.asarray(MaxNLocator(6, integer=True).tick_values(start + 1, end), np.int64)
        bases = bases[(start < bases) & (bases <= end)]
        edges = bases - 1
    points: list[float] = []
    labels = []
    for point, base in zip(scale(edges).tolist(), bases.tolist(), strict=True):
        if point < scale.width - room / 2 + 8 and (not points or point > points[-1] + room + 12):
            points.append(point)
            labels.append(f"{base:,}")
    return points, labels


def draw_posteriors(
    axes: Axes, subject: Subject, rows: Sequence[int], tracks: Sequence[Track], row_height: float
) -> None:
    """In each row a line for each track, with a dot and an interval for each of its samples."""
    spacing = min((row_height - 3) / len(tracks), 5)
    for at, track in enumerate(tracks):
        size = len(track.members)
        ys = (
            np.repeat(np.arange(len(rows)), size)
            + (at - (len(tracks) - 1) / 2) * spacing / row_height
        )
        psi, low, high = (
            values[np.ix_(rows, track.members)].ravel()
            for values in (subject.psi, subject.low, subject.high)
        )
        shade = colour(track.colour)
        if size <= _MOST_INTERVALS:
            thickness = min(spacing / 2, 1.2 if size == 1 else 2)
            axes.hlines(ys, low, high, color=shade, linewidth=thickness, alpha=0.75 / size)
        axes.plot(
            psi,
            ys,
            "o",
            color=shade,
            markersize=min(spacing + 0.4, 3.6),
            markeredgewidth=0,
            alpha=1 if size <= _MOST_INTERVALS else 0.4,
            rasterized=len(psi) > 500,
        )
    for y in np.flatnonzero(np.isnan(subject.psi[list(rows)]).all(axis=1)).tolist():
        axes.text(0.5, y, "NA", size=SMALL_SIZE, color=GREY, ha="center", va="center_baseline")
    _stripe(axes, len(rows))
    highest = np.nan_to_num([subject.psi[list(rows)], subject.high[list(rows)]]).max()
    top = next((top for top in (0.2, 0.4, 0.6) if 0 < highest <= top), 1)
    axes.set_xlim(-0.04 * top, 1.04 * top)
    axes.set_xticks([0, top / 2, top], ["0", f"{top / 2:g}", f"{top:g}"])
    axes.spines["bottom"].set_bounds(0, top)
    axes.grid(axis="x", color=PALE, linewidth=0.4)
    axes.set_axisbelow(True)
    drawn = min(len(track.members) for track in tracks) <= _MOST_INTERVALS
    axes.set_xlabel(
        "Ψ" + ", 95% credible interval" * bool(drawn and np.isfinite(subject.low).any())
    )


def _stripe(axes: Axes, rows: int) -> None:
    for y in range(0, rows, 2):
        axes.axhspan(y - 0.5, y + 0.5, color=_STRIPE, linewidth=0, zorder=0)
    axes.set_ylim(rows - 0.5, -0.5)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    axes.spines["bottom"].set_position(("outward", 2))
