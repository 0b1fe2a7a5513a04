"""From a sheet's groups and covariates to a design matrix, or to the reason why there is none."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyiso.arrays import Floats, Integers
from pyiso.commands.diff.covariates import encode, read_levels, split_kind
from pyiso.errors import InputError, UsageError
from pyiso.inputs.sheet import Sample, read_sheet
from pyiso.inputs.tables import column_key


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
    names, groups = read_levels("group", _cells(samples, "group"))
    chosen = _choose_contrast(names, contrast)
    if len(names) == len(samples) > 2:
        if chosen is None:
            raise InputError(
                f"each of the groups {_listed(names)} has one sample, so there can be no overall "
                "test. Choose two with --contrast, or give replicates the same group."
            )
        return make_design([samples[index] for index in chosen], contrast, covariates)
    members = [sample.name for sample in samples]
    blocks, kinds = {"group": np.eye(len(names))[groups]}, {}
    for covariate in covariates:
        key = column_key(covariate)
        column, kind = (key, None) if key in samples[0].values else split_kind(key)
        if column in blocks:
            raise UsageError(f"{column!r} is in the model already. Leave it out of the covariates.")
        kinds[column], blocks[column] = encode(
            column, members, _cells(samples, column), kind, most_levels=(len(samples) + 1) / 2
        )
        _check_rank(blocks, column)
    matrix = np.hstack(list(blocks.values()))
    if kinds and matrix.shape[1] == len(samples):
        raise InputError(
            f"the groups and the covariates {_listed(list(kinds))} fit all {len(samples)} samples "
            "exactly, which leaves nothing to measure variation by. Leave out a covariate."
        )
    return Design(members, names, groups, matrix, chosen, kinds)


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
