"""The rows of a text file or a workbook, in each way that the file could be read."""

from __future__ import annotations

import codecs
import csv
import datetime
import gzip
import io
import logging
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pyiso.errors import InputError
from pyiso.inputs.paths import STANDARD_INPUT, check_input

logger = logging.getLogger(__name__)

TOP_ROWS = 100
"""How many rows are searched for a header."""

_SEPARATORS = "\t;,|"
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
# A last line that no text holds. A quote that is left open swallows it, and so gives itself away.
_END = "\x1a"
_CODE_FENCE = "```"  # around a table that was copied from a page of Markdown
_ZIP_START, _OLD_WORKBOOK_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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
class Reading:
    """A text file under one separator, or one sheet of a workbook."""

    rows: Callable[[int], Iterator[Row]]
    """The rows below a line that are not blank. Each call reads them anew."""
    separator: str | None = None
    sheet: str | None = None


def readings(path: Path) -> list[Reading]:
    """A workbook's visible sheets, or a text's separators with the likeliest first."""
    data = _read_bytes(path)
    if data.startswith((_ZIP_START, _OLD_WORKBOOK_START)):
        return _sheets(path, data)
    lines = partial(_lines, data, _encoding(path, data))
    top = list(islice(filter(str.strip, lines()), TOP_ROWS))
    # Decimal commas can be on more lines than the separator, so among the common the order decides.
    likeliest = sorted(
        _SEPARATORS, key=lambda mark: -min(sum(mark in line for line in top), len(top) / 2)
    )
    return [Reading(partial(_text_rows, path, lines, mark), mark) for mark in [*likeliest, " "]]


def _read_bytes(path: Path) -> bytes:
    check_input(path)
    try:
        data = sys.stdin.buffer.read() if path == STANDARD_INPUT else path.read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}.") from None


def _marked_encoding(data: bytes) -> str | None:
    for encoding, marks in _MARKED_ENCODINGS.items():
        if data.startswith(marks):
            return encoding
    # UTF-16 without a mark shows in the zero byte that it puts beside each ASCII letter.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _encoding(path: Path, data: bytes) -> str:
    marked = _marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            if any("\0" in line for line in _lines(data, encoding)):
                break
        except UnicodeError:
            continue
        if encoding == "cp1252":
            _report_code_page(path, data)
        return encoding
    raise InputError(f"{path}: this is not text in a known encoding. Save the table as UTF-8.")


def _report_code_page(path: Path, data: bytes) -> None:
    """Refuse a file that is partly UTF-8, since either reading would misspell some names."""
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    words = [
        word for line in lines for word in re.split(rb"[\t\r\n,;]", line) if not word.isascii()
    ]
    broken = [word for word in words if word.decode(errors="ignore").encode() != word]
    if len(broken) < len(words):
        raise InputError(
            f"{path}: {broken[0].decode(errors='replace')!r} is not UTF-8, and other cells are. "
            "Type it again, and save the table as UTF-8."
        )
    logger.warning(
        "%s is not UTF-8, so it was read as Windows-1252. If %r is misspelt, save the table as "
        "UTF-8.",
        path,
        words[0].decode("cp1252"),
    )


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    for line in io.TextIOWrapper(io.BytesIO(data), encoding):
        if line.startswith(_CODE_FENCE):
            yield "\n"
        else:
            yield line if line.isascii() and _END not in line else _INVISIBLE.sub("", line)


def _text_rows(
    path: Path, lines: Callable[[], Iterator[str]], separator: str, after: int
) -> Iterator[Row]:
    below = chain(islice(lines(), after, None), [_END])
    reader = csv.reader(below, delimiter=separator, skipinitialspace=True)
    line = after + 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error("a quote is never closed")
            if any(stripped := list(map(str.strip, cells))):
                yield Row(line, stripped)
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check its quotes.") from None


def _sheets(path: Path, data: bytes) -> list[Reading]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and other parts left unread
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except MemoryError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML libraries raise
        raise _no_workbook(path) from None
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Reading(partial(_sheet_rows, path, sheet), sheet=sheet.title) for sheet in visible]


def _no_workbook(path: Path) -> InputError:
    return InputError(
        f"{path}: this is an archive, or a workbook that is damaged, locked or not .xlsx. Save the "
        "table as CSV or .xlsx."
    )


def _sheet_rows(path: Path, sheet: Any, after: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record too small a size
    try:
        for line, cells in enumerate(sheet.iter_rows(min_row=after + 1), after + 1):
            if any(texts := [_cell_text(cell) for cell in cells]):
                yield Row(line, texts)
    except MemoryError:
        raise
    except Exception:
        raise _no_workbook(path) from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and value % 1 == 0:
        # A name such as 001 is kept as the number 1 with the format 000.
        digits = cell.number_format or ""
        return str(int(value)).zfill(0 if digits.strip("0") else len(digits))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else _INVISIBLE.sub("", str(value)).strip()
