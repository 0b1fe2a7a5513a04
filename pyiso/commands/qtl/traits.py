"""The two kinds of QTL, each with its values and its covariates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from pyiso.arrays import Floats, Singles
from pyiso.commands.diff.expression import FEWEST_GENES
from pyiso.commands.diff.levels import Levels, library_sizes
from pyiso.commands.qtl.factors import hidden_factors
from pyiso.commands.qtl.phenotypes import Maker, Phenotypes, level_phenotypes, ratio_phenotypes
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.commands.qtl.usage import Usage
from pyiso.sample.journal import Journal

_FEWEST_EXPRESSING = 0.2  # of the samples
_MOST_GENES_FOR_FACTORS = 10_000


@dataclass(frozen=True)
class Trait:
    name: str
    values: Singles
    rows: list[list[int]]
    """Those of each gene of the Usage."""
    make: Maker
    covariates: Floats
    """With the intercept first, and the hidden factors last."""
    factors: int = 0

    def of_gene(self, index: int) -> Singles:
        return self.values[self.rows[index]]

    def phenotypes(self, index: int) -> Phenotypes | str:
        return self.make(self.of_gene(index), self.covariates.shape[1])


def make_traits(
    usage: Usage, covariates: Floats, settings: QtlSettings, journal: Journal
) -> list[Trait]:
    traits = [Trait("ratio", usage.psi, list(usage.rows.values()), ratio_phenotypes, covariates)]
    if usage.levels is not None:
        rows = [[index] for index in range(len(usage.rows))]
        levels = _log_levels(usage, usage.levels, journal)
        traits.append(Trait("expression", levels, rows, level_phenotypes, covariates))
    return traits if settings.factors == 0 else [_with_factors(one, settings) for one in traits]


def _log_levels(usage: Usage, levels: Singles, journal: Journal) -> Singles:
    """In base 2, and NaN for the genes that few samples express."""
    firsts = [rows[0] for rows in usage.rows.values()]
    is_expressed = (~np.isnan(usage.psi[firsts])).mean(1) >= _FEWEST_EXPRESSING
    known = np.nan_to_num(levels[is_expressed]).astype(np.float64)
    if len(known) >= FEWEST_GENES and known.any(0).all():
        sizes = library_sizes(Levels(known, np.ones(known.shape), np.ones(len(known))))
        levels = (levels / (sizes / sizes.mean())).astype(np.float32)
    else:
        journal.warn(
            f"Expression levels were taken as given: to normalise them takes {FEWEST_GENES} "
            "expressed genes, and some in every sample. They must not be raw counts."
        )
    lowest = np.where(levels > 0, levels, np.inf).min(1, keepdims=True)
    logarithms = np.log2(np.maximum(levels, lowest / 2))
    return np.where(is_expressed[:, None], logarithms, np.nan).astype(np.float32)


def _with_factors(trait: Trait, settings: QtlSettings) -> Trait:
    usable = [at for at in range(len(trait.rows)) if not isinstance(trait.phenotypes(at), str)]
    some = map(trait.phenotypes, usable[:: len(usable) // _MOST_GENES_FOR_FACTORS + 1])
    genes = (gene for gene in some if isinstance(gene, Phenotypes))
    with threadpool_limits(1, "blas"):
        factors = hidden_factors(genes, trait.covariates, settings.factors, settings.seed)
    covariates = np.hstack([trait.covariates, factors])
    return replace(trait, covariates=covariates, factors=factors.shape[1])
