"""Groups with replicates: a moderated linear model of each row's shares. See docs/diff.md.

A share is turned into the angle 2 asin(sqrt(psi)). Counting noise then has the variance
1 / effective reads, and Dirichlet variation between replicates a constant one, at any psi.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import fdtrc, stdtrit

from pyiso.arrays import Flags, Floats
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.moderation import VariancePrior, learn_prior
from pyiso.commands.diff.multiple import simes
from pyiso.commands.diff.regression import Regression, regress
from pyiso.commands.diff.shares import TAIL, Findings, Shares, group_means, ratio, scatter

_FEWEST_READS = 5  # effective ones, over all samples, both for a row and against it
_LEAST_SHARE = 0.005
# A posterior that its prior shapes has a mean of up to two standard deviations, as 4 reads give.
_READS_OF_THE_PRIOR = 4
# Ambiguous reads are misassigned alike in a group's samples, say by a paralogue that changed with
# the groups. Replicates cannot average that away, or measure it: this share of it is assumed.
_SHARED_AMBIGUITY = 0.1
_MOST_ROWS_TO_LEARN_FROM = 5000
_DISPERSION_RANGE = (1e-4, 1.0)
_LEAST_VARIANCE = 0.05  # as a share of the weights' own; tied estimates would claim 0

# The responses of each regression. The first is the one that is tested.
_ANGLE, _LEAN, _PSI = range(3)


@dataclass(frozen=True)
class _Rows:
    psi: Floats
    """0 where it is not known."""
    angle: Floats
    reads: Floats
    """Effective ones."""
    depth: Floats
    """Effective reads that differ between the samples no more than their fragments do."""
    ambiguity: Floats
    """The angle's variance beyond that of counting the fragments."""
    minor_share: Floats
    """By row, the mean of psi or of 1 - psi, whichever is less."""

    @staticmethod
    def of(shares: Shares) -> _Rows:
        # With few reads much of a posterior's certainty is the prior's, and no evidence.
        reads = shares.effective_reads(most=shares.reads)
        psi, margin = np.nan_to_num(shares.psi), np.nan_to_num(shares.sd) / 2
        # A sparse estimate jumps to 0 as soon as 0 is likely, and the angle magnifies that jump.
        angle = 2 * np.arcsin(np.sqrt(np.clip(psi, margin, 1 - margin)))
        mean = ratio((psi * reads).sum(1), reads.sum(1), 0)
        ambiguity = ratio(shares.reads - reads, shares.reads * reads, 0)
        return _Rows(
            psi, angle, reads, _depth(reads, shares.reads), ambiguity, np.minimum(mean, 1 - mean)
        )

    def take(self, rows: Flags | slice) -> _Rows:
        return _Rows(**{name: values[rows] for name, values in vars(self).items()})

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

    def fit(self, design: Design, dispersion: float) -> Regression:
        responses = [self.angle, self.lean(), self.psi]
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


def compare_groups(shares: Shares, design: Design) -> Findings:
    every_row = _Rows.of(shares)
    tested = every_row.are_testable()
    rows = every_row.take(tested)
    dispersion, prior = _learn(rows, design)
    fit = rows.fit(design, dispersion)
    variance, freedom = prior.moderate(rows.traits(dispersion), _squares(fit), fit.freedom)
    p_value, error = _test(fit, design.contrasts, variance, freedom)

    group_psi = group_means(every_row.psi, every_row.weights(dispersion), design.groups)
    delta, interval = design.difference(group_psi), None
    if design.contrast is not None:
        adjusted = np.clip(design.difference(fit.coefficients[..., _PSI]), -1, 1)
        delta[tested] = np.where(np.isnan(p_value), np.nan, adjusted)
        slope = _slope(rows, design, dispersion)
        margin = scatter(stdtrit(freedom, 1 - TAIL) * error * slope, tested)
        interval = np.maximum(delta - margin, -1), np.minimum(delta + margin, 1)
    p_value = scatter(p_value, tested)
    importance = np.sqrt(every_row.minor_share)
    return Findings(
        group_psi,
        delta,
        interval,
        p_value=p_value,
        family_p_value=simes(p_value, shares.family, shares.families, importance),
        learned=_learned(rows.traits(dispersion), dispersion, prior),
    )


def _slope(rows: _Rows, design: Design, dispersion: float) -> Floats:
    """The change in psi for a change in angle, as it bears on the contrast's variance."""
    assert design.contrast is not None
    weights, pair = rows.weights(dispersion), list(design.contrast)
    angles = group_means(rows.angle, weights, design.groups)[:, pair]
    errors = ratio(np.ones(1), weights @ design.matrix[:, pair], np.nan)
    squared: Floats = (errors * np.sin(angles) ** 2).sum(1) / errors.sum(1)
    return np.sqrt(squared) / 2


def _learned(traits: Floats, dispersion: float, prior: VariancePrior) -> dict[str, float]:
    if not len(traits):
        return {}
    return {
        "dispersion": dispersion,
        "variance_scale": float(np.median(prior.scale(traits))),
        "prior_degrees_of_freedom": float(np.median(prior.freedom(traits))),
    }


def _squares(fit: Regression) -> Floats:
    return np.maximum(fit.squares, _LEAST_VARIANCE * fit.freedom)


def _learn(rows: _Rows, design: Design) -> tuple[float, VariancePrior]:
    """The dispersion, and the prior of the variances, that maximise the restricted likelihood."""
    rows = rows.take(slice(None, None, len(rows.angle) // _MOST_ROWS_TO_LEARN_FROM + 1))

    def prior_and_cost(dispersion: float) -> tuple[VariancePrior, float]:
        fit = rows.fit(design, dispersion)
        prior = learn_prior(rows.traits(dispersion), _squares(fit), fit.freedom)
        return prior, prior.cost + fit.log_determinant.sum() / 2

    best = minimize_scalar(
        lambda logarithm: prior_and_cost(np.exp(logarithm))[1],
        bounds=tuple(np.log(_DISPERSION_RANGE)),
        method="bounded",
        options={"xatol": 0.1},
    )
    dispersion = float(np.exp(best.x))
    return dispersion, prior_and_cost(dispersion)[0]


def _test(
    fit: Regression, contrasts: Floats, variance: Floats, freedom: Floats
) -> tuple[Floats, Floats]:
    """The F test of the contrasts that each row determines, and the first one's standard error.

    Estimates from few reads lean towards the prior, in all samples alike, so groups of unequal
    depth differ even if nothing changed. Every sample of a row is therefore taken to be off by the
    same standard normal multiple of its own lean. That cancels between groups of equal depth.
    """
    unscaled, directions = np.linalg.eigh(contrasts @ fit.covariance @ contrasts.T)
    determined = unscaled < fit.open_above[:, None]
    along = directions.transpose(0, 2, 1) @ contrasts @ fit.coefficients
    along *= (determined / np.sqrt(unscaled * variance[:, None]))[..., None]
    change, lean = along[..., _ANGLE], along[..., _LEAN]
    # Sherman and Morrison's inverse of the identity plus the lean's outer product.
    inflation = 1 + (lean**2).sum(1)
    statistic = (change**2).sum(1) - (change * lean).sum(1) ** 2 / inflation
    count = determined.sum(1)
    p_value = fdtrc(count, freedom, ratio(np.maximum(statistic, 0), count, np.nan))
    return p_value, np.sqrt(unscaled[:, 0] * variance * inflation)
