"""How often a single sample strays from its group, and how far.

A stray replicate shows in its row's residuals, which weakens that row's test. A sample that is
alone in its group has no residual. So its test allows for the strays that are found when each
replicate in turn is predicted from the other samples.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from pyiso.arrays import Floats

# What is assumed with few rows to learn from: the rate, and the two excesses. On the scale on which
# they are fitted, each has a normal prior of variance 1 around this.
_USUAL = np.array([logit(0.01), np.log(10), 0])


@dataclass(frozen=True)
class Outliers:
    rate: float
    biological: float
    """An outlier's excess variance, as a multiple of the usual biological variance."""
    counting: float
    """Its further excess, as a multiple of the variance of counting."""

    def excess(self, dispersion: float, noise: Floats) -> Floats:
        return self.biological * dispersion + self.counting * noise


def learn_outliers(
    squares: Floats, spread: Floats, noise: Floats, freedom: Floats, dispersion: float
) -> Outliers:
    """From the errors of predicting samples, all in units of their rows' variances.

    Args:
        squares: The squared errors.
        spread: Their variances, if the sample is no outlier.
        noise: The part of that which comes from counting the sample's own reads.
        freedom: The degrees of freedom of the row's variance, without the sample.
    """

    def at(point: Floats) -> Outliers:
        return Outliers(float(expit(point[0])), *np.exp(point[1:]).tolist())

    def log_density(variance: Floats) -> Floats:
        tail: Floats = (freedom + 1) * np.log1p(squares / variance / freedom)
        return -(np.log(variance) + tail) / 2

    usual = log_density(spread)

    def cost(point: Floats) -> float:
        outliers = at(point)
        stray = log_density(spread + outliers.excess(dispersion, noise))
        densities = np.logaddexp(np.log1p(-outliers.rate) + usual, np.log(outliers.rate) + stray)
        return float((point - _USUAL) @ (point - _USUAL) / 2 - densities.sum())

    bounds = [(-10, 0), (-5, 10), (-5, 10)]
    return at(minimize(cost, _USUAL, method="TNC", bounds=bounds, options={"ftol": 1e-3}).x)
