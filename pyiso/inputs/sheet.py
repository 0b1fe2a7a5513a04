"""Sample sheets: a row for each alignment file, with its sample, group and covariates."""

from __future__ import annotations

import logging
import os
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from pyiso.errors import InputError
from pyiso.inputs.paths import check_input
from pyiso.inputs.tables import column_key, read_table

logger = logging.getLogger(__name__)

RUN_FILE = "run.json"
PLAN_FILE = "pyiso-job.json"  # beside the folders of a sheet's samples
_LONGEST_NAME = 255  # bytes in the name of a folder
# With the words of TopHat, HISAT2 and Salmon.
_STRANDEDNESS = {
    "auto": ("", "na", "a", "unknown"),
    "unstranded": ("none", "no", "fr-unstranded", "iu", "u"),
    "forward": ("fr-secondstrand", "fr", "f", "isf", "sf"),
    "reverse": ("fr-firststrand", "rf", "r", "isr", "sr"),
}


@dataclass(frozen=True)
class Sample:
    name: str
    alignments: list[Path]
    """The sample's lanes."""
    values: dict[str, str]
    """The other columns, by `column_key`."""
    strandedness: dict[Path, str] = field(default_factory=dict)
    """Of the files for which the sheet states it."""


def read_sheet(path: Path, find_files: bool = True, grouped: bool = True) -> list[Sample]:
    """The samples in order of first appearance. Each file has been found, and is listed once.

    Without `find_files` samples have no alignments, and it needs no column bam. It then needs a
    column group, if `grouped`.
    """
    needed = ["bam"] if find_files else ["group"] if grouped else []
    table = read_table(path, required=("sample", *needed))
    keys = [column_key(name) for name in table.columns]
    samples: dict[str, Sample] = {}
    line_of_file: dict[tuple[int, int], int] = {}
    for row in table.rows():
        values = dict(zip(keys, row.cells, strict=True))
        values.pop("", None)  # row names, as R and pandas write them
        try:
            name, cell = _sample_name(values.pop("sample")), values.pop("bam", "")
            sample = samples.setdefault(name.casefold(), Sample(name, [], values))
            if find_files:
                file = _locate(cell, path)
                first = line_of_file.setdefault(check_input(file), row.line)
                if first != row.line:
                    raise InputError(f"{file} is already on line {first}. List each file once.")
                sample.alignments.append(file)
                stated = _strandedness(values.get("strandedness", ""), f"{path}, line {row.line}")
                if stated != "auto":
                    sample.strandedness[file] = stated
            _check_agreement(sample, name, values)
        except InputError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from None
    if not samples:
        raise InputError(f"{path}: there are no samples below the header. Add a row for each.")
    return list(samples.values())


def _sample_name(cell: str) -> str:
    name = unicodedata.normalize("NFC", cell)
    if not name:
        raise InputError("the sample has no name. Fill in the column 'sample' in every row.")
    if (
        name.startswith(".")
        or name in (RUN_FILE, PLAN_FILE)
        or len(name.encode()) > _LONGEST_NAME
        or any(letter in "/\\" or unicodedata.category(letter) == "Cc" for letter in name)
    ):
        raise InputError(
            f"{name!r} cannot name a sample's folder. Choose a short name with no slash, "
            "no line break and no leading dot."
        )
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        raise InputError(f"this locale cannot spell {name!r}. Set LC_ALL=C.UTF-8.") from None
    return name


def _strandedness(cell: str, place: str) -> str:
    for name, others in _STRANDEDNESS.items():
        if cell.casefold() in (name, *others):
            return name
    logger.warning(
        "%s: the strandedness %r is not known, and is not used. Write one of %s.",
        place,
        cell,
        ", ".join(_STRANDEDNESS),
    )
    return "auto"


def _locate(cell: str, sheet: Path) -> Path:
    """The file that a cell names, relative to the sheet, also if it was typed on Windows."""
    if not cell:
        raise InputError("the sample has no file. Fill in the column 'bam' in every row.")
    spellings = [cell, cell.replace("\\", "/")]
    spellings += [unicodedata.normalize(form, spellings[-1]) for form in ("NFC", "NFD")]
    paths = [sheet.absolute().parent / os.path.expanduser(spelling) for spelling in spellings]
    return next(filter(os.path.exists, paths), paths[0])


def _check_agreement(sample: Sample, name: str, values: dict[str, str]) -> None:
    if name != sample.name:
        raise InputError(
            f"the samples {sample.name!r} and {name!r} differ only in letter case. Spell them "
            "alike if they are lanes of one sample, or else rename one."
        )
    for key, value in values.items():
        if value != sample.values[key] and key == "strandedness":
            sample.values[key] = "mixed"
        elif value != sample.values[key]:
            raise InputError(
                f"the rows of sample {name!r} disagree: {key} is {value!r} here and "
                f"{sample.values[key]!r} above. Make them agree, or remove that column."
            )
