"""From a sheet's groups and covariates to a design matrix, or to the reason why there is none."""

from __future__ import annotations

import logging
import shlex
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from pyiso.arrays import Floats, Integers
from pyiso.commands.diff.covariates import encode, is_unknown, read_levels, split_kind
from pyiso.errors import InputError, UsageError
from pyiso.inputs.names import list_names
from pyiso.inputs.sheet import Sample, read_sheet
from pyiso.inputs.tables import column_key

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Design:
    samples: list[str]
    names: list[str]
    """The groups, in the sheet's order."""
    groups: Integers
    """By sample, an index into `names`."""
    matrix: Floats
    """A row for each sample. A column for each group, and then the covariates', centred.

    Columns that follow from those before them are left out, as where patients are nested in groups.
    """
    contrast: tuple[int, int] | None
    """The groups A and B, or None for an overall test."""
    covariates: dict[str, str]
    """How each was read: as a number or a category, or else it is redundant."""

    @property
    def is_replicated(self) -> bool:
        return len(self.samples) > len(self.names)

    @property
    def compared(self) -> Sequence[int]:
        return self.contrast or range(len(self.names))

    @property
    def contrasts(self) -> Floats:
        """A row for each difference between groups that is tested."""
        unit = np.eye(len(self.names))[list(self.compared)]
        differences: Floats = unit[1:] - unit[0]
        return differences

    def difference(self, by_group: Floats) -> Floats:
        """Column B minus column A, or NaN in an overall test."""
        if self.contrast is None:
            return np.full(len(by_group), np.nan)
        return by_group[:, self.contrast[1]] - by_group[:, self.contrast[0]]


def read_design(sheet: Path, contrast: Sequence[str] | None, covariates: Sequence[str]) -> Design:
    samples = read_sheet(sheet, find_files=False)
    try:
        return make_design(samples, contrast, covariates)
    except InputError as error:
        raise InputError(f"{sheet}: {error}") from None


def make_design(
    samples: list[Sample], contrast: Sequence[str] | None, covariates: Sequence[str]
) -> Design:
    names, groups = read_levels("group", _cells(samples, "group"))
    chosen = _choose_contrast(names, contrast)
    if len(names) == len(samples) > 2:
        if chosen is None:
            raise InputError(
                f"each of the groups {_listed(names)} has one sample, so there can be no overall "
                "test. Choose two with --contrast, or give replicates the same group."
            )
        return make_design([samples[index] for index in chosen], contrast, covariates)
    keys = [column_key(covariate) for covariate in covariates]
    columns = [(key, None) if key in samples[0].values else split_kind(key) for key in keys]
    if len(known := _with_known_covariates(samples, groups, chosen, columns)) < len(samples):
        return make_design(known, contrast, covariates)
    members = [sample.name for sample in samples]
    design = Design(members, names, groups, np.eye(len(names))[groups], chosen, {})
    whole = design.matrix
    for column, kind in columns:
        if column == "group" or column in design.covariates:
            raise UsageError(f"{column!r} is in the model already. Leave it out of the covariates.")
        cells, block = _cells(samples, column), np.empty((len(samples), 0))
        if len(set(cells)) > 1:
            kind, block = encode(column, members, cells, kind, most_levels=(len(samples) + 1) / 2)
        whole = np.hstack([whole, block])
        _check_estimable(design, whole, block, column)
        matrix = _widened(design.matrix, block)
        if matrix is design.matrix:
            kind = "redundant"
            logger.warning("the covariate %r adds nothing to the model, and was left out.", column)
        design = replace(design, matrix=matrix, covariates={**design.covariates, column: str(kind)})
    if len(names) < design.matrix.shape[1] == len(samples):
        raise InputError(
            f"the groups and the covariates {_listed(list(design.covariates))} fit all "
            f"{len(samples)} samples exactly, which leaves nothing to measure variation by. Leave "
            "out a covariate."
        )
    return design


def _with_known_covariates(
    samples: list[Sample],
    groups: Integers,
    contrast: tuple[int, int] | None,
    columns: Sequence[tuple[str, str | None]],
) -> list[Sample]:
    """Samples outside the contrast only inform the variances, so the test can do without them."""

    def is_known(sample: Sample) -> bool:
        cells = [(sample.values.get(column, "?"), kind) for column, kind in columns]
        return not any(is_unknown(cell, kind) for cell, kind in cells)

    needed = [contrast is None or group in contrast for group in groups]
    kept = [
        one for one, is_needed in zip(samples, needed, strict=True) if is_needed or is_known(one)
    ]
    if others := [sample.name for sample in samples if sample not in kept]:
        logger.warning(
            "left out the samples outside the contrast that lack a covariate: %s.",
            list_names(others, 10),
        )
    return kept


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))


def _cells(samples: list[Sample], column: str) -> list[str]:
    if column not in samples[0].values:
        raise InputError(
            f"there is no column {column!r}; besides sample and bam it has "
            f"{_listed(list(samples[0].values)) or 'none'}. Add it, or check its spelling."
        )
    for sample in samples:
        if not sample.values[column]:
            raise InputError(f"sample {sample.name!r} has no {column}. Fill it in.")
    return [unicodedata.normalize("NFC", sample.values[column]) for sample in samples]


def _choose_contrast(names: list[str], contrast: Sequence[str] | None) -> tuple[int, int] | None:
    if contrast is None:
        return (0, 1) if len(names) == 2 else None
    first, second = (unicodedata.normalize("NFC", name) for name in contrast)
    for name in (first, second):
        if name not in names:
            raise InputError(f"there is no group {name!r}. Choose from {_listed(names)}.")
    return names.index(first), names.index(second)


def _rank(matrix: Floats) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=1e-3))


def _widened(matrix: Floats, block: Floats) -> Floats:
    """`matrix` with those of the block's columns that add to it."""
    if block.size and _rank(wider := np.hstack([matrix, block])) == wider.shape[1]:
        return wider
    for column in block.T:
        if _rank(wider := np.column_stack([matrix, column])) == wider.shape[1]:
            matrix = wider
    return matrix


def _is_estimable(contrasts: Floats, matrix: Floats) -> bool:
    """Whether the differences between groups are combinations of the samples' expected values."""
    padded = np.pad(contrasts, [(0, 0), (0, matrix.shape[1] - contrasts.shape[1])])
    return _rank(np.vstack([matrix, padded])) == _rank(matrix)


def _check_estimable(design: Design, whole: Floats, block: Floats, column: str) -> None:
    """`whole` has every column of the groups and the covariates, and ends with `column`'s block."""
    if _is_estimable(design.contrasts, whole):
        return
    if _is_estimable(design.contrasts, np.hstack([whole[:, : len(design.names)], block])):
        fault = f" and {_listed(list(design.covariates))} taken together"
        remedy = "Leave one of the covariates out"
    else:
        fault, remedy = ": its effect cannot be told from theirs", "Leave it out"
    for pair in combinations(range(len(design.names)), 2):
        if _is_estimable(replace(design, contrast=pair).contrasts, whole):
            names = shlex.join(design.names[group] for group in pair)
            remedy = (
                f"Compare groups that share it, as with --contrast {names}, or {remedy.lower()}"
            )
            break
    raise InputError(f"the covariate {column!r} is confounded with the groups{fault}. {remedy}.")
