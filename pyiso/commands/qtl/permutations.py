"""The p-value of the best of many correlations, from permutations that allow for covariates."""

from __future__ import annotations

import numpy as np

from pyiso.arrays import Floats, Singles

TAIL = 100
"""The permutations stop when this many have matched the data. Else this many best are a tail."""

_FIRST_BATCH = 128
_CELLS_PER_PRODUCT = 1 << 20
# A p-value this small is called whatever more permutations would make of it.
_DECISIVE, _FEWEST_FOR_DECISION = 1e-9, 1000
_TIE = 1e-5  # correlations are summed in single precision
_NEARLY_ONE = 1 - 1e-6


def permutation_p_value(
    phenotypes: Floats,
    genotypes: Singles,
    basis: Floats,
    observed: float,
    most: int,
    random: np.random.Generator,
) -> tuple[float, Floats]:
    """The chance of a correlation as strong as `observed`, and each permutation's best.

    The rows of `phenotypes` and `genotypes` have length 1, and are orthogonal to the columns of
    `basis`, the covariates'. The stopping rule is that of Besag and Clifford (1991).
    """
    samples, freedom = len(basis), len(basis) - basis.shape[1] - 1
    singles, covariates = phenotypes.astype(np.float32), basis.astype(np.float32)
    null = np.empty(0, np.float32)
    while True:
        size = min(max(_FIRST_BATCH, len(null) // 4), most - len(null), _FEWEST_FOR_DECISION)
        orders = random.permuted(np.broadcast_to(np.arange(samples), (size, samples)), axis=1)
        null = np.concatenate([null, best_correlations(singles, genotypes, covariates, orders)])
        matches = np.flatnonzero(null >= observed - _TIE)
        if len(matches) >= TAIL:
            return TAIL / (matches[TAIL - 1] + 1), null[: matches[TAIL - 1] + 1].astype(np.float64)
        if len(null) >= min(most, _FEWEST_FOR_DECISION):
            p_value = tail_p_value(null.astype(np.float64), observed, freedom)
            if len(null) == most or p_value < _DECISIVE:
                return p_value, null.astype(np.float64)


def best_correlations(
    phenotypes: Singles, genotypes: Singles, basis: Singles, orders: np.typing.NDArray[np.intp]
) -> Singles:
    """For each order of the samples, the largest partial correlation, without its sign.

    As in Freedman and Lane (1983), the covariates are fitted again to the permuted residuals. The
    genotypes are orthogonal to them, so that changes only the residuals' length.
    """
    best = np.zeros(len(orders), np.float32)
    step = max(_CELLS_PER_PRODUCT // len(orders), 1)
    for phenotype in phenotypes:
        permuted = phenotype.take(orders)
        lengths = np.sqrt(np.maximum(1 - np.square(permuted @ basis).sum(1), _TIE))
        for start in range(0, len(genotypes), step):
            products = genotypes[start : start + step] @ permuted.T
            np.maximum(best, np.abs(products, out=products).max(0) / lengths, out=best)
    return best


def tail_p_value(null: Floats, observed: float, freedom: int) -> float:
    return float(tail_p_values(null, np.array([observed]), freedom)[0])


def tail_p_values(null: Floats, observed: Floats, freedom: int) -> Floats:
    """Counted if some of the `null` correlations are as strong as `observed`, else extrapolated.

    Far out, the smallest p-value of many tests has a power law, so that the scores' excesses over
    a high threshold are exponential. If they are, the ratio of one more excess to the sum of TAIL
    others has a known distribution whatever their scale, which is what this gives.
    """
    null = np.sort(null)
    matches = len(null) - np.searchsorted(null, observed - _TIE)
    p_values = (matches + 1) / (len(null) + 1)
    top, beyond = _scores(null[-TAIL - 1 :], freedom), matches < TAIL // 10
    excess = np.sum(top[1:]) - TAIL * top[0]
    if excess > _TIE * TAIL * top[0]:  # or else there are so few outcomes that the best all tie
        ratios = (_scores(observed[beyond], freedom) - top[0]) / excess
        p_values[beyond] = (TAIL + 1) / (len(null) + 1) * (1 + ratios) ** -TAIL
    return np.asarray(p_values, np.float64)


def nominal_p_values(correlations: Floats, freedom: int) -> Floats:
    """Those of the t test."""
    from scipy.special import betainc

    unexplained = 1 - np.minimum(np.abs(correlations), _NEARLY_ONE) ** 2
    p_values: Floats = betainc(freedom / 2, 0.5, unexplained)
    return np.maximum(p_values, np.finfo(float).tiny)


def _scores(correlations: Floats, freedom: int) -> Floats:
    return -np.log(nominal_p_values(correlations, freedom))
