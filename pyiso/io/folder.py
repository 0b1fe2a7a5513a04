"""Result folders on disk: written whole or not at all, and verified when read.

run.json comes last and lists every other file with its size and checksum. That list tells a
finished folder from a damaged one, and pyiso's files from the user's.
"""

from __future__ import annotations

import json
import math
import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import deflate

from pyiso.errors import InputError, OutputError
from pyiso.io.parts import Part, Stored

FORMAT_VERSION = 1
RUN_FILE = "run.json"
_STAGING_PREFIX = ".pyiso-partial-"


def check_output(
    folder: Path, names: Collection[str], force: bool, inputs: Iterable[Path] = ()
) -> None:
    """Raise now what writing the files `names` would raise after the work. Leaves nothing."""
    with _output_errors(folder):
        replaced = {(folder / name).resolve() for name in _files_to_replace(folder, names, force)}
        for path in inputs:
            if path.resolve() in replaced:
                raise OutputError(
                    f"{path}: this input would be replaced by the result. "
                    "Choose another output folder."
                )
        with _staging(folder):
            pass


def write_folder(
    folder: Path, run: Mapping[str, Any], parts: Mapping[str, Part], force: bool
) -> None:
    """Write `parts`, by file name, and run.json. A failure leaves `folder` as it was."""
    started = time.perf_counter()
    with _output_errors(folder), _staging(folder) as staging:
        _files_to_replace(folder, parts, force)
        new = staging / "new"
        new.mkdir()
        files = {name: _write_part(new / name, part) for name, part in parts.items()}
        record = {"format_version": FORMAT_VERSION, **run, "files": files}
        record["timings"] = {**run.get("timings", {}), "writing": time.perf_counter() - started}
        text = json.dumps(_strict_json(record), indent=2)
        (new / RUN_FILE).write_text(text + "\n", encoding="utf-8")
        if not _rename_folder(new, folder):
            # Asked again, since another job may have finished here in the meantime.
            _exchange(staging, folder, _files_to_replace(folder, parts, force), [*parts, RUN_FILE])


def read_run(folder: Path) -> dict[str, Any]:
    """The run.json of a finished folder, in a format that this version knows."""
    path = folder / RUN_FILE
    try:
        run = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(_why_no_run(folder)) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise _damaged(path, "is not valid JSON") from None
    if not _is_ours(run):
        raise InputError(f"{path}: this is not pyiso's. Give a folder that pyiso wrote.")
    if run["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder}: this result has format {run['format_version']}, and this pyiso reads "
            f"formats up to {FORMAT_VERSION}. Upgrade pyiso."
        )
    files = run.get("files")
    if not isinstance(files, dict) or not all(map(_is_entry, files, files.values())):
        raise _damaged(path, "has no valid list of files")
    return dict(run)


def read_part(folder: Path, name: str, entry: Mapping[str, Any]) -> Stored:
    """One file, checked against its entry in run.json."""
    path = folder / name
    try:
        data = path.read_bytes()
    except OSError as error:
        raise _damaged(path, f"cannot be read ({error.strerror})") from None
    if (len(data), deflate.crc32(data)) != (entry["bytes"], entry["crc32"]):
        raise _damaged(path, "has changed since it was written")
    return Stored(data, entry)


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path.parent}: this result is damaged: {path.name} {fault}. "
        "Restore it, or run the command again with --force."
    )


def _why_no_run(folder: Path) -> str:
    if not folder.is_dir():
        return f"{folder}: there is no such folder. Give the output folder of a pyiso command."
    if sample := min(folder.glob(f"*/{RUN_FILE}"), default=None):
        return f"{folder}: this holds several results' folders. Give one, such as {sample.parent}."
    return f"{folder}: there is no {RUN_FILE}, so this is not a finished result. Run it again."


def _is_ours(run: object) -> bool:
    return (
        isinstance(run, dict)
        and isinstance(run.get("format_version"), int)
        and isinstance(run.get("command"), str)
    )


def _is_plain_name(name: str) -> bool:
    return name == Path(name).name and name not in ("", "..") and "\0" not in name


def _is_entry(name: str, entry: object) -> bool:
    if not (_is_plain_name(name) and isinstance(entry, dict)):
        return False
    has_columns = entry.get("format") != "table" or isinstance(entry.get("columns"), dict)
    return has_columns and {"format", "bytes", "crc32"} <= entry.keys()


def _files_to_replace(folder: Path, names: Collection[str], force: bool) -> list[str]:
    """The files that must make way for a result with the files `names`, run.json first."""
    present = [name for name in [RUN_FILE, *names] if os.path.lexists(folder / name)]
    if RUN_FILE in present:
        present += [name for name in _earlier_files(folder) if name not in present]
    for name in present:
        if (folder / name).is_dir():
            raise OutputError(f"{folder / name}: this is a folder. Choose another output folder.")
    if present and not force:
        what = "a result" if RUN_FILE in present else f"a file named {present[0]}"
        raise OutputError(
            f"{folder}: there is already {what} here. "
            "Choose another output folder, or replace it with --force."
        )
    return present


def _earlier_files(folder: Path) -> list[str]:
    try:
        run = json.loads((folder / RUN_FILE).read_bytes())
    except (OSError, ValueError, RecursionError):
        return []
    if not _is_ours(run):
        raise OutputError(
            f"{folder / RUN_FILE}: this is not pyiso's, so it is never replaced. "
            "Choose another output folder."
        )
    listed = run["files"] if isinstance(run.get("files"), dict) else {}
    return [name for name in listed if _is_plain_name(name) and os.path.lexists(folder / name)]


@contextmanager
def _output_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{folder}: cannot write here: {error.strerror}. "
            "Choose an output folder that is writable and has room."
        ) from None


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A hidden, temporary folder on the file system where `folder` is or will be."""
    folder = folder.absolute()
    nearest = next(path for path in [folder, *folder.parents] if os.path.lexists(path))
    if not nearest.is_dir():
        raise OutputError(f"{nearest}: this is not a folder. Choose another output folder.")
    staging = Path(tempfile.mkdtemp(prefix=_STAGING_PREFIX, dir=nearest))
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write_part(path: Path, part: Part) -> dict[str, Any]:
    checksum = 0
    with path.open("wb") as file:
        for chunk in part.chunks():
            file.write(chunk)
            checksum = deflate.crc32(chunk, checksum)
        return {**part.layout(), "bytes": file.tell(), "crc32": checksum}


def _strict_json(value: Any) -> Any:
    """`value` with null for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rename_folder(new: Path, folder: Path) -> bool:
    """Make `new` the folder in one step, unless there is one already."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    if folder.exists():
        return False
    try:
        new.rename(folder)
    except OSError:
        if folder.exists():
            return False
        raise
    return True


def _exchange(staging: Path, folder: Path, old: list[str], new: list[str]) -> None:
    """Move the `old` files out and the `new` ones in, in order, and undo it all on any failure."""
    (staging / "old").mkdir()
    moves = [(folder / name, staging / "old" / name) for name in old]
    moves += [(staging / "new" / name, folder / name) for name in new]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                with suppress(OSError):
                    target.rename(source)
        raise
