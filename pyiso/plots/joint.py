"""The joint posterior of two isoforms' levels, as Jiang and Wong (2009) show it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pyiso.arrays import Floats
from pyiso.errors import InputError
from pyiso.plots import style
from pyiso.plots.posteriors import read_tpm_draws
from pyiso.plots.source import Source
from pyiso.plots.style import SMALL_SIZE, plain, styled
from pyiso.plots.subjects import Subject

_LEVELS = (0.95, 0.5)
_GRID, _REACH = 96, 5  # cells, and standard deviations on each side
_MOST_DOTS = 4000
_WIDTH = 4.2  # inches


@styled()
def draw_joint(source: Source, subject: Subject, rows: Sequence[int]) -> Figure:
    draws = [read_tpm_draws(sample, subject)[:, rows] for sample in source.samples]
    if not any(one.any() for one in draws):
        raise InputError(f"{subject.title} has no reads, so there is no posterior to draw.")
    text = "Dots are posterior draws. Contours hold 50% and 95% of each sample's."
    if len(draws) == 1 and draws[0].std(0).all():
        text += f" The correlation is {np.atleast_2d(np.corrcoef(draws[0].T))[0, 1]:.2f}.".replace(
            "-", "\u2212"
        )
    lines = style.wrap(text, 72 * _WIDTH - 12, SMALL_SIZE)
    key_rows = (len(source.tracks) + 1) // 2 * (len(source.tracks) > 1)
    figure = style.new_figure(_WIDTH, _WIDTH + 0.3 + 0.13 * len(lines) + 0.15 * key_rows)
    style.add_heading(figure, plain(subject.title, 36), lines)
    panels = figure.subplot_mosaic(
        [["first", "."], ["joint", "second"]], width_ratios=[5, 1], height_ratios=[1, 5]
    )
    joint, above, beside = (panels[name] for name in ("joint", "first", "second"))
    above.sharex(joint)
    beside.sharey(joint)
    for track in source.tracks:
        colour = style.colour(track.colour)
        for points in (draws[at] for at in track.members):
            xs, ys = points[:: -(-len(points) * len(draws) // _MOST_DOTS)].T
            joint.scatter(xs, ys, s=2.5, color=colour, alpha=0.3, linewidths=0, rasterized=True)
            _draw_contours(joint, points, colour)
            _draw_margin(above, points[:, 0], colour, upright=True)
            _draw_margin(beside, points[:, 1], colour, upright=False)
    across, up = map(_limits, np.vstack(draws).T)
    joint.set(xlim=across, ylim=up)
    joint.set_xlabel(f"{plain(subject.rows[rows[0]], 32)} (TPM)")
    joint.set_ylabel(f"{plain(subject.rows[rows[1]], 32)} (TPM)")
    joint.locator_params(nbins=5)
    above.set_axis_off()
    beside.set_axis_off()
    if key_rows:
        marks = [Line2D([], [], color=style.colour(one.colour)) for one in source.tracks]
        names = [f" {plain(one.name, 24)}" for one in source.tracks]  # a key drops "_name"
        figure.legend(marks, names, loc="outside lower center", ncols=2)
    return figure


def _limits(values: Floats) -> tuple[float, float]:
    room = 0.05 * (np.ptp(values) or 1)
    return max(values.min() - room, -room / 3), values.max() + room


def _draw_contours(axes: Axes, points: Floats, colour: str) -> None:
    """Smoothed along the draws' own axes, since two isoforms' often lie on a thin ridge."""
    from scipy.ndimage import gaussian_filter

    variances, directions = np.linalg.eigh(np.cov(points.T))
    if variances[0] <= 1e-12 * variances[1]:
        return
    centre, scales = points.mean(0), np.sqrt(variances)
    whitened = (points - centre) @ directions / scales
    edges = np.linspace(-_REACH, _REACH, _GRID + 1)
    counts = np.histogram2d(whitened[:, 0], whitened[:, 1], (edges, edges))[0]
    density = gaussian_filter(counts, len(points) ** (-1 / 6) / (edges[1] - edges[0]))
    cells = np.clip(np.searchsorted(edges, whitened.T) - 1, 0, _GRID - 1)
    heights = np.unique(np.quantile(density[cells[0], cells[1]], 1 - np.array(_LEVELS)))
    middles = (edges[:-1] + edges[1:]) / 2
    grid = np.stack(np.meshgrid(middles, middles, indexing="ij"), -1) * scales @ directions.T
    xs, ys = np.moveaxis(grid + centre, -1, 0)
    axes.contour(xs, ys, density, heights, colors=colour, linewidths=0.8)


def _draw_margin(axes: Axes, values: Floats, colour: str, *, upright: bool) -> None:
    if not np.ptp(values):
        return
    counts, edges = np.histogram(values, min(round(len(values) ** 0.5), 30))
    axes.stairs(
        counts / counts.max(),
        edges,
        orientation="vertical" if upright else "horizontal",
        fill=True,
        color=colour,
        alpha=0.4,
    )
