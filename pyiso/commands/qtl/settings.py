"""The options of `pyiso qtl` that decide its results."""

from __future__ import annotations

from dataclasses import dataclass

from pyiso.commands.qtl import BED_DIALECTS, GENOTYPE_FIELDS
from pyiso.sample.settings import CheckedSettings, check_choice


@dataclass(frozen=True)
class QtlSettings(CheckedSettings):
    """See `pyiso.qtl`."""

    window: int
    maf: float
    max_missing: float
    min_expression: float | None
    genotype_field: str
    permutations: int
    phenotype_bed: str | None
    seed: int

    def __post_init__(self) -> None:
        self._check_number("window", int, 0, 10**10)
        self._check_number("maf", float, 0, 0.5)
        self._check_number("max_missing", float, 0, 1)
        self._check_number("permutations", int, 500, 10**7)
        self._check_number("seed", int, 0, 2**64 - 1)
        if self.min_expression is not None:
            self._check_number("min_expression", float, 0, 10**12)
        check_choice("genotype_field", self.genotype_field, GENOTYPE_FIELDS)
        check_choice("phenotype_bed", self.phenotype_bed, (None, *BED_DIALECTS))
