"""What every test starts from, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyiso.arrays import Flags, Floats, Integers

TAIL = 0.025  # on each side of an interval
_SPREAD_NEAR_A_BOUND = 0.1
_AT_A_BOUND = 0.1  # standard deviations from it


@dataclass(frozen=True)
class Shares:
    """Estimates with a row for each isoform or form, and a column for each sample.

    A family is a gene or an event: its rows' shares add up to 1. An event of two forms has only
    the first one's row. A gene may have one more row, for what its annotation lacks.
    """

    psi: Floats
    """NaN where the sample says nothing."""
    sd: Floats
    reads: Floats
    """The fragments of the row's family."""
    family: Integers
    """By row, numbered from 0 with no gaps."""
    choices: Integers
    """By row, the isoforms or forms of its family."""
    clear_reads: Floats | None = None
    """Of an event's fragments, those that fit only some of its forms."""

    @property
    def families(self) -> int:
        return int(self.family.max(initial=-1)) + 1

    def effective_reads(self, most: Floats) -> Floats:
        """How many unambiguous reads would give each estimate its variance. 0 where psi is NaN.

        That is psi (1 - psi) / variance, which says nothing within a read of 0 or 1. There the
        row's variance for each read, over all the samples, fills in.
        """
        known = ~np.isnan(self.psi) & ~np.isnan(self.sd)
        spread = np.where(known, self.psi * (1 - self.psi), 0)
        sd, reads = np.where(known, self.sd, 0), self.reads + 1
        # At a bound, the posterior's mean is about one standard deviation from the estimate.
        at_mean = np.where(spread > _AT_A_BOUND * sd, spread, sd * (1 - sd))
        variances = (sd**2 * reads).sum(1, keepdims=True)
        usual = ratio(variances, at_mean.sum(1, keepdims=True), 1) / reads
        added = np.maximum(np.minimum(usual, _SPREAD_NEAR_A_BOUND) - spread, 0)
        effective = ratio(at_mean + added, sd**2 + added * usual, np.inf)
        return np.where(known, np.minimum(effective, most), 0)


@dataclass(frozen=True)
class Confounder:
    """A quality of samples. It may add `level` times `sensitivity` to the log odds of psi."""

    name: str
    level: Floats
    """By sample."""
    sensitivity: Floats
    """By row."""
    creates: Flags
    """By row, whether it can also raise a psi from 0."""

    def take(self, rows: Flags | Integers) -> Confounder:
        return Confounder(self.name, self.level, self.sensitivity[rows], self.creates[rows])


@dataclass(frozen=True)
class Findings:
    """A test's answer by row. NaN is what it cannot say there, and None what it never says."""

    group_psi: Floats
    """A column for each group."""
    delta_psi: Floats
    interval: tuple[Floats, Floats] | None = None
    bayes_factor: Floats | None = None
    p_value: Floats | None = None
    family_p_value: Floats | None = None
    importance: Floats | None = None
    """A row's weight among its gene's tests."""
    learned: dict[str, float] | None = None
    """For run.json."""


def ratio(top: NDArray[np.number], bottom: NDArray[np.number], otherwise: float) -> Floats:
    """`top` / `bottom` where that is positive."""
    result = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise, dtype=np.float64)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def group_means(values: Floats, weights: Floats, groups: Integers) -> Floats:
    """A column for each group. Values of weight 0 may be NaN."""
    members = np.eye(groups.max() + 1)[groups]
    return ratio(np.where(weights > 0, values * weights, 0) @ members, weights @ members, np.nan)


def scatter(values: Floats, chosen: Flags) -> Floats:
    """`values` in the places that are `chosen`, and NaN in the others."""
    result = np.full(len(chosen), np.nan)
    result[chosen] = values
    return result
