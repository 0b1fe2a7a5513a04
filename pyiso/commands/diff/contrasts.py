"""The test of each row's differences between groups, given errors that replicates share.

A lean is the difference that one artefact may make between the groups, such as the pull of the
prior on the shallower one. No number of replicates averages it away, so each row is taken to be off
by its own standard normal multiple of each lean. Leans cancel between groups that are alike.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, fdtrc, stdtr

from pyiso.arrays import Floats, Integers
from pyiso.commands.diff.regression import Regression
from pyiso.commands.diff.shares import ratio

_SPREAD_OF_CHANGES = 0.7  # of the angle, in the rows that truly change: about 0.3 in psi
_LEAST_STRENGTH = 0.1


@dataclass(frozen=True)
class Contrasts:
    """By row, along independent directions, in units of the error that replicates measure."""

    basis: Floats
    """From the groups' values to those units, shaped (rows, directions, groups). A direction that
    the row's samples do not determine is all 0."""
    change: Floats
    """Shaped (rows, directions)."""
    leans: Floats
    """Shaped (rows, directions, leans)."""
    freedom: Floats

    @staticmethod
    def of(
        fit: Regression, contrasts: Floats, variance: Floats, freedom: Floats, leans: Floats
    ) -> Contrasts:
        """Of the fit's first response. `leans` is shaped (rows, groups, leans)."""
        unscaled, directions = np.linalg.eigh(contrasts @ fit.covariance @ contrasts.T)
        scale = (unscaled < fit.open_above[:, None]) / np.sqrt(unscaled * variance[:, None])
        basis = directions.transpose(0, 2, 1) @ contrasts * scale[..., None]
        return Contrasts(basis, (basis @ fit.coefficients[..., :1])[..., 0], basis @ leans, freedom)

    def take(self, rows: Integers) -> Contrasts:
        return Contrasts(**{name: values[rows] for name, values in vars(self).items()})

    def with_error(self, group: int, size: Floats) -> Contrasts:
        """With one more error, of this standard deviation, in one group."""
        lean = self.basis[..., group] * size[:, None]
        return replace(self, leans=np.dstack([self.leans, lean]))

    def standard_error(self) -> Floats:
        """Of a single contrast."""
        return ratio(np.sqrt(self._covariance()[:, 0, 0]), abs(self.basis[:, 0]).max(1), np.nan)

    def p_value(self, threshold: Floats | None = None) -> Floats:
        """For any change, or for a single contrast beyond `threshold` (McCarthy and Smyth 2009)."""
        statistic, count = self._statistic(self._covariance()), self._count()
        p_value: Floats
        if threshold is None:
            p_value = fdtrc(count, self.freedom, ratio(statistic, count, np.nan))
        else:
            size, bound = np.sqrt(statistic), threshold / self.standard_error()
            p_value = stdtr(self.freedom, bound - size) + stdtr(self.freedom, -bound - size)
        return p_value

    def learn_strengths(self) -> Floats:
        """How much of each lean the rows show, from a tenth to all of it.

        Some rows truly change, by amounts that have nothing to do with their leans. With few rows
        every strength stays near 1.
        """
        changes = _SPREAD_OF_CHANGES**2 / 2 * self.basis @ self.basis.transpose(0, 2, 1)

        def cost(point: Floats) -> float:
            changed = expit(point[0])
            covariance = replace(self, leans=self.leans * np.exp(point[1:]))._covariance()
            densities = np.logaddexp(
                np.log1p(-changed) + self._log_density(covariance),
                np.log(changed) + self._log_density(covariance + changes),
            )
            return float(point[1:] @ point[1:] / 2 - densities.sum())

        leans = self.leans.shape[2]
        bounds = [(-5, 5), *[(np.log(_LEAST_STRENGTH), 0)] * leans]
        start = np.array([-2.0, *[0] * leans])
        found = minimize(cost, start, method="TNC", bounds=bounds, options={"ftol": 1e-3})
        strengths: Floats = np.exp(found.x[1:])
        return strengths

    def _count(self) -> Integers:
        count: Integers = self.basis.any(2).sum(1)
        return count

    def _covariance(self) -> Floats:
        return np.eye(self.change.shape[1]) + self.leans @ self.leans.transpose(0, 2, 1)

    def _statistic(self, covariance: Floats) -> Floats:
        solved = np.linalg.solve(covariance, self.change[..., None])[..., 0]
        statistic: Floats = np.maximum((self.change * solved).sum(1), 0)
        return statistic

    def _log_density(self, covariance: Floats) -> Floats:
        """Student's, but for a constant."""
        spread = np.log1p(self._statistic(covariance) / self.freedom)
        density: Floats = -(self.freedom + self._count()) / 2 * spread
        density -= np.log(np.linalg.det(covariance)) / 2
        return density
