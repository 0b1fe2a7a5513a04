"""How far apart samples are, in isoform usage and in gene expression."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pyiso.commands.report.measures import Measures
from pyiso.plots.clusters import Distances

FEWEST_SAMPLES = 3

_MOST_ROWS = 1000
_FEWEST_GENES = 5


def usage_distances(measures: Measures) -> Distances | None:
    """Over the rows that vary most, of those that over half the samples measure."""
    rows, names = measures.rows, list(measures.samples)
    usable = rows[(rows["samples"] > len(names) / 2) & (rows["highest"] > rows["lowest"])]
    chosen = usable["spread"].nlargest(_MOST_ROWS).index.to_numpy()
    return distances(names, measures.psi[chosen])


def expression_distances(measures: Measures) -> Distances | None:
    spread = measures.expression.std(axis=1, dtype=np.float32)
    chosen = np.argsort(-spread, kind="stable")[: min(_MOST_ROWS, np.count_nonzero(spread))]
    if len(chosen) < _FEWEST_GENES:
        return None
    return distances(list(measures.samples), measures.expression[chosen])


def distances(names: Sequence[str], values: NDArray[np.floating]) -> Distances | None:
    """The root mean square difference of two columns, over the rows that both have.

    A sample needs over half the rows, so any two share one. Filling its gaps with the others' mean
    would put a poor sample in the middle of the good ones.
    """
    kept = np.flatnonzero(np.isfinite(values).sum(axis=0) > len(values) / 2)
    if len(kept) < FEWEST_SAMPLES:
        return None
    known = np.isfinite(values[:, kept]).astype(np.float64)
    filled = np.nan_to_num(values[:, kept].astype(np.float64))
    squares = (filled**2).T @ known
    sums = np.maximum(squares + squares.T - 2 * filled.T @ filled, 0)
    matrix = np.sqrt(sums / (known.T @ known))
    np.fill_diagonal(matrix, 0)
    return (
        Distances([names[at] for at in kept.tolist()], matrix, len(values))
        if matrix.any()
        else None
    )
