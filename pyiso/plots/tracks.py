"""One track of a gene's picture: coverage, with an arc and a count for each junction."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from pyiso.arrays import Floats
from pyiso.plots.arcs import COUNT_SIZE, Counts, lay_out_arcs
from pyiso.plots.scale import Scale
from pyiso.plots.style import GREY
from pyiso.plots.subjects import Interval

_CURVE = [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
_BEHIND_COUNTS = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none"}
_MARGIN = 4  # points, which half of a tick's label needs


class TrackLayout:
    """Knows its height before it has axes. `peak_height` is that of the coverage, in points."""

    def __init__(
        self,
        coverage: Floats,
        counts: Counts,
        sides: Mapping[Interval, int],
        scale: Scale,
        peak_height: float,
    ) -> None:
        self._counts, self._width = counts, scale.width
        self._edges, self._depths = scale.steps(coverage)
        self._top_tick = _round_up(self._depths.max())
        self._per_point = self._top_tick / peak_height
        self._arcs = lay_out_arcs(counts, sides, scale, self._edges, self._depths / self._per_point)
        reaches = [height for arc in self._arcs for height in arc.reach]
        self.above = max([peak_height + _MARGIN, *reaches]) + 4
        self.below = -min([-_MARGIN, *reaches]) + 1

    def draw(self, axes: Axes, colour: str, known: Collection[Interval]) -> None:
        """The y axis is in fragments."""
        axes.stairs(
            self._depths, self._edges, fill=True, color=colour, linewidth=0, zorder=2, snap=False
        )
        axes.axhline(0, color=colour, linewidth=0.4)
        largest = max(self._counts.values(), default=0)
        for arc in self._arcs:
            line = PathPatch(
                Path(arc.controls * [1, self._per_point], _CURVE),
                fill=False,
                edgecolor=colour,
                linewidth=0.3 + 0.9 * math.sqrt(self._counts[arc.intron] / largest),
                linestyle="solid" if arc.intron in known else (0, (3, 2)),
                alpha=0.85,
            )
            axes.add_artist(line)
            x, y = arc.centre
            axes.text(
                x,
                y * self._per_point,
                arc.label,
                size=COUNT_SIZE,
                ha="center",
                va="center_baseline",
                bbox=_BEHIND_COUNTS,
            )
        if not self._depths.any():
            axes.text(self._width / 2, self._top_tick / 2, "no reads", ha="center", color=GREY)
        axes.set_xlim(0, self._width)
        axes.set_ylim(-self.below * self._per_point, self.above * self._per_point)
        axes.set_yticks([0, self._top_tick], ["0", _short(self._top_tick)])
        axes.spines["left"].set_bounds(0, self._top_tick)
        axes.spines["left"].set_position(("outward", 8))
        axes.spines["bottom"].set_visible(False)
        axes.set_xticks([])


def _round_up(depth: float) -> int:
    """To a number that looks round, and is not much more."""
    power = 10.0 ** math.floor(math.log10(max(depth, 1)))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return math.ceil(next(step * power for step in steps if step * power >= depth))


def _short(depth: int) -> str:
    """The margin has room for five digits."""
    if depth < 100_000:
        return f"{depth:,}"
    return f"{depth / 1e3:g}k" if depth < 1_000_000 else f"{depth / 1e6:g}M"
