"""Many p-values: one for each family, and false discovery rates. NaN stands for no test."""

from __future__ import annotations

import numpy as np

from pyiso.arrays import Floats, Integers


def simes(p_values: Floats, family: Integers, count: int, weights: Floats | None = None) -> Floats:
    """For each of `count` families, the p-value for any change in it (Simes 1986).

    The weights, which must not depend on the groups, are those of Hochberg and Liberman (1994).
    """
    tested = np.flatnonzero(~np.isnan(p_values))
    order = tested[np.lexsort((p_values[tested], family[tested]))]
    families = family[order]
    weight = np.ones(len(order)) if weights is None else weights[order]
    totals = np.bincount(families, weight, count)
    running = np.cumsum(weight) - (np.cumsum(totals) - totals)[families]
    combined = np.full(count, np.nan)
    np.fmin.at(combined, families, np.minimum(p_values[order] * totals[families] / running, 1))
    return combined


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg (1995)."""
    from scipy.stats import false_discovery_control

    tested = ~np.isnan(p_values)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[tested] = false_discovery_control(p_values[tested])
    return adjusted
