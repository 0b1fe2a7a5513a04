"""One design, fitted by weighted least squares to many rows at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyiso.arrays import Floats

# Samples of weight 0 can leave a row's coefficients open. A ridge of this share of the row's weight
# moves no other coefficient, and gives the open ones a variance that marks them.
_RIDGE = 1e-10
_LEAST_UNSEEN = 1e-4
_CELLS_PER_BATCH = 1 << 21


@dataclass(frozen=True)
class Regression:
    """By row. Only the design's first columns, which are the groups, keep their coefficients."""

    coefficients: Floats
    """Shaped (rows, groups, responses)."""
    covariance: Floats
    """Shaped (rows, groups, groups), if the weights are the inverse variances."""
    open_above: Floats
    """A contrast with a larger variance is one that the row's samples do not determine."""
    squares: Floats
    """The first response's weighted sum of squared residuals."""
    freedom: Floats
    log_determinant: Floats
    """The weights' part of -2 log restricted likelihood."""


def regress(design: Floats, groups: int, weights: Floats, responses: list[Floats]) -> Regression:
    """`design` is shaped (samples, columns), and the others (rows, samples)."""
    size = max(1, _CELLS_PER_BATCH // design.size)
    batches = [slice(start, start + size) for start in range(0, max(len(weights), 1), size)]
    fits = [
        _regress(design, groups, weights[rows], np.stack([each[rows] for each in responses], -1))
        for rows in batches
    ]
    return Regression(*map(np.concatenate, zip(*fits, strict=True)))


def predict_each(design: Floats, weights: Floats, response: Floats) -> tuple[Floats, Floats]:
    """Each sample's error when the others predict it, and its variance. NaN where they cannot."""
    weighted, information, _ = _normal_equations(design, weights)
    solved = np.linalg.solve(information, weighted)
    residuals = response - (solved @ response[..., None])[..., 0] @ design.T
    unseen = 1 - np.einsum("sc,rcs->rs", design, solved)  # one minus the leverage
    unseen = np.where((unseen > _LEAST_UNSEEN) & (weights > 0), unseen, np.nan)
    return residuals / unseen, 1 / (weights * unseen)


def _normal_equations(design: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """The weighted design, the information and the ridge in it."""
    weighted = design.T * weights[:, None, :]
    total = weights.sum(1)
    ridge = _RIDGE * np.where(total > 0, total, 1)
    return weighted, weighted @ design + ridge[:, None, None] * np.eye(design.shape[1]), ridge


def _regress(design: Floats, groups: int, weights: Floats, responses: Floats) -> tuple[Floats, ...]:
    weighted, information, ridge = _normal_equations(design, weights)
    inverse = np.linalg.inv(information).astype(np.float64, copy=False)
    coefficients = np.linalg.solve(information, weighted @ responses).astype(np.float64, copy=False)
    residuals = responses[..., 0] - coefficients[..., 0] @ design.T
    rank = design.shape[1] - np.rint(ridge * np.trace(inverse, axis1=1, axis2=2))
    open_part = (design.shape[1] - rank) * np.log(ridge)
    log_weights = np.log(np.where(weights > 0, weights, 1)).sum(1)
    return (
        coefficients[:, :groups],
        inverse[:, :groups, :groups].copy(),
        1e-4 / ridge,
        (weights * residuals**2).sum(1),
        np.count_nonzero(weights, axis=1) - rank,
        np.linalg.slogdet(information)[1] - open_part - log_weights,
    )
