"""Where genome positions are drawn: exons to scale, and introns shrunk."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pyiso.arrays import Floats
from pyiso.plots.subjects import Interval

_INTRON_SHARE = 0.45  # of the width, at most


class Scale:
    """From positions in `window` to points from 0 to `width`."""

    def __init__(
        self, window: Interval, exons: Iterable[Interval], width: float, shrink: bool
    ) -> None:
        self.window, self.width = window, width
        starts, ends = np.clip(np.array(list(exons)), *window).T
        self.edges = np.unique([*window, *starts, *ends])
        self.labels = self.edges + np.isin(self.edges, [window[0], *starts])
        """By edge, counted from 1: the first base of an exon that starts there, or the last."""
        lengths = np.diff(self.edges).astype(np.float64)
        lefts = self.edges[:-1, None]
        exonic = ((starts <= lefts) & (lefts < ends)).any(axis=1)
        drawn = lengths.copy()
        if shrink and exonic.any() and not exonic.all():
            # By the square root, so that a longer intron still looks longer.
            room = lengths[exonic].sum() * _INTRON_SHARE / (1 - _INTRON_SHARE)
            roots = np.sqrt(lengths[~exonic])
            if lengths[~exonic].sum() > room:
                drawn[~exonic] = np.minimum(lengths[~exonic], roots * room / roots.sum())
        self.is_shrunk = bool((drawn < lengths).any())
        self._points = np.concatenate([[0], np.cumsum(drawn)]) * width / drawn.sum()

    def __call__(self, positions: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(positions, np.float64), self.edges, self._points))

    def positions(self, points: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(points, np.float64), self._points, self.edges))

    def steps(self, coverage: Floats, per_point: int = 2) -> tuple[Floats, Floats]:
        """Coverage as steps too narrow to see: their edges in points, and their mean heights."""
        grid = self.positions(np.linspace(0, self.width, int(per_point * self.width)))
        edges = np.union1d(grid.round().astype(np.int64), self.edges)
        heights = np.add.reduceat(coverage, edges[:-1] - self.window[0]) / np.diff(edges)
        changes = np.flatnonzero(np.diff(heights, prepend=-1))
        return self(edges[[*changes, -1]]), heights[changes]
