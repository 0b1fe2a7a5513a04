"""How samples cluster: a map of their distances, and a tree beside the distances themselves."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from pyiso.arrays import Floats
from pyiso.plots import style
from pyiso.plots.fates import MOST_NAMED
from pyiso.plots.style import BLUE, GREY, PALETTE, SMALL_SIZE, plain, styled, text_width
from pyiso.plots.volcano import name_dots

_MOST_NAMED_DOTS = 16
_KEY_LINE = 0.17  # inches


@dataclass(frozen=True)
class Distances:
    names: list[str]
    matrix: Floats
    rows: int
    """How many isoforms, events or genes they rest on."""


class GroupColours:
    """Too many groups to tell apart get one colour."""

    def __init__(self, groups: Mapping[str, str]) -> None:
        names = list(dict.fromkeys(groups.values()))
        self._groups = groups
        self.by_group = (
            dict(zip(names, PALETTE, strict=False)) if len(names) <= len(PALETTE) else {}
        )
        self._labels = [f" {plain(name, 24)}" for name in self.by_group]  # `_x` would be left out
        widest = max((text_width(label, SMALL_SIZE) for label in self._labels), default=0)
        self._across = int(72 * style.PAGE_WIDTH / (widest + 36))

    def of(self, samples: Sequence[str]) -> list[str]:
        return [self.by_group.get(self._groups.get(name, ""), BLUE) for name in samples]

    @property
    def key_height(self) -> float:
        return _KEY_LINE * math.ceil(len(self._labels) / self._across)

    def add_key(self, figure: Figure) -> None:
        dots = [
            Line2D([], [], color=one, marker="o", ms=4, ls="") for one in self.by_group.values()
        ]
        if dots:
            figure.legend(
                dots, self._labels, loc="outside lower center", ncols=self._across, handletextpad=0
            )


def principal_coordinates(matrix: Floats) -> tuple[Floats, Floats]:
    """The two axes that keep most of the distances, and each one's share of the variance."""
    squares = matrix**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1][:, :2]
    signs = np.where(vectors[0] > 0, -1, 1)  # an eigenvector's own depends on the machine
    return vectors * signs * np.sqrt(values[:2]), values[:2] / values.sum()


@styled()
def draw_map(
    panels: Mapping[str, Distances], groups: Mapping[str, str], notable: Sequence[str] = ()
) -> Figure:
    """A panel for each title. Of many samples, only the `notable` ones are named."""
    colours = GroupColours(groups)
    figure = style.new_figure(style.PAGE_WIDTH, 2.9 + colours.key_height)
    colours.add_key(figure)
    drawn = []
    for axes, (title, one) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        places, shares = principal_coordinates(one.matrix)
        size = 26 if len(places) <= MOST_NAMED else 9
        axes.scatter(*places.T, s=size, c=colours.of(one.names), alpha=0.85, linewidths=0)
        axes.set(title=title, xticks=[], yticks=[], xmargin=0.15, ymargin=0.15)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_xlabel(f"First axis ({shares[0]:.0%} of the variance)")
        axes.set_ylabel(f"Second axis ({shares[1]:.0%})")
        wanted = [*notable, *one.names] if len(places) <= _MOST_NAMED_DOTS else notable
        rows = {name: one.names.index(name) for name in wanted if name in one.names}
        drawn.append((axes, places, [*rows.items()]))
    for axes, places, named in drawn:
        name_dots(figure, axes, places, named[:_MOST_NAMED_DOTS], avoided=places)
    return figure


@styled()
def draw_tree(distances: Distances, groups: Mapping[str, str], measure: str) -> Figure:
    """By average linkage. `measure` says what the distances are."""
    linkage = hierarchy.linkage(squareform(distances.matrix, checks=False), "average")
    order = hierarchy.leaves_list(linkage)
    names, colours = [distances.names[at] for at in order], GroupColours(groups)
    named = len(names) <= MOST_NAMED
    height = max(1.6, 0.3 + 0.13 * len(names)) if named else 4
    figure = style.new_figure(style.PAGE_WIDTH, height + colours.key_height)
    colours.add_key(figure)
    tree, strip, grid = figure.subplots(1, 3, width_ratios=[10, 1, 24], sharey=True)
    _draw_branches(tree, linkage, order)
    if colours.by_group:
        strip.imshow(to_rgba_array(colours.of(names))[:, None], aspect="auto", interpolation="none")
    strip.set_axis_off()
    matrix = distances.matrix[np.ix_(order, order)]
    matrix[np.diag_indices(len(names))] = np.nan  # its zeros would take up much of the scale
    shades = colormaps["Blues_r"].with_extremes(bad=colormaps["Blues_r"](0))
    image = grid.imshow(matrix, cmap=shades, aspect="auto", interpolation="none")
    grid.set_xticks([])
    grid.set_xlabel("The same samples, in the same order", size=SMALL_SIZE, color=GREY)
    grid.spines[:].set_visible(False)
    grid.set_yticks(*([range(len(names)), [plain(name, 28) for name in names]] if named else [[]]))
    grid.tick_params(labelright=True, length=0)
    figure.colorbar(image, ax=grid, label=measure, aspect=30).outline.set_visible(False)
    return figure


def _draw_branches(axes: Axes, linkage: Floats, order: Sequence[int]) -> None:
    """scipy's own drawing recurses, and so fails on a deep tree."""
    nodes = [(0.0, float(row)) for row in np.argsort(order)]
    branches = []
    for first, second, height, _ in linkage:
        upper, lower = nodes[int(first)], nodes[int(second)]
        branches.append([upper, (height, upper[1]), (height, lower[1]), lower])
        nodes.append((height, (upper[1] + lower[1]) / 2))
    axes.add_collection(LineCollection(branches, colors=style.INK, linewidths=0.6))
    axes.set_xlim(1.02 * linkage[-1, 2], 0)
    axes.set_axis_off()
