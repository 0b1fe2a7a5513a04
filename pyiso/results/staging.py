"""Hidden folders in which outputs are written before they take their names."""

from __future__ import annotations

import errno
import os
import re
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pyiso.errors import OutputError

_NAME = re.compile(r"\.pyiso-partial-(?P<host>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{16}")
_ABANDONED_AFTER_SECONDS = 24 * 3600


@contextmanager
def staging_folder(near: Path) -> Iterator[Path]:
    """A temporary folder in `near`, or in the closest of its parents that exists."""
    near = near.absolute()
    parent = next(path for path in [near, *near.parents] if os.path.lexists(path))
    if not parent.is_dir():
        raise OutputError(f"{parent}: this is not a folder. Choose another place for the output.")
    for place in {parent, near.parent}:
        with suppress(OSError):
            _remove_abandoned(place)
    staging = parent / _new_name()
    try:
        staging.mkdir()
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def check_room(near: Path) -> None:
    """Raise OSError unless a file can be written. A full disk may still take an empty folder."""
    with staging_folder(near) as staging:
        (staging / "trial").write_bytes(bytes(4096))


@contextmanager
def durable_file(path: Path) -> Iterator[BinaryIO]:
    """A new file that is on the disk when the block ends. NFS may tell of a full disk only then."""
    with path.open("xb") as file:
        yield file
        file.flush()
        _sync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk, so that a loss of power cannot undo a renaming."""
    with suppress(PermissionError):  # a folder can be writable without being readable
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def output_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{path}: cannot write here: {error.strerror}. "
            "Choose a place that is writable and has room."
        ) from None


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # not every file system can
            raise


def _new_name() -> str:
    return f".pyiso-partial-{_host()}-{os.getpid()}-{os.urandom(8).hex()}"


def _host() -> str:
    """Names the place where process ids mean what they do here: a machine, or a container on it."""
    namespace = 0
    with suppress(OSError):
        namespace = os.stat("/proc/self/ns/pid").st_ino
    return f"{zlib.crc32(os.fsencode(f'{os.uname().nodename} {namespace}')):08x}"


def _remove_abandoned(parent: Path) -> None:
    """Remove what killed runs have left."""
    for owner in filter(None, map(_NAME.fullmatch, os.listdir(parent))):
        path = parent / owner[0]
        with suppress(OSError):
            if not path.is_symlink() and _is_abandoned(path, owner["host"], int(owner["process"])):
                # Renamed first: if its writer lives after all, it fails, and publishes no remnant.
                shutil.rmtree(path.rename(parent / _new_name()))


def _is_abandoned(path: Path, host: str, process: int) -> bool:
    if host == _host():
        try:
            os.kill(process, 0)  # sends nothing
        except ProcessLookupError:
            return True
    return time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS
