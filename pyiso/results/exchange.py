"""Moves a finished result into a folder that exists, safely against kills and rivals, with no lock.

Several files cannot be renamed in one step. So the whole result is first renamed to
`.pyiso-incoming/<unique name>/`. That one step decides the matter, and only one job at a time can
take it, because no folder can be renamed onto one that holds something. What remains can be done by
anyone, several at once, and again after a kill:

1. If it has an `old/`, which is the licence to replace: move run.json and the earlier files there,
   and remove it.
2. If the folder still has a run.json, give up. Otherwise move the files of `new/` in, run.json
   last.
3. Remove `<unique name>/`.

Each move leads into `old/` or out of `new/`. A job that has fallen behind finds them gone, and so
cannot disturb a later result. To keep that true, a result's subfolder moves as one thing.
"""

from __future__ import annotations

import errno
import itertools
import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pyiso.inputs.sheet import RUN_FILE
from pyiso.results.report_file import withdraw_reports
from pyiso.results.staging import staging_folder, sync_folder

logger = logging.getLogger(__name__)

_INCOMING = ".pyiso-incoming"


def exchange(new: Path, folder: Path, force: bool) -> None:
    """Make the files of `new`, which is in a staging folder, the result in `folder`.

    Without `force`, nothing changes if another result is there by then.
    """
    parcel = new.with_name("parcel")
    ours = parcel / os.urandom(8).hex()
    parcel.mkdir()
    ours.mkdir()
    new.rename(ours / "new")
    if force:
        (ours / "old").mkdir()
    sync_folder(ours)
    sync_folder(parcel)
    try:
        while not _rename_unless_taken(parcel, folder / _INCOMING):
            finish_exchange(folder)
        finish_exchange(folder)
    except BaseException:
        # While old/ is empty, withdrawing it keeps the earlier result. Later the way is forward.
        if os.path.lexists(folder / RUN_FILE):
            with suppress(OSError):
                (folder / _INCOMING / ours.name / "old").rmdir()
        with suppress(OSError):
            finish_exchange(folder)
        raise


def finish_exchange(folder: Path) -> None:
    """Complete the exchange, if any, that some job has begun in `folder`."""
    incoming = folder / _INCOMING
    for pending in _entries(incoming):
        with suppress(FileNotFoundError):  # another job has finished it
            sync_folder(folder)
            while pending / "old" in _entries(pending):
                with suppress(FileNotFoundError):
                    _clear_the_way(pending / "old", pending / "new", folder)
            if not os.path.lexists(folder / RUN_FILE):
                _move_in(pending / "new", folder)
            shutil.rmtree(pending, ignore_errors=True)
            pending.rmdir()  # gone by now, unless there is a fault to report
    with suppress(OSError):
        incoming.rmdir()


def is_ours(run: object) -> bool:
    """Whether this is the content of a run.json that pyiso wrote."""
    return (
        isinstance(run, dict)
        and isinstance(run.get("format_version"), int)
        and isinstance(run.get("command"), str)
    )


def is_inner_path(name: str) -> bool:
    """Whether a result may have a file of this name. It cannot lead out, or into hidden work."""
    try:
        os.fsencode(name)
    except UnicodeError:
        return False
    return "\0" not in name and all(step and step[0] != "." for step in name.split("/"))


def parse_run(folder: Path) -> Any:
    """The content of run.json, or None if it is missing or is not JSON."""
    path = folder / RUN_FILE
    try:
        return json.loads(path.read_bytes()) if path.is_file() else None
    except (FileNotFoundError, ValueError, RecursionError):
        return None


def own_files(run: Any) -> list[str]:
    """The files for which a run.json vouches, itself last."""
    if not is_ours(run):
        return []
    listed = run["files"] if isinstance(run.get("files"), dict) else {}
    return [*filter(is_inner_path, listed), RUN_FILE]


def outermost(names: Iterable[str]) -> dict[str, bool]:
    """What the files `names` put in the folder itself, and whether each is a subfolder."""
    return {name.partition("/")[0]: "/" in name for name in names}


def files_in(folder: Path, name: str) -> list[str]:
    """The files below `folder / name`, or else `name` itself. No link is followed."""
    path = folder / name
    if path.is_symlink() or not path.is_dir():
        return [name]
    return [file for entry in _entries(path) for file in files_in(folder, f"{name}/{entry.name}")]


def _rename_unless_taken(source: Path, target: Path) -> bool:
    with _unless_not_empty():
        source.rename(target)
        return True
    return False


@contextmanager
def _unless_not_empty() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise


def _refuse_link(path: Path) -> None:
    """A folder that came from elsewhere could point one at the user's files."""
    if path.is_symlink():
        raise OSError(errno.ELOOP, f"{path} is a link")


def _entries(folder: Path) -> list[Path]:
    _refuse_link(folder)
    try:
        return sorted(folder.iterdir())
    except FileNotFoundError:
        return []


def _clear_the_way(old: Path, new: Path, folder: Path) -> None:
    _refuse_link(old)
    # Files are removed elsewhere: on NFS, one that is still open would hold its folder.
    with staging_folder(folder) as trash:
        withdraw_reports(folder)
        _move(folder / RUN_FILE, old / RUN_FILE)
        sync_folder(folder)
        own = own_files(parse_run(old))
        needed = {path.name: path.is_dir() for path in _entries(new)}
        for name, is_subfolder in [*outermost(own).items(), *needed.items()]:
            if is_subfolder or not (folder / name).is_dir():
                _move(folder / name, old / name)
        # run.json goes last, since it tells the others apart.
        for path in sorted(_entries(old), key=lambda path: path.name == RUN_FILE):
            if path.name not in outermost(own) or not _discard(path, own, trash):
                _keep(path, folder)
        with _unless_not_empty():
            old.rmdir()


def _discard(path: Path, own: list[str], trash: Path) -> bool:
    """Take away what is `own` of a file or subfolder. False if something else is left of it."""
    files = files_in(path.parent, path.name)
    if all(name in own for name in files):
        _move(path, trash / path.name)
        return True
    for name in set(files).intersection(own):
        _move(path.parent / name, trash / os.urandom(8).hex())
    return False


def _keep(path: Path, folder: Path) -> None:
    """Give back, under another name, what was in the way and may be the user's."""
    names = (folder / f"{path.name}.bak{number or ''}" for number in itertools.count())
    kept = next(name for name in names if not os.path.lexists(name))
    if _move(path, kept):
        logger.warning(
            "%s: no run.json listed this%s as pyiso's, so it is kept as %s",
            folder / path.name,
            ", or all that it holds," if kept.is_dir() else " file",
            kept.name,
        )


def _move_in(new: Path, folder: Path) -> None:
    for path in _entries(new):
        if path.name != RUN_FILE:
            _move(path, folder / path.name)
    sync_folder(folder)
    _move(new / RUN_FILE, folder / RUN_FILE)
    sync_folder(folder)


def _move(source: Path, target: Path) -> bool:
    """False if there is nothing to move, or another job has taken this step."""
    try:
        source.rename(target)
    except FileNotFoundError:
        return False
    return True
