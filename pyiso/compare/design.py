"""From a sheet's groups and covariates to a design matrix, or to the reason why there is none."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyiso.compare.shares import Floats, Integers
from pyiso.errors import InputError, UsageError
from pyiso.io.sheet import Sample, read_sheet
from pyiso.io.tables import column_key

logger = logging.getLogger(__name__)

_KINDS = ("number", "category")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Design:
    samples: list[str]
    names: list[str]
    """The groups, in the sheet's order."""
    groups: Integers
    """By sample, an index into `names`."""
    matrix: Floats
    """A row for each sample. A column for each group, and then the covariates', centred."""
    contrast: tuple[int, int] | None
    """The groups A and B, or None for an overall test."""
    covariates: dict[str, str]
    """How each was read: as a number or a category."""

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
    names, groups = _levels("group", _cells(samples, "group"))
    chosen = _choose_contrast(names, contrast)
    if len(names) == len(samples) > 2:
        if chosen is None:
            raise InputError(
                f"each of the groups {_listed(names)} has one sample, so there can be no overall "
                "test. Choose two with --contrast, or give replicates the same group."
            )
        return make_design([samples[index] for index in chosen], contrast, covariates)
    blocks, kinds = {"group": np.eye(len(names))[groups]}, {}
    for covariate in covariates:
        column, kind = _name_and_kind(covariate, samples[0])
        if column in blocks:
            raise UsageError(f"{column!r} is in the model already. Leave it out of the covariates.")
        kinds[column], blocks[column] = _covariate(samples, column, kind)
        _check_rank(blocks, column)
    matrix = np.hstack(list(blocks.values()))
    if kinds and matrix.shape[1] == len(samples):
        raise InputError(
            f"the groups and the covariates {_listed(list(kinds))} fit all {len(samples)} samples "
            "exactly, which leaves nothing to measure variation by. Leave out a covariate."
        )
    return Design([sample.name for sample in samples], names, groups, matrix, chosen, kinds)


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


def _levels(column: str, cells: list[str]) -> tuple[list[str], Integers]:
    levels = list(dict.fromkeys(cells))
    spellings: dict[str, str] = {}
    for level in levels:
        plain = " ".join(unicodedata.normalize("NFKC", level).casefold().split())
        if (other := spellings.setdefault(plain, level)) != level:
            raise InputError(
                f"in the column {column!r}, {other!r} and {level!r} differ only in the case, "
                "width or spacing of their letters. Spell them alike, or rename one."
            )
    if len(levels) == 1:
        remedy = "Give two groups or more." if column == "group" else "Leave this covariate out."
        raise InputError(f"every sample has the {column} {levels[0]!r}. {remedy}")
    return levels, np.array([levels.index(cell) for cell in cells])


def _choose_contrast(names: list[str], contrast: Sequence[str] | None) -> tuple[int, int] | None:
    if contrast is None:
        return (0, 1) if len(names) == 2 else None
    first, second = (unicodedata.normalize("NFC", name) for name in contrast)
    for name in (first, second):
        if name not in names:
            raise InputError(f"there is no group {name!r}. Choose from {_listed(names)}.")
    return names.index(first), names.index(second)


def _name_and_kind(covariate: str, sample: Sample) -> tuple[str, str | None]:
    key = column_key(covariate)
    name, _, kind = key.rpartition(":")
    return (name, kind) if kind in _KINDS and key not in sample.values else (key, None)


def _covariate(samples: list[Sample], column: str, kind: str | None) -> tuple[str, Floats]:
    """Its kind, and its columns of the design matrix."""
    cells = _cells(samples, column)
    levels, indices = _levels(column, cells)
    for sample, cell in zip(samples, cells, strict=True):
        if kind != "category" and cell.casefold() in _MISSING:
            raise InputError(
                f"the {column} of sample {sample.name!r} is {cell!r}. Fill it in or, if that is "
                f"a category's name, give the covariate as {column}:category."
            )
    kind = kind or _guess_kind(column, cells)
    if kind == "category":
        block = np.eye(len(levels))[indices, 1:]
        return kind, block - block.mean(0)
    values = np.array([[_number(column, cell)] for cell in cells])
    return kind, (values - values.mean()) / (np.ptp(values) or 1)


def _guess_kind(column: str, cells: list[str]) -> str:
    words = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
    if len(words) == len(cells):
        return "category"
    if words:
        raise InputError(
            f"the column {column!r} holds both numbers and text, such as {words[0]!r}. Correct "
            f"it, or give the covariate as {column}:category."
        )
    values = [_number(column, cell) for cell in cells]
    distinct = len(set(values))
    if distinct in (2, len(values)) or not all(value.is_integer() for value in values):
        return "number"
    # Batches and pairs are often numbered, and doses often repeat.
    kind, other = reversed(_KINDS) if 2 * distinct <= len(values) + 1 else _KINDS
    logger.warning(
        "the covariate %r holds whole numbers that repeat, and was read as a %s. Give it as %s or "
        "%s to say which it is.",
        column,
        kind,
        f"{column}:{kind}",
        f"{column}:{other}",
    )
    return kind


def _number(column: str, cell: str) -> float:
    if not _NUMBER.fullmatch(cell) or _THOUSANDS_OR_DECIMALS.fullmatch(cell):
        raise InputError(
            f"in the column {column!r}, {cell!r} is not plainly a number. Write it with a decimal "
            "point, and with no unit or thousands separator."
        )
    return float(cell.replace(",", "."))


def _check_rank(blocks: dict[str, Floats], column: str) -> None:
    """Refuse the latest covariate if it repeats some of what the others say."""

    def is_independent(names: Sequence[str]) -> bool:
        matrix = np.hstack([blocks[name] for name in names])
        return bool(np.linalg.matrix_rank(matrix, tol=1e-3) == matrix.shape[1])

    if not is_independent(["group", column]):
        raise InputError(
            f"the covariate {column!r} is confounded with the groups: its effect cannot be told "
            "from theirs. Leave it out."
        )
    if not is_independent(list(blocks)):
        raise InputError(
            f"the covariate {column!r} is confounded with the groups and "
            f"{_listed(list(blocks)[1:-1])} taken together. Leave one of the covariates out."
        )
