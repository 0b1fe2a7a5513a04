"""Paths as users give them, and the checks that need not open a file."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from pyiso.errors import InputError, UsageError

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Sequence[PathLike]
_File = TypeVar("_File")

STANDARD_INPUT = Path("-")
_ROLES_OF_SEVERAL = ("annotation", "genotypes")


def as_path(value: object, argument: str) -> Path:
    if not isinstance(value, str | os.PathLike) or not (text := os.fsdecode(value)) or "\0" in text:
        raise UsageError(f"{argument} must be a path, not {value!r}")
    return Path(os.path.expanduser(file_name(text)))


def file_name(text: str) -> str:
    """`text` as the system can take it: in UTF-8, if the locale lacks some of its letters."""
    try:
        os.fsencode(text)
    except UnicodeError:
        return os.fsdecode(text.encode(errors="surrogateescape"))
    return text


def as_paths(value: object, argument: str) -> list[Path]:
    """One path, or several."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [as_path(value, argument)]
    if paths := [as_path(item, argument) for item in value]:
        return paths
    raise UsageError(f"{argument} must name at least one file")


def by_role(files: Mapping[str, object]) -> dict[str, Path]:
    """The files that were given, by the names of their arguments, as run.json records them.

    Where an argument has several, they are `annotation`, `annotation_2` and so on.
    """
    paths = {}
    for role, value in files.items():
        if value is not None:
            several = as_paths(value, role) if role in _ROLES_OF_SEVERAL else [as_path(value, role)]
            for number, path in enumerate(dict.fromkeys(several), 1):
                paths[role if number == 1 else f"{role}_{number}"] = path
    return paths


def role_of(key: str) -> str:
    """The argument that gave the file which `by_role` has under `key`."""
    return key.rstrip("0123456789").removesuffix("_")


def in_role(files: Mapping[str, _File], role: str) -> list[_File]:
    return [file for key, file in files.items() if role_of(key) == role]


def check_input(path: Path) -> tuple[int, int]:
    """Refuse a file that cannot be read, and return what identifies it under any name.

    The file is not opened, since that would use up a pipe.
    """
    try:
        status = os.fstat(0) if path == STANDARD_INPUT else path.stat()
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{path}: this is a folder. Give a file.")
    if path != STANDARD_INPUT and not os.access(path, os.R_OK):
        raise InputError(f"{path}: cannot be read. Check its permissions.")
    if stat.S_ISREG(status.st_mode) and status.st_size == 0:
        raise InputError(f"{path}: the file is empty. Check the step that made it.")
    return status.st_dev, status.st_ino


def describe_input(path: Path) -> dict[str, Any]:
    """An input's entry in run.json. A pipe or a folder has no size or time."""
    if path == STANDARD_INPUT or not path.is_file():
        is_folder = path != STANDARD_INPUT and path.is_dir()
        return {
            "path": str(path.absolute() if is_folder else path),
            "bytes": None,
            "modified": None,
        }
    status = path.stat()
    return {"path": str(path.absolute()), "bytes": status.st_size, "modified": status.st_mtime}


def is_unchanged(path: Path, recorded: Mapping[str, Any]) -> bool:
    """Whether a file has the size and the time that `describe_input` recorded."""
    now = describe_input(path)
    return path.is_file() and all(now[key] == recorded[key] for key in ("bytes", "modified"))


def find_input(recorded: Mapping[str, Any], result: Path | None) -> Path:
    """Where an input that `describe_input` described is now, if it was moved with the result.

    That is the longest end of its path that leads, from a folder above `result`, to a file of the
    same size. Failing that, it is the recorded path.
    """
    path = Path(recorded["path"])
    if result is None or path.exists():
        return path
    folder = result.resolve()
    for cut, above in product(range(1, len(path.parts)), [folder, *folder.parents]):
        moved = above.joinpath(*path.parts[cut:])
        with suppress(OSError):
            if (
                moved.is_dir()
                if recorded["bytes"] is None
                else moved.stat().st_size == recorded["bytes"]
            ):
                return moved
    return path
