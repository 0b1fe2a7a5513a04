"""A table of the page, as text. The browser sorts a column of numbers by that text."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

MOST_ROWS = 25_000
MOST_PICTURES = 10


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    style: Callable[[float], str] | None = None
    """How to write a number. A column without one holds text."""
    meaning: str = ""
    wraps: bool = False

    def cell(self, value: Any) -> str:
        if self.style is None:
            return str(value)
        return "NA" if value is None or math.isnan(value) else self.style(value)


class Pictured(NamedTuple):
    id: str
    """Of a gene or an event."""
    sample: str = ""
    """The one in which to draw it, if not in all."""


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    columns: Sequence[Column]
    rows: list[list[str]]
    total: int
    subjects: list[Pictured] = field(default_factory=list)
    """For each row, what its picture would show."""

    @property
    def pictured(self) -> list[Pictured]:
        return list(dict.fromkeys(self.subjects))[:MOST_PICTURES]


def listing(
    title: str, caption: str, table: pd.DataFrame, columns: Sequence[Column], *subject: str
) -> Listing:
    """Of `table`'s first rows. Columns that it lacks, or that say nothing, are left out.

    `subject` names the columns that make a row's Pictured. Without any, there are no pictures.
    """
    shown, cells = table.head(MOST_ROWS), {}
    for column in columns:
        if column.key in shown:
            values = [column.cell(value) for value in shown[column.key].tolist()]
            if set(values) - {"NA"} and not _repeats(column, shown):
                cells[column] = values
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    subjects = [Pictured(*row) for row in zip(*(shown[key] for key in subject), strict=True)]
    return Listing(title, caption, list(cells), rows, len(table), subjects)


def _repeats(column: Column, table: pd.DataFrame) -> bool:
    """Genes that have no names go by their ids."""
    return column.key == "gene_id" and list(table["gene_id"]) == list(table["gene_name"])


def whole(value: float) -> str:
    return f"{value:,.0f}"


def tenths(value: float) -> str:
    return f"{value:,.1f}"


def share(value: float) -> str:
    return f"{value:.2f}"


def change(value: float) -> str:
    return f"{value:+.2f}".replace("-0.00", "+0.00")


def percent(value: float) -> str:
    return f"{value:.1%}"


def two_digits(value: float) -> str:
    return whole(value) if 10 <= value < 1e5 else f"{value:.1e}" if value < 1e-3 else f"{value:.2g}"
