"""A column of text as numbers or as a category, and as columns of a design matrix."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Sequence

import numpy as np

from pyiso.arrays import Floats, Integers
from pyiso.errors import InputError
from pyiso.inputs.numbers import MISSING, is_number, number_style, read_number

logger = logging.getLogger(__name__)

KINDS = ("number", "category")


def split_kind(name: str) -> tuple[str, str | None]:
    """The parts of "age:number", or else the name and None."""
    column, _, kind = name.rpartition(":")
    return (column, kind.casefold()) if column and kind.casefold() in KINDS else (name, None)


def is_unknown(cell: str, kind: str | None) -> bool:
    return not cell or (kind != "category" and cell.casefold() in MISSING)


def read_levels(column: str, cells: Sequence[str]) -> tuple[list[str], Integers]:
    """The distinct cells, and each cell's index among them."""
    levels = list(dict.fromkeys(cells))
    spellings: dict[str, str] = {}
    for level in levels:
        plain = " ".join(unicodedata.normalize("NFKC", level).casefold().split()).rstrip(".")
        if (other := spellings.setdefault(plain, level)) != level:
            raise InputError(
                f"in the column {column!r}, {other!r} and {level!r} differ only in the case, "
                "width or spacing of their letters, or in a full stop. Spell them alike, or "
                "rename one."
            )
    if len(levels) == 1:
        remedy = "Give two groups or more." if column == "group" else "Leave this covariate out."
        raise InputError(f"every sample has the {column} {levels[0]!r}. {remedy}")
    return levels, np.array([levels.index(cell) for cell in cells])


def encode(
    column: str, samples: Sequence[str], cells: Sequence[str], kind: str | None, most_levels: float
) -> tuple[str, Floats]:
    """A covariate's kind, and its centred columns of the design matrix.

    Without a `kind`, whole numbers that repeat are a category if they take up to `most_levels`.
    """
    levels, indices = read_levels(column, cells)
    for sample, cell in zip(samples, cells, strict=True):
        if is_unknown(cell, kind):
            raise InputError(
                f"the {column} of sample {sample!r} is {cell!r}. Fill it in or, if that is "
                f"a category's name, give the covariate as {column}:category."
            )
    kind = kind or _guess_kind(column, cells, most_levels)
    if kind == "category":
        block = np.eye(len(levels))[indices, 1:]
        return kind, block - block.mean(0)
    values = np.array(_numbers(column, cells))[:, None]
    return kind, (values - values.mean()) / (np.ptp(values) or 1)


def _guess_kind(column: str, cells: Sequence[str], most_levels: float) -> str:
    words = [cell for cell in cells if not is_number(cell)]
    if len(words) == len(cells):
        return "category"
    if words:
        raise InputError(
            f"the column {column!r} holds both numbers and text, such as {words[0]!r}. Correct "
            f"it, or give the covariate as {column}:category."
        )
    values = _numbers(column, cells)
    distinct = len(set(values))
    if distinct in (2, len(values)) or not all(value.is_integer() for value in values):
        return "number"
    # Batches and pairs are often numbered, and doses often repeat.
    kind, other = reversed(KINDS) if distinct <= most_levels else KINDS
    logger.warning(
        "the covariate %r holds whole numbers that repeat, and was read as a %s. Give it as %s or "
        "%s to say which it is.",
        column,
        kind,
        f"{column}:{kind}",
        f"{column}:{other}",
    )
    return kind


def _numbers(column: str, cells: Sequence[str]) -> list[float]:
    try:
        style = number_style(cells)
        return [read_number(cell, style) for cell in cells]
    except InputError as error:
        raise InputError(f"in the column {column!r}, {error}") from None
