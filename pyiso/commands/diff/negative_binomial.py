"""One negative binomial log-linear model, fitted to many rows of counts at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from pyiso.arrays import Floats
from pyiso.commands.diff.regression import regress

_MOST_STEPS = 50
_LONGEST_STEP = 3  # in any sample's log mean
_SETTLED = 1e-5  # change in deviance
_LEAST_LOG_MEAN = -12  # a group with no fragments has no finite fit


@dataclass(frozen=True)
class Fit:
    """By row."""

    means: Floats
    coefficients: Floats
    covariance: Floats
    deviance: Floats


def deviance(counts: Floats, means: Floats, dispersion: float) -> Floats:
    """By row. A count's variance is its mean, plus `dispersion` times the square of that."""
    size = 1 / dispersion
    terms = xlogy(counts, counts / means) - (counts + size) * np.log1p(
        (counts - means) / (means + size)
    )
    return np.asarray(2 * np.maximum(terms, 0).sum(1))


def fit_counts(design: Floats, counts: Floats, exposure: Floats, dispersion: float) -> Fit:
    """By Fisher scoring. A mean is its `exposure` times the exponential of the linear model."""
    columns, offsets = design.shape[1], np.log(exposure)
    start = counts + 0.1 * counts.mean(1, keepdims=True) + 0.1
    first = regress(design, columns, start / (1 + dispersion * start), [np.log(start) - offsets])
    coefficients, covariance = first.coefficients[..., 0], first.covariance

    def means_of(coefficients: Floats, offsets: Floats) -> Floats:
        return np.asarray(np.exp(np.maximum(coefficients @ design.T + offsets, _LEAST_LOG_MEAN)))

    means = means_of(coefficients, offsets)
    deviances = deviance(counts, means, dispersion)
    rows, reach = np.arange(len(counts)), np.ones(len(counts))
    for _ in range(_MOST_STEPS):
        own = means[rows]
        solved = regress(design, columns, own / (1 + dispersion * own), [counts[rows] / own - 1])
        step, covariance[rows] = solved.coefficients[..., 0], solved.covariance
        longest = np.abs(step @ design.T).max(1, initial=_LONGEST_STEP)
        tried = coefficients[rows] + step * (reach[rows] * _LONGEST_STEP / longest)[:, None]
        new_means = means_of(tried, offsets[rows])
        gain = deviances[rows] - deviance(counts[rows], new_means, dispersion)
        better = rows[gain > 0]
        coefficients[better], means[better] = tried[gain > 0], new_means[gain > 0]
        deviances[better] -= gain[gain > 0]
        reach[rows[gain <= 0]] /= 2
        if not len(rows := rows[np.abs(gain) > _SETTLED]):
            break
    return Fit(means, coefficients, covariance, deviances)
