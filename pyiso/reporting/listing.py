"""A table of the page, as text. The browser sorts a column of numbers by that text."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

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


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    columns: Sequence[Column]
    rows: list[list[str]]
    total: int
    subjects: list[str] = field(default_factory=list)
    """For each row, the gene or event whose picture shows it."""
    samples: list[str] = field(default_factory=list)
    """For each row, the sample in which to draw it, if not in all."""

    @property
    def pictured(self) -> dict[str, str | None]:
        """The first subjects, each with its sample."""
        first: dict[str, str | None] = {}
        for at, subject in enumerate(self.subjects):
            if len(first) == MOST_PICTURES:
                break
            first.setdefault(subject, self.samples[at] if self.samples else None)
        return first


def listing(
    title: str, caption: str, table: pd.DataFrame, columns: Sequence[Column], subject: str = ""
) -> Listing:
    """Of `table`'s first rows. Columns that it lacks, or that say nothing, are left out."""
    shown, cells = table.head(MOST_ROWS), {}
    for column in columns:
        if column.key in shown:
            values = [column.cell(value) for value in shown[column.key].tolist()]
            if set(values) - {"NA"} and not _repeats(column, shown):
                cells[column] = values
    return Listing(
        title,
        caption,
        list(cells),
        [list(row) for row in zip(*cells.values(), strict=True)],
        len(table),
        shown[subject].tolist() if subject else [],
        shown["best_sample"].tolist() if "best_sample" in shown else [],
    )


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
    return f"{value:+.2f}"


def percent(value: float) -> str:
    return f"{value:.1%}"


def two_digits(value: float) -> str:
    return whole(value) if 10 <= value < 1e5 else f"{value:.1e}" if value < 1e-3 else f"{value:.2g}"
