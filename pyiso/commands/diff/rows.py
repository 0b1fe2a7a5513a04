"""The estimates as the linear model takes them: a response and a weight for each row and sample.

A share is turned into the angle 2 asin(sqrt(psi)). Counting noise then has the variance
1 / effective reads, and Dirichlet variation between replicates a constant one, at any psi.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyiso.arrays import Flags, Floats, Integers
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.regression import Regression, regress
from pyiso.commands.diff.shares import Shares, group_means, ratio

_FEWEST_READS = 5  # effective ones, over all samples, both for a row and against it
_LEAST_SHARE = 0.005
# A posterior that its prior shapes has a mean of up to two standard deviations, as 4 reads give.
_READS_OF_THE_PRIOR = 4
# Ambiguous reads are misassigned alike in a group's samples, say by a paralogue that changed with
# the groups. Replicates cannot average that away, or measure it: this share of it is assumed.
_SHARED_AMBIGUITY = 0.1


@dataclass(frozen=True)
class Rows:
    psi: Floats
    """0 where it is not known."""
    angle: Floats
    inside: Flags
    """Whether the estimate is clear of 0 and 1."""
    reads: Floats
    """Effective ones."""
    depth: Floats
    """Effective reads that differ between the samples no more than their fragments do."""
    ambiguity: Floats
    """The angle's variance beyond that of counting the fragments that can tell."""
    minor_share: Floats
    """By row, the mean of psi or of 1 - psi, whichever is less."""
    family: Integers

    @staticmethod
    def of(shares: Shares) -> Rows:
        # With few reads much of a posterior's certainty is the prior's, and no evidence.
        reads = shares.effective_reads(most=shares.reads)
        psi, margin = np.nan_to_num(shares.psi), np.nan_to_num(shares.sd) / 2
        # A sparse estimate jumps to 0 as soon as 0 is likely, and the angle magnifies that jump.
        angle = 2 * np.arcsin(np.sqrt(np.clip(psi, margin, 1 - margin)))
        mean = ratio((psi * reads).sum(1), reads.sum(1), 0)
        telling = shares.reads
        if shares.clear_reads is not None:
            telling = np.where(shares.clear_reads > 0, shares.clear_reads, telling)
        ambiguity = ratio(np.maximum(telling - reads, 0), telling * reads, 0)
        inside, depth = np.minimum(psi, 1 - psi) > margin, _depth(reads, shares.reads)
        minor_share = np.minimum(mean, 1 - mean)
        return Rows(psi, angle, inside, reads, depth, ambiguity, minor_share, shares.family)

    def take(self, rows: Flags | Integers) -> Rows:
        return Rows(**{name: values[rows] for name, values in vars(self).items()})

    def to_learn_from(self, most: int) -> Integers:
        """Up to `most` rows. One of each family of several is left out: the others imply it."""
        _, firsts, sizes = np.unique(self.family, return_index=True, return_counts=True)
        rows = np.delete(np.arange(len(self.family)), firsts[sizes > 1])
        return rows[:: len(rows) // most + 1]

    def are_testable(self) -> Flags:
        """This ignores the groups, so leaving out the other rows keeps the test valid."""
        enough: Flags = self.minor_share * self.reads.sum(1) >= _FEWEST_READS
        return enough & (self.minor_share >= _LEAST_SHARE)

    def weights(self, dispersion: float) -> Floats:
        return self.reads / (1 + dispersion * self.reads)

    def traits(self, dispersion: float) -> Floats:
        """A constant, the biological part of the variance, and how near the row is to a bound."""
        weight = self.weights(dispersion).sum(1) / np.count_nonzero(self.reads, axis=1)
        nearness = 1 / (1 + self.minor_share * weight)
        return np.column_stack([np.ones(len(weight)), dispersion * weight - 0.5, nearness])

    def lean(self) -> Floats:
        """How far the prior may have pulled each angle: its error, or less once reads prevail."""
        evidence = self.minor_share[:, None] * self.depth / _READS_OF_THE_PRIOR
        return ratio(np.ones(1), np.sqrt(self.depth * (1 + evidence)), 0)

    def importance(self, dispersion: float) -> Floats:
        """In proportion to the z-score of a given fold change. It ignores the groups too."""
        importance: Floats = np.sqrt(self.minor_share * self.weights(dispersion).sum(1))
        return importance

    def fit(self, design: Design, dispersion: float, *more: Floats) -> Regression:
        responses = [self.angle, *(np.broadcast_to(each, self.angle.shape) for each in more)]
        weights, groups = self.weights(dispersion), len(design.names)
        fit = regress(design.matrix, groups, weights, responses)
        shared = _SHARED_AMBIGUITY * np.nan_to_num(
            group_means(self.ambiguity, weights, design.groups)
        )
        return replace(fit, covariance=fit.covariance + shared[..., None] * np.eye(groups))


def _depth(reads: Floats, fragments: Floats) -> Floats:
    fragments = np.where(reads > 0, fragments, 0)
    total = reads.sum(1, keepdims=True)
    even = ratio(total, np.count_nonzero(reads, axis=1, keepdims=True), 0)
    in_proportion = fragments * ratio(total, fragments.sum(1, keepdims=True), 0)
    return np.clip(reads, np.minimum(even, in_proportion), np.maximum(even, in_proportion))
