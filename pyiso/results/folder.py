"""Result folders on disk: written whole or not at all, and verified when read.

run.json comes last and lists every other file with its size and checksum. That list tells a
finished folder from a damaged one, and pyiso's files from the user's. A file's name may hold
slashes, which put it in a subfolder.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import deflate

from pyiso.errors import InputError, OutputError
from pyiso.inputs.sheet import RUN_FILE as RUN_FILE
from pyiso.results.exchange import (
    exchange,
    files_in,
    finish_exchange,
    is_inner_path,
    is_ours,
    outermost,
    own_files,
    parse_run,
)
from pyiso.results.parts import Derived, Part, Stored, damaged, is_layout, json_part
from pyiso.results.report_file import withdraw_reports
from pyiso.results.staging import (
    check_room,
    durable_file,
    output_errors,
    staging_folder,
    sync_folder,
)

FORMAT_VERSION = 1


def check_output(
    folder: Path, names: Collection[str], force: bool, inputs: Iterable[Path] = ()
) -> None:
    """Raise now what writing the files `names` would raise after the work. Leaves nothing."""
    with output_errors(folder):
        replaced = {(folder / name).resolve() for name in _files_to_replace(folder, names, force)}
        for path in inputs:
            if replaced & {path.resolve(), *path.resolve().parents}:
                raise OutputError(
                    f"{path}: this input would be replaced by the result. "
                    "Choose another output folder."
                )
        check_room(folder)


def write_folder(
    folder: Path, run: Mapping[str, Any], parts: Mapping[str, Part | Derived], force: bool
) -> None:
    """Write `parts`, by file name, and run.json. A failure leaves one whole result, or none."""
    started = time.perf_counter()
    with output_errors(folder), staging_folder(folder) as staging:
        _files_to_replace(folder, parts, force)
        new = staging / "new"
        subfolders = _folders_of(parts)
        for subfolder in subfolders:
            (new / subfolder).mkdir()
        files = {name: _write_part(new / name, part) for name, part in parts.items()}
        record = {"format_version": FORMAT_VERSION, **run, "files": files}
        record["timings"] = {**run.get("timings", {}), "writing": time.perf_counter() - started}
        run_file = json_part(record)
        _write_part(new / RUN_FILE, run_file)
        for subfolder in subfolders:
            sync_folder(new / subfolder)
        if _rename_folder(new, folder):
            return
        # Asked again, since another job may have finished here in the meantime.
        _files_to_replace(folder, parts, force)
        exchange(new, folder, force)
        if not force and parse_run(folder) != json.loads(run_file.data):
            raise _occupied(folder, "a result")


def remove_result(folder: Path) -> None:
    """Remove pyiso's own files, run.json first, and the folders that this leaves empty."""
    _recover(folder)
    own = own_files(parse_run(folder))
    withdraw_reports(folder)
    (folder / RUN_FILE).unlink(missing_ok=True)
    present = [file for name in outermost(own) for file in files_in(folder, name) if file in own]
    for name in present:
        (folder / name).unlink(missing_ok=True)
    for subfolder in reversed(_folders_of(present)):
        with suppress(OSError):
            (folder / subfolder).rmdir()


def read_run(folder: Path) -> dict[str, Any]:
    """The run.json of a finished folder, in a format that this version knows."""
    path = folder / RUN_FILE
    try:
        _recover(folder)
        if not path.exists():
            raise InputError(_why_no_run(folder))
        run = parse_run(folder)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be read, or holds a result that a killed run left half moved in: "
            f"{error.strerror}. Check its permissions, or copy it."
        ) from None
    if run is None:
        raise damaged(path, "is not valid JSON")
    if not is_ours(run):
        raise InputError(f"{path}: this is not pyiso's. Give a folder that pyiso wrote.")
    if run["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder}: this result has format {run['format_version']}, and this pyiso reads "
            f"formats up to {FORMAT_VERSION}. Upgrade pyiso."
        )
    files = run.get("files")
    if not isinstance(files, dict) or not all(map(_is_entry, files, files.values())):
        raise damaged(path, "has no valid list of files")
    for section in ("parameters", "inputs", "timings"):
        if not isinstance(run.get(section, {}), dict):
            raise damaged(path, f"has no valid {section}")
    return dict(run)


def read_part(folder: Path, name: str, entry: Mapping[str, Any]) -> Stored:
    """One file, checked against its entry in run.json."""
    path = folder / name
    try:
        # The size comes first, so that a pipe or an endless device is never read.
        fits = path.stat().st_size == entry["bytes"] and path.is_file()
        data = path.read_bytes() if fits else None
    except OSError as error:
        raise damaged(path, f"cannot be read ({error.strerror})") from None
    if data is None or deflate.crc32(data) != entry["crc32"]:
        raise damaged(path, "has changed since it was written")
    return Stored(data, entry, path)


def _recover(folder: Path) -> None:
    """A run that was killed while it moved its files in left them all: move in the rest."""
    if folder.is_dir() and not os.path.lexists(folder / RUN_FILE):
        finish_exchange(folder)


def _why_no_run(folder: Path) -> str:
    if not folder.is_dir():
        return f"{folder}: there is no such folder. Give the output folder of a pyiso command."
    if sample := min(folder.glob(f"*/{RUN_FILE}"), default=None):
        return f"{folder}: this holds several results' folders. Give one, such as {sample.parent}."
    return f"{folder}: there is no {RUN_FILE}, so this is not a finished result. Run it again."


def _is_entry(name: str, entry: object) -> bool:
    return (
        is_inner_path(name)
        and isinstance(entry, dict)
        and is_layout(entry)
        and {"bytes", "crc32"} <= entry.keys()
    )


def _files_to_replace(folder: Path, names: Collection[str], force: bool) -> list[str]:
    """The files and subfolders that must make way for a result with the files `names`."""
    _recover(folder)
    run = parse_run(folder)
    if run is not None and not is_ours(run):
        raise OutputError(
            f"{folder / RUN_FILE}: this is not pyiso's, so it is never replaced. "
            "Choose another output folder."
        )
    is_subfolder = outermost([RUN_FILE, *names, *own_files(run)])
    present = [name for name in is_subfolder if os.path.lexists(folder / name)]
    for name in present:
        if (folder / name).is_dir() and not is_subfolder[name]:
            raise OutputError(f"{folder / name}: this is a folder. Choose another output folder.")
    if present and not force:
        kind = "folder" if (folder / present[0]).is_dir() else "file"
        first = "a result" if RUN_FILE in present else f"a {kind} named {present[0]}"
        raise _occupied(folder, first)
    return present


def _occupied(folder: Path, what: str) -> OutputError:
    return OutputError(
        f"{folder}: there is already {what} here. "
        "Choose another output folder, or replace it with --force."
    )


def _folders_of(names: Iterable[str]) -> list[Path]:
    """The result's folder, as `.`, and then the subfolders that hold `names`, outer ones first."""
    return sorted({Path(), *(parent for name in names for parent in Path(name).parents)})


def _write_part(path: Path, part: Part | Derived) -> dict[str, Any]:
    if isinstance(part, Derived):
        part = Stored(part.make(path))
    checksum = 0
    with durable_file(path) as file:
        for chunk in part.chunks():
            file.write(chunk)
            checksum = deflate.crc32(chunk, checksum)
        return {**part.layout(), "bytes": file.tell(), "crc32": checksum}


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
    sync_folder(folder.parent)
    return True
