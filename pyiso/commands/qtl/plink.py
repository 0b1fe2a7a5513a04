"""PLINK's conventions: covariates with no header, -9 for unknown, and numbers for X, Y and MT."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from pyiso.errors import InputError
from pyiso.inputs.cells import Row
from pyiso.inputs.contigs import plain_name
from pyiso.inputs.numbers import MISSING, is_number
from pyiso.inputs.tables import find_start

PEDIGREE_COLUMNS = ("sid", "pat", "mat")
_CODES = {"x": "23", "y": "24", "mt": "26"}


def is_minus_nine(cell: str) -> bool:
    return cell.partition(".")[0] == "-9" and not cell.partition(".")[2].strip("0")


def is_unknown(cell: str) -> bool:
    return is_minus_nine(cell) or cell.casefold() in MISSING or cell == "NONE"


def chromosome_codes(of_genes: Collection[str], declared: Collection[str]) -> dict[str, str]:
    """The number that a VCF's header has for each of the genes' X, Y and MT, if it has no such name
    and the genome can be human."""
    ours, theirs = ({plain_name(name): name for name in names} for names in (of_genes, declared))
    for names, highest in ((ours, 22), (theirs, 26)):
        if any(name.isdecimal() and len(name) == 2 and int(name) > highest for name in names):
            return {}
    return {
        ours[name]: theirs[code]
        for name, code in _CODES.items()
        if name in ours and name not in theirs and code in theirs
    }


def read_headerless(path: Path, genotyped: Collection[str]) -> list[list[str]] | None:
    """The rows of a file such as an .eigenvec, below the header that it lacks. None for others."""
    ids: list[str] = []

    def first_row(top: list[Row]) -> Row | None:
        ids[:] = _id_columns([_trimmed(row).cells for row in top], genotyped)
        return _trimmed(top[0]) if ids else None

    try:
        reading, first = find_start(path, first_row, "", "")
    except InputError:
        return None
    rows = list(map(_trimmed, reading.rows(first.line - 1)))
    for row in rows:
        if len(row.cells) != len(first.cells):
            raise InputError(
                f"{path}, line {row.line}: there are {len(row.cells)} cells, and "
                f"{len(first.cells)} in the first row. Give each sample every covariate."
            )
    stem = "PC" if ".eigenvec" in path.suffixes else "COVAR"
    names = [f"{stem}{number + 1}" for number in range(len(first.cells) - len(ids))]
    return [[*ids, *names], *(row.cells for row in rows)]


def _trimmed(row: Row) -> Row:
    """PLINK and EIGENSOFT end some files' lines with a space."""
    return Row(row.line, row.cells[: max(at for at, cell in enumerate(row.cells) if cell) + 1])


def _id_columns(top: list[list[str]], genotyped: Collection[str]) -> list[str]:
    """The names of the leading columns, if the first row is a sample's and no header."""
    if not top or min(map(len, top)) < 2 or top[0][0].startswith("#"):
        return []
    first, second = (sum(cells[at] in genotyped for cells in top) for at in (0, 1))
    ids = ["FID", "IID"] if second >= first else ["IID"]
    name, values = top[0][len(ids) - 1], top[0][len(ids) :]
    are_numbers = values and all(is_number(cell) or is_unknown(cell) for cell in values)
    may_be_names = name not in genotyped and all(map(str.isdigit, values))
    are_in_rows = max(first, second) > sum(cell in genotyped for cell in top[0])
    return ids if are_numbers and are_in_rows and not may_be_names else []
