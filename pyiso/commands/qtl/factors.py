"""Hidden factors: the principal components of all genes' phenotypes, as further covariates."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from pyiso.arrays import Floats, Singles
from pyiso.commands.qtl.covariates import span
from pyiso.commands.qtl.phenotypes import FEWEST_FREE_SAMPLES, Phenotypes

FEWEST_GENES = 20  # among fewer, a component may be one gene's QTL

_SHUFFLES = 19  # a component that beats them all has a p-value of 0.05
_SAMPLES_PER_FACTOR = 5


def hidden_factors(
    genes: Iterable[Phenotypes], covariates: Floats, count: int | None, seed: int
) -> Floats:
    """A column for each, of variance 1 and orthogonal to the `covariates`.

    Without `count`, they are those with more variance than the same component has whenever each
    gene's samples are shuffled: a parallel analysis.
    """
    basis, samples = span(covariates), len(covariates)
    blocks = [_residuals(gene, basis) for gene in genes]
    if not blocks or (count is None and len(blocks) < FEWEST_GENES):
        return np.empty((samples, 0))
    variances, components = np.linalg.eigh(_scatter(np.vstack(blocks), basis))
    variances, components = variances[::-1], components[:, ::-1]
    if count is None:
        random = np.random.default_rng(seed)
        free = samples - basis.shape[1]
        count = max(min(free // _SAMPLES_PER_FACTOR, free - FEWEST_FREE_SAMPLES), 0)
        for _ in range(_SHUFFLES):
            shuffled = np.vstack([block.take(random.permutation(samples), 1) for block in blocks])
            chance = np.linalg.eigvalsh(_scatter(shuffled, basis))[::-1]
            if not (count := int(np.argmin(np.append(variances[:count] > chance[:count], False)))):
                break
    factors = components[:, : min(count, np.count_nonzero(variances > 1e-6))]
    signs = np.sign(np.take_along_axis(factors, np.abs(factors).argmax(0)[None], 0))
    return np.asarray(factors * signs * np.sqrt(samples), np.float64)


def _residuals(gene: Phenotypes, basis: Floats) -> Singles:
    """Every gene weighs the same. A sample that does not express it has the median."""
    scores = gene.in_all_samples()
    return np.asarray((scores - scores @ basis @ basis.T) / np.sqrt(len(scores)), np.float32)


def _scatter(rows: Singles, basis: Floats) -> Floats:
    """Between the samples, beyond the covariates, and with a trace of 1."""
    beyond = np.eye(len(basis)) - basis @ basis.T
    scatter = beyond @ (rows.T @ rows) @ beyond
    return np.asarray(scatter / max(np.trace(scatter), 1e-12))
