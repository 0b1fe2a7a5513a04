"""Empirical Bayes for the rows' variances (Smyth 2004), with a prior that follows covariates.

A row's variance has a scaled inverse chi-squared prior. The logarithms of its scale and of its
degrees of freedom are both linear in the row's traits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

from pyiso.arrays import Floats

# What is assumed when there are few rows to learn from: the weights are about right, and the
# other rows count for little. Every coefficient has a normal prior of variance 1 around this.
_USUAL_FREEDOM = 4
# However alike the rows seem, one with large residuals must be able to speak for itself.
_MOST_FREEDOM = 50


@dataclass(frozen=True)
class VariancePrior:
    coefficients: Floats
    """A row for the scale and one for the degrees of freedom, and a column for each trait."""
    cost: float = 0
    """Minus the log posterior density of the coefficients, but for a constant."""

    def scale(self, traits: Floats) -> Floats:
        scale: Floats = np.exp(np.einsum("rt,t->r", traits, self.coefficients[0]))
        return scale

    def freedom(self, traits: Floats) -> Floats:
        unbounded: Floats = _USUAL_FREEDOM * np.exp(
            np.einsum("rt,t->r", traits, self.coefficients[1])
        )
        return 1 / (1 / unbounded + 1 / _MOST_FREEDOM)

    def moderate(self, traits: Floats, squares: Floats, freedom: Floats) -> tuple[Floats, Floats]:
        """Each row's variance given its own residuals, and the degrees of freedom of that."""
        prior_freedom = self.freedom(traits)
        total = prior_freedom + freedom
        return (prior_freedom * self.scale(traits) + squares) / total, total


def learn_prior(traits: Floats, squares: Floats, freedom: Floats) -> VariancePrior:
    """From the rows' sums of squared residuals and their degrees of freedom."""
    size = 2 * traits.shape[1]
    found = minimize(
        _cost,
        np.zeros(size),
        (traits, squares, freedom),
        method="TNC",  # like einsum, it leaves BLAS threads asleep
        jac=True,
        bounds=[(-10, 10)] * size,
        options={"ftol": 1e-3, "maxfun": 500},
    )
    return VariancePrior(found.x.reshape(2, -1), float(found.fun))


def _cost(flat: Floats, traits: Floats, squares: Floats, freedom: Floats) -> tuple[float, Floats]:
    """The cost and its gradient, with each row's variance integrated out."""
    prior = VariancePrior(flat.reshape(2, -1))
    shape = prior.freedom(traits) / 2
    rate = shape * prior.scale(traits)
    new_shape, new_rate = shape + freedom / 2, rate + squares / 2
    log_density = shape * np.log(rate) - new_shape * np.log(new_rate)
    log_density += gammaln(new_shape) - gammaln(shape)
    by_log_scale = shape - new_shape * rate / new_rate
    by_log_shape = by_log_scale + shape * (
        np.log(rate / new_rate) + digamma(new_shape) - digamma(shape)
    )
    by_freedom = by_log_shape * (1 - 2 * shape / _MOST_FREEDOM)
    gradient = np.einsum("kr,rt->kt", [by_log_scale, by_freedom], traits).ravel()
    return float(flat @ flat / 2 - log_density.sum()), flat - gradient
