"""Outputs that are one file: written whole or not at all."""

from __future__ import annotations

import gzip
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from pyiso.errors import OutputError


def check_file(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise now what writing `path` would raise after the work. Leaves nothing."""
    with _write_errors(path):
        if path.exists():
            _check_replacing(path, force, inputs)
        with _staging(path):
            pass


def write_file(path: Path, chunks: Iterable[bytes], force: bool) -> None:
    """Write `chunks`, gzipped if the name ends in .gz. A failure leaves `path` as it was."""
    check_file(path, force)
    packed = path.suffix == ".gz"
    with _write_errors(path), _staging(path) as staged:
        with (
            staged.open("wb") as raw,
            gzip.GzipFile("", "wb", 1, raw, mtime=0) if packed else nullcontext(raw) as file,
        ):
            for chunk in chunks:
                file.write(chunk)
        check_file(path, force)  # again, since another job may have finished meanwhile
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        staged.replace(target)


def _check_replacing(path: Path, force: bool, inputs: Iterable[Path]) -> None:
    if not path.is_file():
        raise OutputError(f"{path}: this is not a regular file. Give the name of a file.")
    if any(source.exists() and source.samefile(path) for source in inputs):
        raise OutputError(f"{path}: this input would be replaced. Choose another output file.")
    if not force:
        raise OutputError(
            f"{path}: there is already a file here. Choose another, or replace it with --force."
        )


@contextmanager
def _staging(path: Path) -> Iterator[Path]:
    """A temporary name on the file system where `path` is or will be."""
    nearest = next(folder for folder in path.resolve().parents if folder.exists())
    with tempfile.TemporaryDirectory(prefix=".pyiso-partial-", dir=nearest) as folder:
        yield Path(folder, "new")


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{path}: cannot write here: {error.strerror}. "
            "Choose a place that is writable and has room."
        ) from None
