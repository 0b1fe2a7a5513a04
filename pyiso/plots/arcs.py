"""Chooses the junctions to draw, and lays out their arcs so that no count covers another.

All measures are in points, with y = 0 on a track's baseline.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from pyiso.arrays import Floats
from pyiso.plots.scale import Scale
from pyiso.plots.style import text_width
from pyiso.plots.subjects import Interval, Structure

COUNT_SIZE = 6

# For a junction that some isoform has, and for another: shares of the largest known one's count.
_LEAST_IF_KNOWN, _LEAST_IF_UNKNOWN = 0.005, 0.05
_FEWEST_IF_UNKNOWN = 3  # fragments
_LABEL_HEIGHT, _LABEL_MARGIN = COUNT_SIZE + 1.5, 1.3
_LOWEST_RISE, _RISE_STEP = 7.0, 3.0
_TIDY_STEPS = 9  # how far an arc is raised merely to keep lines off counts
_STEPS = np.linspace(0, 1, 25)[:, None]
_BEZIER = np.array([1, 3, 3, 1]) * _STEPS ** np.arange(4) * (1 - _STEPS) ** np.arange(4)[::-1]
_LABEL_STEPS = (12, 10, 14, 8, 16)  # where along an arc its count may stand, best first

Counts = Mapping[Interval, float]


@dataclass(frozen=True)
class Arc:
    intron: Interval
    label: str
    controls: Floats
    """Of a cubic Bézier curve, shaped (4, 2)."""
    label_step: int
    lift: float
    """From the line to the middle of the label, which would hide a narrow arc if it lay on it."""

    @cached_property
    def curve(self) -> Floats:
        return np.asarray(_BEZIER @ self.controls)

    @cached_property
    def centre(self) -> tuple[float, float]:
        x, y = self.curve[self.label_step].tolist()
        return x, y + self.lift

    @cached_property
    def half_width(self) -> float:
        return text_width(self.label, COUNT_SIZE) / 2 + _LABEL_MARGIN

    @property
    def reach(self) -> tuple[float, float]:
        """The lowest and highest y of the line and the label."""
        heights, middle = self.curve[:, 1], self.centre[1]
        return (
            min(heights.min(), middle - _LABEL_HEIGHT / 2),
            max(heights.max(), middle + _LABEL_HEIGHT / 2),
        )

    def label_covers(self, other: Arc) -> bool:
        return (
            abs(self.centre[0] - other.centre[0]) < self.half_width + other.half_width + 2
            and abs(self.centre[1] - other.centre[1]) < _LABEL_HEIGHT
        )

    def crosses_label(self, other: Arc) -> bool:
        x, y = other.centre
        left, right = x - other.half_width, x + other.half_width
        if right < self.controls[0, 0] or self.controls[-1, 0] < left:
            return False
        heights = np.interp([left, x, right], *self.curve.T)
        return bool(heights.min() < y + _LABEL_HEIGHT / 2 and heights.max() > y - _LABEL_HEIGHT / 2)


def choose_junctions(
    tracks: Sequence[Counts], structure: Structure, fewest: float | None
) -> list[dict[Interval, float]]:
    """What one track has enough of is drawn in all, or else a weak junction would seem absent."""
    exons = {exon for isoform in structure.exons.values() for exon in isoform}

    def is_enough(intron: Interval, fragments: float, largest: float) -> bool:
        if fewest is not None:
            return fragments >= fewest
        if intron in structure.introns:
            return fragments >= _LEAST_IF_KNOWN * largest
        # One that touches no exon is likely to be that of a gene inside an intron.
        return fragments >= max(_LEAST_IF_UNKNOWN * largest, _FEWEST_IF_UNKNOWN) and any(
            start < intron[0] <= end or start <= intron[1] < end for start, end in exons
        )

    chosen: set[Interval] = set()
    for counts in tracks:
        largest = max((counts.get(intron, 0) for intron in structure.introns), default=0)
        chosen.update(intron for intron in counts if is_enough(intron, counts[intron], largest))
    return [
        {intron: counts[intron] for intron in sorted(chosen & counts.keys())} for counts in tracks
    ]


def choose_sides(tracks: Sequence[Counts]) -> dict[Interval, int]:
    """1 for above and -1 for below, the same in every track. The main chain goes above."""
    totals: dict[Interval, float] = {}
    for counts in tracks:
        for intron, fragments in counts.items():
            totals[intron] = totals.get(intron, 0) + fragments
    sides = dict.fromkeys(_heaviest_chain(totals), 1)
    for start, end in sorted(totals.keys() - sides.keys(), key=lambda one: (one[1] - one[0], one)):
        balance = sum(side for (left, right), side in sides.items() if left < end and start < right)
        sides[start, end] = 1 if balance < -2 else -1
    return sides


def _heaviest_chain(totals: Counts) -> list[Interval]:
    """Introns that do not overlap. Roots of counts favour an exon's two junctions over its skip."""
    introns = sorted(totals, key=lambda intron: intron[::-1])
    ends = [end for _, end in introns]
    best: list[tuple[float, list[Interval]]] = [(0, [])]
    for intron in introns:
        weight, chain = best[bisect_right(ends, intron[0])]
        best.append(max(best[-1], (weight + totals[intron] ** 0.25, [*chain, intron])))
    return best[-1][1]


