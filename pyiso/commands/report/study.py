"""What a report is of: a result, and the samples behind it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pyiso.errors import InputError
from pyiso.jobs.samples import SampleResult
from pyiso.plots.source import Source, behind_consequences, with_groups_of_job
from pyiso.results.folder import RUN_FILE, read_run

TESTS = ("diff", "qtl")  # these commands read samples' results, and can be shown without them


@dataclass
class Study:
    folder: Path
    source: Source
    samples: list[SampleResult] = field(default_factory=list)
    absence: str = ""
    """Why a test's samples cannot be shown, if they should have been."""
    consequences: Source | None = None
    """A result of `consequences` that describes this one, or is this one."""

    @property
    def run(self) -> dict[str, Any]:
        return self.source.run

    @property
    def command(self) -> str:
        return self.source.command

    @property
    def groups(self) -> dict[str, str]:
        return self.source.groups

    @property
    def folders(self) -> list[Path]:
        """Of the results that the report shows. A merge's matrices are not among them."""
        own = [self.folder] if self.run.get("command", "merge") != "merge" else []
        own += [self.consequences.folder] if self.consequences and self.consequences.folder else []
        return list(dict.fromkeys([*own, *(sample.folder for sample in self.samples)]))

    def check_unchanged(self) -> None:
        runs = {self.folder: self.run} | {sample.folder: sample.run for sample in self.samples}
        if self.consequences and self.consequences.folder:
            runs[self.consequences.folder] = self.consequences.run
        for folder in self.folders:
            if read_run(folder) != runs[folder]:
                raise InputError(
                    f"{folder}: this result was replaced while its report was being made. Run "
                    "pyiso report again."
                )


def finished_at(folder: Path) -> float:
    return (folder / RUN_FILE).stat().st_mtime


def open_study(folder: Path) -> Study:
    source = Source(folder)
    if source.run.get("command") != "consequences":
        return _open(folder, source)
    behind = behind_consequences(source)
    assert behind.folder
    study = Study(folder, source) if behind is source else _open(behind.folder, behind)
    return replace(study, consequences=source)


def _open(folder: Path, source: Source) -> Study:
    command = source.run.get("command", "merge")
    if command in TESTS:
        return _open_test(folder, source)
    if command not in ("quant", "discover", "psi", "cohort", "merge"):
        raise InputError(
            f"{folder}: a result of pyiso {command} has no report. Give the output folder of "
            "quant, discover, psi, cohort, diff, qtl or consequences."
        )
    source = with_groups_of_job(source)
    return Study(folder, source, source.samples)


def _open_test(folder: Path, source: Source) -> Study:
    if source.command == "qtl" and source.run["inputs"]["expression"]["bytes"] is not None:
        return Study(folder, source)  # it was given a table
    try:
        return Study(folder, source, source.samples)
    except InputError as error:
        return Study(folder, source, absence=str(error))
