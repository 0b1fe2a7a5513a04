"""A table of covariates, with its samples in rows or in columns."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Collection
from itertools import compress
from pathlib import Path

import numpy as np

from pyiso.arrays import Floats
from pyiso.commands.diff.covariates import encode, split_kind
from pyiso.commands.qtl import plink
from pyiso.errors import InputError
from pyiso.inputs.names import list_names, respell
from pyiso.inputs.numbers import MISSING
from pyiso.inputs.tables import column_key, read_table
from pyiso.sample.journal import Journal

# The column of the samples' names if several could be it, and columns that are no covariates.
_SAMPLE_COLUMNS = ("sample", "iid")
_OTHER_COLUMNS = ("fid", "bam")
_COLLINEAR = 1e-4  # of a column's length; principal components come rounded


class CovariateTable:
    def __init__(self, path: Path, genotyped: Collection[str], journal: Journal) -> None:
        """The samples are where the names of the `genotyped` ones are."""
        self._path = path
        if not (grid := plink.read_headerless(path, set(genotyped))):
            table = read_table(path)
            grid = [table.columns, *(row.cells for row in table.rows())]
        grid = [[unicodedata.normalize("NFC", cell) for cell in cells] for cells in grid]
        lines = _by_covariate(path, grid, set(genotyped))
        self.samples = respell(lines[0][1:], genotyped)
        is_plink = column_key(lines[0][0]) == "iid"
        others = (*_OTHER_COLUMNS, *(plink.PEDIGREE_COLUMNS if is_plink else ()))
        self._lines = [line for line in lines[1:] if line[0] and column_key(line[0]) not in others]
        for what, names in (("sample", self.samples), ("covariate", self._names())):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(
                    f"{path}: the {what} {repeated[0]!r} is there twice. List it once."
                )
        if not self._lines:
            raise InputError(f"{path}: there are no covariates beside the samples. Add them.")
        if is_plink:
            self._leave_out_unknown(journal)

    def _leave_out_unknown(self, journal: Journal) -> None:
        """As PLINK does with a sample that lacks a covariate."""
        by_sample = list(zip(*(line[1:] for line in self._lines), strict=True))
        known = [not any(map(plink.is_unknown, cells)) for cells in by_sample]
        if lacking := [
            name for name, is_known in zip(self.samples, known, strict=True) if not is_known
        ]:
            columns = [line[0] for line in self._lines if any(map(plink.is_unknown, line[1:]))]
            fault = f"PLINK's mark of an unknown value, -9 or NA, in {list_names(columns)}"
            if not any(known):
                raise InputError(f"{self._path}: every sample has {fault}. Remove that covariate.")
            journal.warn(
                f"{self._path}: left out {len(lacking):,} samples that have {fault}: "
                f"{list_names(lacking, 10)}."
            )
        self.samples = list(compress(self.samples, known))
        self._lines = [[line[0], *compress(line[1:], known)] for line in self._lines]

    def _names(self) -> list[str]:
        return [line[0] for line in self._lines]

    def matrix(self, samples: list[str], journal: Journal) -> tuple[Floats, dict[str, str]]:
        """The design matrix, with an intercept, and how each covariate was read."""
        places = {name: place for place, name in enumerate(self.samples, 1)}
        matrix, kinds = np.ones((len(samples), 1)), {}
        for line in self._lines:
            (name, kind), cells = split_kind(line[0]), [line[places[each]] for each in samples]
            kinds[name] = "redundant"
            if len(set(cells)) == 1 and cells[0].casefold() not in MISSING:
                continue
            try:
                kind, block = encode(name, samples, cells, kind, most_levels=0)
            except InputError as error:
                raise InputError(f"{self._path}: {error}") from None
            if kind == "category" and len(set(cells)) == len(samples):
                raise InputError(
                    f"{self._path}: {name!r} is text that differs in every sample, such as "
                    f"{cells[0]!r}. Remove it, or write it as plain numbers."
                )
            negative = [cell for cell in cells if cell.startswith("-")]
            if negative and all(map(plink.is_minus_nine, negative)):
                journal.warn(
                    f"{self._path}: {name!r} is -9 in {len(negative):,} samples, which was taken "
                    "for a value. If it means unknown, as in PLINK, remove those samples."
                )
            wider = np.hstack([matrix, block])
            if span(wider).shape[1] > span(matrix).shape[1]:
                matrix, kinds[name] = wider, kind
        if redundant := [name for name, kind in kinds.items() if kind == "redundant"]:
            journal.warn(
                f"{self._path}: left out the covariates that are constant, or follow from those "
                f"before them: {list_names(redundant, 10)}."
            )
        return matrix, kinds


def span(matrix: Floats) -> Floats:
    """Orthonormal columns that span those of `matrix`."""
    lengths = np.linalg.norm(matrix, axis=0)
    vectors, sizes, _ = np.linalg.svd(matrix / np.where(lengths > 0, lengths, 1), False)
    return vectors[:, sizes > _COLLINEAR].astype(np.float64, copy=False)


def _by_covariate(path: Path, grid: list[list[str]], genotyped: set[str]) -> list[list[str]]:
    """The samples' names, and then each covariate's cells. Each list starts with its title."""
    columns = [list(column) for column in zip(*grid, strict=True)]
    in_header, *matches = (
        len(genotyped.intersection(respell(line[1:], genotyped))) for line in [grid[0], *columns]
    )
    if in_header > max(matches):
        return grid
    if not max(matches):
        raise InputError(
            f"{path}: no sample here has genotypes. The header has {list_names(grid[0])}, the "
            f"first column has {list_names(columns[0][1:])}, and the genotypes are those of "
            f"{list_names(sorted(genotyped))}. Spell their names alike."
        )
    if in_header == max(matches):
        raise InputError(
            f"{path}: both the header and a column hold the samples' names. Rename the covariates."
        )
    best = [index for index, count in enumerate(matches) if count == max(matches)]
    named = [index for index in best if column_key(grid[0][index]) in _SAMPLE_COLUMNS]
    if not named and any(columns[index][1:] != columns[best[0]][1:] for index in best):
        raise InputError(
            f"{path}: the columns {list_names([repr(grid[0][index]) for index in best])} could "
            "each hold the samples' names. Call the one that does 'sample'."
        )
    chosen = columns[(named or best)[0]]
    if chosen[0] in genotyped:
        raise InputError(
            f"{path}: there is no header above the sample {chosen[0]!r}. Add a row of names."
        )
    return [chosen, *(column for column in columns if column[1:] != chosen[1:])]
