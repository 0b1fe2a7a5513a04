"""Tables as people type and save them. Every cell stays text: the caller knows what is a number."""

from __future__ import annotations

import logging
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pyiso.errors import InputError
from pyiso.inputs.cells import TOP_ROWS, Reading, Row, readings
from pyiso.inputs.names import list_names
from pyiso.inputs.numbers import is_number

logger = logging.getLogger(__name__)

FindStart = Callable[[list[Row]], Row | None]
"""Picks the row that starts a table out of a file's top rows, if they were split as they should."""


@dataclass(frozen=True)
class TextTable:
    path: Path
    columns: list[str]
    """Names keep their case; see `column_key`. Only the first may be empty."""
    _reading: Reading
    _header_line: int
    _places: list[int]

    def rows(self, warn: bool = True) -> Iterator[Row]:
        """Each has one cell for each column. They are read as they are asked for."""
        comments = []
        for row in self._reading.rows(self._header_line):
            if row.cells[0].startswith("#"):
                comments.append(row.line)
            else:
                yield self._fit(row)
        if comments and warn:
            logger.warning(
                "%s: skipped the rows that start with # (%d, from line %d).",
                self.path,
                len(comments),
                comments[0],
            )

    def _fit(self, row: Row) -> Row:
        """The row's cells in the table's columns. Any other cell must be empty."""
        if len(row.cells) == len(self._places) == self._places[-1] + 1:
            return row
        padded = row.cells + [""] * (self._places[-1] + 1 - len(row.cells))
        cells = [padded[place] for place in self._places]
        if sum(map(bool, cells)) < sum(map(bool, padded)):
            stray = next(cell for at, cell in enumerate(padded) if cell and at not in self._places)
            raise InputError(
                f"{self.path}, line {row.line}: {stray!r} is in a column with no name. Name the "
                "column, or put quotes around a cell that holds the separator."
            )
        return Row(row.line, cells)


def column_key(name: str) -> str:
    """What two spellings of one column's name have in common."""
    return unicodedata.normalize("NFKC", name).lstrip("# ").casefold()


def read_table(path: Path, required: Sequence[str] = ()) -> TextTable:
    """Read the table whose header has the keys `required`, or else is as wide as its rows.

    The first column needs no name: R and pandas write row names so.
    """

    seen: list[Row] = []

    def lacking(row: Row) -> list[str]:
        return [key for key in required if key not in map(column_key, row.cells)]

    def named_header(top: list[Row]) -> Row | None:
        seen.extend(top)
        return next((row for row in top if not lacking(row)), None)

    wanted = f"the columns {' and '.join(required)}" if required else "two or more columns"
    try:
        reading, header = find_start(
            path,
            named_header if required else _wide_header,
            f"no header with {wanted}",
            "Name the columns in a row, separated by tabs, commas or semicolons.",
        )
    except InputError:
        nearest = min(seen, key=lambda row: (len(lacking(row)), -len(row.cells)), default=None)
        if nearest is None or len(lacking(nearest)) in (0, len(required)):
            raise
        raise InputError(
            f"{path}, line {nearest.line}: there is no column {lacking(nearest)[0]!r}. The columns "
            f"are {list_names([repr(name) for name in nearest.cells if name], 12)}. Rename one, "
            "or add it."
        ) from None
    names = header.cells
    keys = Counter(column_key(name) if required else name for name in names if name)
    if repeated := [key for key, count in keys.items() if count > 1]:
        raise InputError(
            f"{path}, line {header.line}: the column {repeated[0]!r} is there twice. Rename one."
        )
    body = list(islice(reading.rows(header.line), TOP_ROWS))
    if not required and _lacks_corner(header, body):
        names = ["", *names]
    places = [place for place, name in enumerate(names) if name]
    corner = places[0] - 1
    if corner >= 0 and body and all(any(row.cells[corner : corner + 1]) for row in body):
        places.insert(0, corner)
    return TextTable(path, [names[place] for place in places], reading, header.line, places)


def find_start(path: Path, find: FindStart, fault: str, remedy: str) -> tuple[Reading, Row]:
    """The one way to read the file in which `find` finds a row, and that row."""
    found, first_row = [], ""
    for reading in readings(path):
        top = _top_rows(reading)
        if top and not first_row:
            first_row = (reading.separator or " ").join(top[0].cells)
        if (start := find(top)) is not None:
            found.append((reading, start))
            if reading.sheet is None:
                break
    if len(found) > 1:
        sheets = " and ".join(repr(reading.sheet) for reading, _ in found)
        raise InputError(
            f"{path}: the sheets {sheets} could each be the table. Hide or delete the others, or "
            "save the one as CSV."
        )
    if not found:
        raise InputError(
            f"{path}: there is {fault}; the file starts with {first_row[:80]!r}. {remedy}"
        )
    return found[0]


def _top_rows(reading: Reading) -> list[Row]:
    top = []
    # Quotes need not make sense under the wrong separator.
    with suppress(InputError):
        for row in islice(reading.rows(0), TOP_ROWS):
            top.append(row)
    return top


def _width(row: Row) -> int:
    """Up to its last cell that is filled."""
    return max(place for place, cell in enumerate(row.cells) if cell) + 1


def _wide_header(top: list[Row]) -> Row | None:
    """The first row that is as wide as most, or is the header of row names, and is no title."""
    widths = Counter(_width(row) for row in top if not row.cells[0].startswith("#"))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    if usual < 2:
        return None
    has_numbers = [any(map(is_number, row.cells)) for row in top]
    for index, (row, following) in enumerate(zip(top, [*top[1:], top[-1]], strict=True)):
        is_above_names = any(has_numbers[index + 1 :]) and not has_numbers[index + 1]
        if row.cells[0].startswith("#") and (is_above_names or following.cells[0].startswith("#")):
            continue
        if _width(row) >= usual and (sum(map(bool, row.cells)) > 1 or not is_above_names):
            return row
        if _width(row) == usual - 1 and any(has_numbers[index + 1 : index + 2]):
            return row
    return None


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    """Whether every row has one cell more than the header, as R writes a table with row names."""
    return bool(body) and all(
        len(row.cells) == len(header.cells) + 1 == _width(row) for row in body
    )
