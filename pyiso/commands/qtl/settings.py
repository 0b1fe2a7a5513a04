"""The options of `pyiso qtl` that decide its results."""

from __future__ import annotations

from dataclasses import dataclass

from pyiso.commands.qtl import BED_DIALECTS, GENOTYPE_FIELDS
from pyiso.sample.settings import SEEDS, CheckedSettings, option


@dataclass(frozen=True)
class QtlSettings(CheckedSettings):
    """See `pyiso.qtl`."""

    window: int = option(number=(int, 0, 10**10))
    maf: float = option(number=(float, 0, 0.5))
    max_missing: float = option(number=(float, 0, 1))
    min_expression: float | None = option(number=(float, 0, 10**12))
    genotype_field: str = option(choices=GENOTYPE_FIELDS)
    permutations: int = option(number=(int, 500, 10**7))
    phenotype_bed: str | None = option(choices=(None, *BED_DIALECTS))
    seed: int = option(number=SEEDS)
    factors: int | None = option(None, number=(int, 0, 1000))
    eqtls: bool = False