def lay_out_arcs(
    counts: Counts, sides: Mapping[Interval, int], scale: Scale, edges: Floats, heights: Floats
) -> list[Arc]:
    """`edges` and `heights` are the coverage's steps. Narrow arcs come first, and so lie inside."""

    def ground(left: float, right: float) -> float:
        first, last = np.searchsorted(edges, [left, right])
        return float(heights[max(first - 1, 0) : max(last, 1)].max())

    def candidates(intron: Interval, step: int) -> Iterator[Arc]:
        left, right = scale(intron).tolist()
        side, label, width = sides[intron], format_count(counts[intron]), right - left
        half = text_width(label, COUNT_SIZE) / 2 + _LABEL_MARGIN
        feet, floor = (0.0, 0.0), 0.0
        if side > 0:
            feet = ground(left - 0.3, left - 0.2), ground(right + 0.2, right + 0.3)
            middle = (left + right) / 2
            floor = max(*feet, ground(min(left, middle - half), max(right, middle + half)))
        lift = side * (_LABEL_HEIGHT / 2 + 0.6) if width < 3.5 * half else 0
        rise = (_LOWEST_RISE - 2.5 * bool(lift)) + min(width / 25, 6) + step * _RISE_STEP
        apex = side * (floor + rise)
        pull = (apex - sum(feet) / 8) * 4 / 3
        xs = [left, left + width / 8, right - width / 8, right]
        controls = np.column_stack([xs, [feet[0], pull, pull, feet[1]]])
        for label_step in _LABEL_STEPS if width > 6 * half else _LABEL_STEPS[:1]:
            yield Arc(intron, label, controls, label_step, lift)

    placed: list[Arc] = []
    for intron in sorted(counts, key=lambda intron: (intron[1] - intron[0], intron)):
        legible = (
            (step, arc)
            for step in count()
            for arc in candidates(intron, step)
            if not any(map(arc.label_covers, placed))
        )
        placed.append(_tidiest(legible, placed))
    return placed


def _tidiest(legible: Iterator[tuple[int, Arc]], placed: list[Arc]) -> Arc:
    """The lowest of those with the fewest lines through counts."""
    tried: list[tuple[int, Arc]] = []
    for step, arc in legible:
        crossings = sum(arc.crosses_label(other) + other.crosses_label(arc) for other in placed)
        tried.append((crossings, arc))
        if not crossings or step >= _TIDY_STEPS:
            break
    return min(tried, key=lambda one: one[0])[1]


def format_count(fragments: float) -> str:
    """Multi-mappers make fractions, which matter only in small counts."""
    return f"{fragments:,.0f}" if fragments >= 10 else f"{fragments:.2g}"
