"""Outputs that are one file: written whole or not at all."""

from __future__ import annotations

import gzip
import os
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path

from pyiso.errors import OutputError
from pyiso.results.staging import (
    check_room,
    durable_file,
    output_errors,
    staging_folder,
    sync_folder,
)


def check_file(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise now what writing `path` would raise after the work. Leaves nothing."""
    with output_errors(path):
        _check_replacing(path, force, inputs)
        check_room(path.resolve().parent)


def write_file(path: Path, chunks: Iterable[bytes], force: bool) -> None:
    """Write `chunks`, gzipped if the name ends in .gz. A failure leaves `path` as it was."""
    packed, target = path.suffix == ".gz", path.resolve()
    with output_errors(path), staging_folder(target.parent) as staging:
        _check_replacing(path, force)
        with (
            durable_file(staging / "new") as raw,
            gzip.GzipFile("", "wb", 1, raw, mtime=0) if packed else nullcontext(raw) as file,
        ):
            for chunk in chunks:
                file.write(chunk)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(staging / "new", target)  # unlike renaming, this cannot replace a rival's file
        except OSError:  # there is a file, or this file system has no links
            _check_replacing(path, force)
            (staging / "new").replace(target)
        sync_folder(target.parent)


def _check_replacing(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise OutputError(f"{path}: this is not a regular file. Give the name of a file.")
    if any(source.exists() and source.samefile(path) for source in inputs):
        raise OutputError(f"{path}: this input would be replaced. Choose another output file.")
    if not force:
        raise OutputError(
            f"{path}: there is already a file here. Choose another, or replace it with --force."
        )
