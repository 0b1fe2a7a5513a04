"""Groups with replicates: a moderated linear model of each row's shares. See docs/methods.md."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from pyiso.arrays import Floats
from pyiso.commands.diff.contrasts import Contrasts
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.moderation import VariancePrior, learn_prior
from pyiso.commands.diff.multiple import simes
from pyiso.commands.diff.outliers import Outliers, learn_outliers
from pyiso.commands.diff.regression import Regression, predict_each
from pyiso.commands.diff.rows import Rows
from pyiso.commands.diff.shares import (
    TAIL,
    Confounder,
    Findings,
    Shares,
    group_means,
    ratio,
    scatter,
)
from pyiso.commands.diff.thresholds import angle_threshold, tied_freedom

_MOST_ROWS_TO_LEARN_FROM = 5000
_MOST_CELLS_TO_LEARN_FROM = 100_000
_DISPERSION_RANGE = (1e-4, 1.0)
_LEAST_VARIANCE = 0.05  # as a share of the weights' own; tied estimates would claim 0

# The responses of the regression. The confounders' levels follow them.
_ANGLE, _PSI, _LEAN = range(3)


def compare_groups(
    shares: Shares, design: Design, confounders: Sequence[Confounder] = (), min_delta: float = 0
) -> Findings:
    """With `min_delta`, which needs a contrast, the test is of a greater change in psi."""
    every_row = Rows.of(shares)
    tested = every_row.are_testable()
    confounders = [one.take(tested) for one in confounders]
    model = _Model.of(every_row.take(tested), design, confounders)
    p_value, of_outliers = model.test(min_delta)

    group_psi = group_means(every_row.psi, every_row.weights(model.dispersion), design.groups)
    delta, interval = design.difference(group_psi), None
    if design.contrast is not None:
        adjusted = np.clip(design.difference(model.fit.coefficients[..., _PSI]), -1, 1)
        delta[tested] = np.where(np.isnan(p_value), np.nan, adjusted)
        margin = scatter(model.margin(), tested)
        interval = np.maximum(delta - margin, -1), np.minimum(delta + margin, 1)
    p_value, importance = scatter(p_value, tested), every_row.importance(model.dispersion)
    return Findings(
        group_psi,
        delta,
        interval,
        p_value=p_value,
        family_p_value=simes(p_value, shares.family, shares.families, importance),
        importance=importance,
        learned=model.learned() | of_outliers if tested.any() else {},
    )


@dataclass(frozen=True)
class _Model:
    """The rows that are tested, their fits, and what was learned from them all."""

    rows: Rows
    design: Design
    confounders: Sequence[Confounder]
    dispersion: float
    prior: VariancePrior
    fit: Regression
    strengths: Floats
    """Of the prior's lean, and of each confounder's."""

    @staticmethod
    def of(rows: Rows, design: Design, confounders: Sequence[Confounder]) -> _Model:
        some = rows.to_learn_from(_MOST_ROWS_TO_LEARN_FROM)
        dispersion, prior = _learn(rows.take(some), design)
        levels = [one.level for one in confounders]
        fit = rows.fit(design, dispersion, rows.psi, rows.lean(), *levels)
        model = _Model(rows, design, confounders, dispersion, prior, fit, np.ones(1 + len(levels)))
        return replace(model, strengths=model.contrasts().take(some).learn_strengths())

    def contrasts(self) -> Contrasts:
        # What only multiplies the odds makes little of a psi that one group has near a bound.
        angles = self._angles()
        low, high = (each.reduce(angles, axis=1) for each in (np.fmin, np.fmax))
        least, middle = np.minimum(np.sin(low), np.sin(high)), np.sin((low + high) / 2)
        factors = [np.ones(len(angles))] + [
            np.nan_to_num(np.where(one.creates, middle, least)) / 2 * one.sensitivity
            for one in self.confounders
        ]
        leans = self.fit.coefficients[..., _LEAN:] * np.column_stack(factors)[:, None]
        variance, freedom = self._variances()
        return Contrasts.of(
            self.fit, self.design.contrasts, variance, freedom, leans * self.strengths
        )

    def test(self, min_delta: float) -> tuple[Floats, dict[str, float]]:
        """The p-values, and what more had to be learned for them."""
        if not min_delta:
            return self._p_values(None)
        weights, some = self._weights(), self.rows.to_learn_from(_MOST_ROWS_TO_LEARN_FROM)
        freedom = np.maximum(self.fit.freedom - tied_freedom(self.rows, self.design), 0)
        fit, traits = replace(self.fit, freedom=freedom), self.rows.traits(self.dispersion)
        prior = learn_prior(traits[some], _squares(fit)[some], freedom[some])
        threshold = angle_threshold(self.rows, weights, self.design, min_delta)
        return replace(self, fit=fit, prior=prior)._p_values(threshold)

    def margin(self) -> Floats:
        """Half the width of the interval of the change in psi."""
        errors, contrasts = self._errors(), self.contrasts()
        slope = np.sqrt((errors * np.sin(self._angles()) ** 2).sum(1) / errors.sum(1)) / 2
        margin: Floats = stdtrit(contrasts.freedom, 1 - TAIL) * contrasts.standard_error() * slope
        return margin

    def learned(self) -> dict[str, float]:
        traits = self.rows.traits(self.dispersion)
        names = [f"{name}_effect" for name in ("depth", *(one.name for one in self.confounders))]
        return {
            "dispersion": self.dispersion,
            "variance_scale": float(np.median(self.prior.scale(traits))),
            "prior_degrees_of_freedom": float(np.median(self.prior.freedom(traits))),
            **dict(zip(names, self.strengths.tolist(), strict=True)),
        }

    def _p_values(self, threshold: Floats | None) -> tuple[Floats, dict[str, float]]:
        """The mean of those with no outlier, and with one in each group of one sample in turn."""
        contrasts = self.contrasts()
        p_value = contrasts.p_value(threshold)
        alone = (self.rows.reads > 0) @ self.design.matrix[:, self.design.compared] == 1
        if not alone.any():
            return p_value, {}
        outliers = self._learn_outliers()
        odds = outliers.rate / (1 - outliers.rate)
        excess = outliers.excess(self.dispersion, self._errors() - self.dispersion)
        variance, _ = self._variances()
        for at, group in enumerate(self.design.compared):
            rows = np.flatnonzero(alone[:, at])
            stray = contrasts.take(rows).with_error(
                group, np.sqrt(excess[rows, at] * variance[rows])
            )
            p_value[rows] += odds * stray.p_value(None if threshold is None else threshold[rows])
        return p_value / (1 + odds * alone.sum(1)), {"outlier_rate": outliers.rate}

    def _learn_outliers(self) -> Outliers:
        some = self.rows.to_learn_from(_MOST_CELLS_TO_LEARN_FROM // len(self.design.samples) + 1)
        rows = self.rows.take(some)
        errors, spread = predict_each(self.design.matrix, rows.weights(self.dispersion), rows.angle)
        cells = np.nonzero(~np.isnan(errors) & (self.fit.freedom[some, None] >= 1))
        squares, spread, row = errors[cells] ** 2, spread[cells], some[cells[0]]
        without = replace(
            self.fit,
            squares=self.fit.squares[row] - squares / spread,
            freedom=self.fit.freedom[row] - 1,
        )
        traits = rows.traits(self.dispersion)[cells[0]]
        variance, freedom = self.prior.moderate(traits, _squares(without), without.freedom)
        noise = 1 / rows.reads[cells]
        return learn_outliers(squares / variance, spread, noise, freedom, self.dispersion)

    def _weights(self) -> Floats:
        return self.rows.weights(self.dispersion)

    def _variances(self) -> tuple[Floats, Floats]:
        traits = self.rows.traits(self.dispersion)
        return self.prior.moderate(traits, _squares(self.fit), self.fit.freedom)

    def _angles(self) -> Floats:
        """The compared groups' means."""
        means = group_means(self.rows.angle, self._weights(), self.design.groups)
        return means[:, self.design.compared]

    def _errors(self) -> Floats:
        """The variances of those means, before scaling."""
        totals = self._weights() @ self.design.matrix[:, self.design.compared]
        return ratio(np.ones(1), totals, np.nan)


def _squares(fit: Regression) -> Floats:
    return np.maximum(fit.squares, _LEAST_VARIANCE * fit.freedom)


def _learn(rows: Rows, design: Design) -> tuple[float, VariancePrior]:
    """The dispersion, and the prior of the variances, that maximise the restricted likelihood."""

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
