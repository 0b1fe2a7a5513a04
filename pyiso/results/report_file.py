"""A report's first lines name the results that it describes, so that it goes when one of them does.

A report is not listed in run.json: a result is the same with it and without it.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

logger = logging.getLogger(__name__)

REPORT_FILE = "report.html"

_START = b"<!DOCTYPE html>\n<!-- pyiso report of: "


def first_lines(report: Path, folders: Iterable[Path]) -> bytes:
    """Of the `folders`, only the report's own and those directly inside it can find it again."""
    place, names = report.parent.resolve(), []
    for folder in (Path(os.path.abspath(one)) for one in folders):
        if folder.resolve() == place:
            names.append(".")
        elif folder.parent.resolve() == place:
            names.append(folder.name)
    return _START + b" ".join(map(_word, names)) + b" -->\n"


def is_report(path: Path) -> bool:
    """Whether pyiso wrote this file."""
    return _described(path) is not None


def withdraw_reports(folder: Path) -> None:
    """Remove those that describe the result in `folder`, which is about to go."""
    folder = Path(os.path.abspath(folder))
    for place, name in ((folder, "."), (folder.parent, folder.name)):
        if _word(name) in (_described(path := place / REPORT_FILE) or ()):
            try:
                path.unlink()
                logger.info("removed %s, which is out of date: run pyiso report again", path)
            except FileNotFoundError:  # another shard was first
                pass
            except OSError as error:
                logger.warning("%s is out of date, and cannot be removed: %s", path, error.strerror)


def _word(name: str) -> bytes:
    """It has no space, and cannot end a comment."""
    return quote(os.fsencode(name), safe="").replace("-", "%2D").encode()


def _described(path: Path) -> list[bytes] | None:
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return file.readline().split()[:-1] if file.read(len(_START)) == _START else None
    except OSError:
        return None
