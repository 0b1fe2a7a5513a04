"""Where a cohort's results wait, in summaries/ of its output, until all of them are ready."""

from __future__ import annotations

import shutil
from pathlib import Path

from pyiso.errors import InputError
from pyiso.jobs.pooling.stages import WORK_FOLDER
from pyiso.results.exchange import exchange
from pyiso.results.folder import RUN_FILE, read_run, remove_result
from pyiso.results.result import load
from pyiso.results.staging import output_errors, staging_folder


def key_of(folder: Path) -> str | None:
    """That of the cohort which wrote this result, if it is one's, and is finished."""
    try:
        return str(read_run(folder)["cohort"]["key"])
    except (InputError, KeyError, TypeError):
        return None


class Workspace:
    def __init__(self, output: Path) -> None:
        self.output = output
        self.folder = output / WORK_FOLDER

    def staged(self, sample: str = ".cohort") -> Path:
        """Where a sample's result, or the cohort's, waits, so that an earlier one stays whole."""
        return self.folder / "estimates" / sample

    def estimates(self, sample: str, key: str) -> Path | None:
        """The folder that has the sample's result, whether or not it is in place yet."""
        folders = self.staged(sample), self.output / sample
        return next((folder for folder in folders if _is_whole(folder, key)), None)

    def is_finished(self, samples: list[str], key: str) -> bool:
        folders = [self.output, *(self.output / sample for sample in samples)]
        return all(_is_whole(folder, key) for folder in folders)

    def publish(self, samples: list[str], key: str) -> None:
        """Move the staged results into place. It takes no room. Meanwhile there is no run.json."""
        with output_errors(self.output):
            if key_of(self.output):
                for sample in read_run(self.output)["cohort"]["samples"]:
                    folder = self.output / sample
                    if sample not in samples and folder.parent == self.output and key_of(folder):
                        remove_result(folder)
            if (self.output / RUN_FILE).exists():
                remove_result(self.output)
            for sample in samples:
                if key_of(self.staged(sample)) == key:
                    _move_result(self.staged(sample), self.output / sample)
            _move_result(self.staged(), self.output)
        shutil.rmtree(self.staged().parent, ignore_errors=True)


def _is_whole(folder: Path, key: str) -> bool:
    try:
        return key_of(folder) == key and bool(load(folder))
    except InputError:
        return False


def _move_result(source: Path, target: Path) -> None:
    target.mkdir(exist_ok=True)
    with staging_folder(target) as staging:
        exchange(source.rename(staging / "new"), target, force=True)
