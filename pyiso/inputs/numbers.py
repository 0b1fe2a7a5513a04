"""Numbers as tables spell them. One that could be read in two ways is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pyiso.errors import InputError

MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
"""How tables spell an unknown value, in lower case."""

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*(?:\.\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[1-9]\d\d")
_TYPOGRAPHY = {
    **str.maketrans("\u2212\u2019\xa0\u202f", "-'  "),
    **{code + 0xFEE0: code for code in range(ord("!"), ord("~"))},  # full-width letters
}
_SWAPPED_MARKS = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."
    groups_thousands: bool = False
    """Whether the other mark is known to stand between thousands."""


def _read(cell: str, style: NumberStyle) -> float | None:
    text = cell.translate(_TYPOGRAPHY)
    text = text if style.decimal == "." else text.translate(_SWAPPED_MARKS)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (style.groups_thousands or not _EITHER.fullmatch(text)):
        text = text.replace(grouped[1], "")
    return float(text) if _PLAIN.fullmatch(text) and abs(float(text)) < 1e100 else None


def _decimal_marks(cell: str) -> list[str]:
    return [mark for mark in ".," if _read(cell, NumberStyle(mark)) is not None]


def is_number(cell: str) -> bool:
    return bool(_decimal_marks(cell))


def number_style(cells: Iterable[str]) -> NumberStyle:
    """That of the first cell that can be read in only one way, or else the decimal point."""
    doubtful, hundreds = "", False
    for cell in cells:
        if cell.isdigit():
            hundreds = hundreds or bool(_HUNDREDS.fullmatch(cell))
        elif _EITHER.fullmatch(cell):
            doubtful = doubtful or cell
        elif len(marks := _decimal_marks(cell)) == 1:
            return NumberStyle(marks[0], marks[0].translate(_SWAPPED_MARKS) in cell)
    if doubtful and hundreds:  # 1.234 beside 950
        raise _not_plain(doubtful)
    return NumberStyle()


def read_number(cell: str, style: NumberStyle) -> float:
    """`style` is that of the cells that belong with this one."""
    if (value := _read(cell, style)) is None:
        raise _not_plain(cell)
    return value


def _not_plain(cell: str) -> InputError:
    return InputError(
        f"{cell!r} is not plainly a number. Write every number with a decimal point, and with no "
        "unit or thousands separator."
    )
