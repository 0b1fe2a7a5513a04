"""Tables as people type and save them. Every cell stays text: the caller knows what is a number."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import logging
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from pyiso.errors import InputError
from pyiso.io.paths import check_input

logger = logging.getLogger(__name__)

_SEPARATORS = "\t;,|"
_MOST_ROWS_ABOVE_HEADER = 100
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
# A last line that no text holds. A quote that is left open swallows it, and so gives itself away.
_END = "\x1a"
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKED_ENCODINGS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class TextTable:
    """Each row has one cell for each column. Names keep their case; see `column_key`."""

    columns: list[str]
    rows: list[Row]


def column_key(name: str) -> str:
    """What two spellings of one column's name have in common."""
    return name.lstrip("# ").casefold()


def read_table(path: Path, required: Sequence[str] = ()) -> TextTable:
    """Read the table whose header is the first row of several cells with the keys `required`."""
    text = _INVISIBLE.sub("", _decode(path, _read_bytes(path)))
    header, separator = _find_header(path, text, required)
    keys = Counter(column_key(name) for name in header.cells if name)
    if repeated := [key for key, count in keys.items() if count > 1]:
        raise InputError(
            f"{path}, line {header.line}: the column {repeated[0]!r} is there twice. Rename one."
        )
    rows = _without_comments(path, list(_rows(path, text, separator, after=header.line)))
    named = [index for index, name in enumerate(header.cells) if name]
    return TextTable(
        [header.cells[index] for index in named], [_fit(path, row, named) for row in rows]
    )


def _read_bytes(path: Path) -> bytes:
    check_input(path)
    try:
        data = path.read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}.") from None
    if data.startswith(_WORKBOOK_STARTS):
        raise InputError(f"{path}: this is a workbook or an archive. Save the table as CSV.")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for encoding, marks in _MARKED_ENCODINGS.items():
        if data.startswith(marks):
            return encoding
    # UTF-16 without a mark shows in the zero byte that it puts beside each ASCII letter.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(path: Path, data: bytes) -> str:
    marked = _marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if encoding == "cp1252":
            word = next(word for word in re.split(r"[\t\r\n,;]", text) if not word.isascii())
            logger.warning(
                "%s is not UTF-8, so it was read as Windows-1252. If %r is misspelt, save the "
                "table as UTF-8.",
                path,
                word,
            )
        return text
    raise InputError(f"{path}: this is not text in a known encoding. Save the table as UTF-8.")


def _rows(path: Path, text: str, separator: str, after: int = 0) -> Iterator[Row]:
    """The rows that are not blank, below line `after`."""
    lines = islice(io.StringIO(text, newline=None), after, None)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = after + 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error("a quote is never closed")
            if any(stripped := [cell.strip() for cell in cells]):
                yield Row(line, stripped)
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check its quotes.") from None


def _find_header(path: Path, text: str, required: Sequence[str]) -> tuple[Row, str]:
    top = list(islice(io.StringIO(text, newline=None), _MOST_ROWS_ABOVE_HEADER))
    likeliest = sorted(_SEPARATORS, key=lambda mark: -sum(mark in line for line in top))
    # Spaces also part the words of a title, so they separate only a header with known names.
    for separator in [*likeliest, " "] if required else likeliest:
        # Quotes need not make sense under the wrong separator.
        with suppress(InputError):
            for row in islice(_rows(path, text, separator), _MOST_ROWS_ABOVE_HEADER):
                keys = {column_key(cell) for cell in row.cells if cell}
                if len(keys) > 1 and keys.issuperset(required):
                    return row, separator
    wanted = f"the columns {' and '.join(required)}" if required else "two or more columns"
    first_line = next(filter(None, map(str.strip, top)), "")
    raise InputError(
        f"{path}: there is no header with {wanted}; the file starts with {first_line[:80]!r}. "
        "Add a row of names, separated by tabs, commas or semicolons."
    )


def _without_comments(path: Path, rows: list[Row]) -> list[Row]:
    if comments := [row.line for row in rows if row.cells[0].startswith("#")]:
        logger.warning(
            "%s: skipped the rows that start with # (%d, from line %d).",
            path,
            len(comments),
            comments[0],
        )
    return [row for row in rows if not row.cells[0].startswith("#")]


def _fit(path: Path, row: Row, named: list[int]) -> Row:
    """The row's cells in the columns `named`. Any other cell must be empty."""
    padded = row.cells + [""] * (named[-1] + 1 - len(row.cells))
    cells = [padded[index] for index in named]
    if sum(map(bool, cells)) < sum(map(bool, padded)):
        stray = next(cell for index, cell in enumerate(padded) if cell and index not in named)
        raise InputError(
            f"{path}, line {row.line}: {stray!r} is in a column with no name. Name the column, "
            "or put quotes around a cell that holds the separator."
        )
    return Row(row.line, cells)
