"""The column of posteriors beside a gene's tracks: each sample's psi, and their differences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from pyiso.plots import style
from pyiso.plots.posteriors import Posterior, difference, read_posteriors
from pyiso.plots.source import Source
from pyiso.plots.style import GREY, INK, SMALL_SIZE, plain
from pyiso.plots.subjects import Subject

_MOST_DIFFERENCES = 8
_LEAST_ALPHA = 0.05


@dataclass(frozen=True)
class Difference:
    name: str
    colour: int
    posterior: Posterior

    def describe(self) -> str:
        low, high = self.posterior.quantiles(0.025, 0.975)
        text = f"ΔΨ = {self.posterior.mean:+.2f} ({low:+.2f} to {high:+.2f})"
        return text.replace("-", "\u2212")


@dataclass(frozen=True)
class Densities:
    row: int  # of the subject
    samples: list[Posterior | None]
    differences: list[Difference]
    of_means: bool  # some difference is between groups of several samples

    @staticmethod
    def read(source: Source, subject: Subject, row: int) -> Densities:
        """Each group is compared with the first, or as the contrast of a `diff` has it."""
        samples = read_posteriors(source, subject, row)
        groups: dict[str, list[Posterior]] = {}
        colours: dict[str, int] = {}
        for track in source.tracks:
            name = source.groups.get(source.samples[track.members[0]].name, track.name)
            colours[name] = track.colour
            groups.setdefault(name, []).extend(filter(None, (samples[at] for at in track.members)))
        contrast = None if source.sheet else source.run.get("design", {}).get("contrast")
        names = [name for name in contrast or groups if groups[name]][: _MOST_DIFFERENCES + 1]
        differences = [
            Difference(
                f"{plain(name, 20)} \u2212 {plain(names[0], 20)}",
                colours[name],
                difference(groups[names[0]], groups[name]),
            )
            for name in names[1:]
        ]
        of_means = bool(differences) and any(len(groups[name]) > 1 for name in names)
        return Densities(row, samples, differences, of_means)

    def notes(self, subject: Subject) -> list[str]:
        of = plain(subject.rows[self.row], 32)
        notes = [f"Curves are each sample's posterior of Ψ for {of}; bars, 95% credible intervals."]
        if self.of_means:
            notes.append(
                "ΔΨ is between the means of these very samples, and leaves out variation between "
                "replicates."
            )
        return notes


def draw_psi(axes: Axes, posteriors: Sequence[Posterior | None], colour: str) -> None:
    """One track's samples."""
    known = list(filter(None, posteriors))
    _draw_curves(axes, known, colour)
    if not known:
        axes.text(0.5, 0.3, "NA", size=SMALL_SIZE, color=GREY, ha="center")
    axes.set_xlim(-0.04, 1.04)
    axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    axes.spines["bottom"].set_bounds(0, 1)


def draw_difference(axes: Axes, one: Difference, others: Sequence[Difference]) -> None:
    """On a scale that holds the `others` too."""
    _draw_curves(axes, [one.posterior], style.colour(one.colour))
    axes.axvline(0, color=GREY, linewidth=0.5, linestyle=(0, (3, 2)))
    widest = max(abs(other.posterior.quantiles(0.001, 0.999)).max() for other in others)
    reach = next((reach for reach in (0.05, 0.1, 0.2, 0.5) if widest <= reach), 1)
    axes.set_xlim(-1.08 * reach, 1.08 * reach)
    axes.set_xticks([-reach, 0, reach], [f"\u2212{reach:g}", "0", f"+{reach:g}"])
    axes.spines["bottom"].set_bounds(-reach, reach)


def _draw_curves(axes: Axes, posteriors: Sequence[Posterior], colour: str) -> None:
    """Each curve is as tall as the axes, so that a narrow one does not flatten the rest."""
    alpha = max(0.45 / max(len(posteriors), 1), _LEAST_ALPHA)
    for one in posteriors:
        density = one.density()
        inside = np.flatnonzero(density > 1e-3 * density.max())
        shown = slice(max(inside[0] - 1, 0), inside[-1] + 2)
        xs, ys = one.centres[shown], density[shown] / density.max()
        axes.fill_between(xs, ys, color=colour, alpha=alpha, linewidth=0)
        axes.plot(xs, ys, color=colour, linewidth=0.7)
    if len(posteriors) <= 4:
        for at, one in enumerate(posteriors):
            axes.hlines(0.08 + 0.1 * at, *one.quantiles(0.025, 0.975), color=INK, linewidth=0.7)
    axes.set_ylim(0, 1.05)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
