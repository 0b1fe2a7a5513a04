"""A result that is opened for drawing: its samples, their groups, and the annotation behind it."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pyiso._core.annotation import Annotation, AnnotationParser
from pyiso._core.events import Events, events_from, find_events
from pyiso.arrays import Singles
from pyiso.errors import InputError, UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, as_path, as_paths, find_input, in_role, is_unchanged
from pyiso.inputs.sheet import PLAN_FILE, read_sheet
from pyiso.jobs.plan import Plan
from pyiso.jobs.samples import SampleResult, open_alike, sample_names
from pyiso.results.folder import RUN_FILE, read_run
from pyiso.results.result import CATALOGUE_FILE, ISOFORMS_FILE, TRANSCRIPTS_FILE, Result, load

logger = logging.getLogger(__name__)

MOST_TRACKS = 16  # more samples than this are pooled, unless each is asked for


@dataclass(frozen=True)
class Track:
    """Samples that are drawn as one."""

    name: str
    colour: int
    members: list[int]  # indices into `Source.samples`


@dataclass(frozen=True)
class _HeldResult(SampleResult):
    """One sample's result that is in memory, and may have no folder."""

    result: Result

    def has(self, file: str) -> bool:
        return getattr(self.result, Path(file).stem, None) is not None

    def has_column(self, file: str, column: str) -> bool:
        return self.has(file) and column in getattr(self.result, Path(file).stem)

    def data(self, file: str) -> bytes:
        return str(getattr(self.result, Path(file).stem)).encode()

    def draws(self) -> Singles | None:
        return self.result.draws

    def table(self, file: str, columns: Sequence[str], own: bool = True) -> pd.DataFrame:
        frame: pd.DataFrame = getattr(self.result, Path(file).stem)
        return frame[list(columns)]


@dataclass(frozen=True)
class Source:
    """Each property is read on first use, and raises InputError if its files are gone."""

    folder: Path | None
    held: Result | None = None
    sheet: Path | None = None
    annotation_paths: list[Path] | None = None
    bam: list[Path] | None = None
    per_sample: bool = False
    given_groups: Mapping[str, str] = field(default_factory=dict)  # in place of a sheet
    consequences: Result | None = None  # of this result
    label: str = ""  # for messages, if the user did not give this folder

    def __str__(self) -> str:
        return self.label or str(self.folder or "the result")

    @cached_property
    def run(self) -> dict[str, Any]:
        """Empty for a sheet's folder that has not been merged."""
        if self.held is not None:
            return self.held.run
        assert self.folder
        unmerged = not (self.folder / RUN_FILE).exists() and (
            (self.folder / PLAN_FILE).exists() or any(self.folder.glob(f"[!.]*/{RUN_FILE}"))
        )
        return {} if unmerged else read_run(self.folder)

    @cached_property
    def result(self) -> Result | None:
        return self.held or (load(self.folder) if self.folder and self.run else None)

    @property
    def command(self) -> str:
        """For a sheet's folder, merged or not, the one that made its samples."""
        own = self.run.get("command", "merge")
        return str(self.samples[0].run["command"] if own == "merge" else own)

    @cached_property
    def groups(self) -> dict[str, str]:
        """By sample. Empty if there are none."""
        if self.given_groups:
            return dict(self.given_groups)
        if not self.sheet:
            design = self.run.get("design", {}).get("groups", {})
            return {name: group for group, names in design.items() for name in names}
        listed = read_sheet(self.sheet, find_files=False, grouped=False)
        groups = {sample.name: sample.values.get("group", "") for sample in listed}
        if not any(groups.values()):
            return {}
        if lacking := [name for name, group in groups.items() if not group]:
            raise InputError(f"{self.sheet}: the sample {lacking[0]} has no group. Fill it in.")
        return groups

    @cached_property
    def samples(self) -> list[SampleResult]:
        """Of `diff` and `qtl`, those that they read."""
        samples = [self._only_sample()] if "library" in self.run else self._many_samples()
        if self.bam and len(samples) > 1:
            raise UsageError(
                f"bam is for one sample, and {self} has {len(samples)}. Give their files in the "
                "column bam of a sheet, with --samples."
            )
        return samples

    def _only_sample(self) -> SampleResult:
        if self.sheet:
            raise UsageError(
                f"{self} is one sample's result, which takes no sheet. Give the folder that holds "
                "one for each sample."
            )
        alignments = Path(self.run["inputs"]["alignments"][0]["path"])
        name = self.run.get("sample") or (self.folder.resolve() if self.folder else alignments).name
        if self.held is not None:
            return _HeldResult(name, Path(), self.run, self.held)
        assert self.folder
        return SampleResult(name, self.folder, self.run)

    def _many_samples(self) -> list[SampleResult]:
        folder = self._samples_folder()
        samples = open_alike(folder, self._sample_names(folder))
        tested = self.run.get("checksums", {})
        for sample in samples:
            if tested.get(sample.name, sample.checksum) != sample.checksum:
                raise InputError(
                    f"{sample.folder}: this is no longer the result that {self} was made from. "
                    f"Run pyiso {self.run['command']} again."
                )
        return samples

    def _samples_folder(self) -> Path:
        command, inputs = self.run.get("command"), self.run.get("inputs", {})
        if command not in ("diff", "qtl"):
            if not self.folder:
                raise UsageError(
                    f"a Result of {command} does not hold its samples. Give its folder instead."
                )
            return self.folder
        folder = find_input(inputs["folder" if command == "diff" else "expression"], self.folder)
        if not folder.is_dir():
            raise InputError(
                f"{self} was made from {folder}, which is not a folder of samples' results, or has "
                "moved. Give that folder itself, with --samples for the groups."
            )
        return folder

    def _sample_names(self, folder: Path) -> list[str]:
        if self.groups:
            return list(self.groups)
        if self.sheet:
            return [one.name for one in read_sheet(self.sheet, find_files=False, grouped=False)]
        if (folder / PLAN_FILE).is_file():
            return list(Plan.read(folder).samples)
        return sample_names(folder)

    @cached_property
    def tracks(self) -> list[Track]:
        names = [sample.name for sample in self.samples]
        by_group: dict[str, list[int]] = {}
        for index, name in enumerate(names):
            by_group.setdefault(self.groups.get(name, name), []).append(index)
        if self.per_sample:
            return [
                Track(names[index], colour, [index])
                for colour, members in enumerate(by_group.values())
                for index in members
            ]
        if not self.groups and len(names) > MOST_TRACKS:
            return [Track("All samples", 0, list(range(len(names))))]
        return [Track(name, at, members) for at, (name, members) in enumerate(by_group.items())]

    @cached_property
    def annotation(self) -> Annotation:
        """The transcripts, or the listed events, that the estimates are of."""
        if self._catalogue:
            parser = AnnotationParser()
            parser.feed(self._catalogue.data(TRANSCRIPTS_FILE))
            return parser.finish()
        run = self.samples[0].run
        recorded = in_role(run["inputs"], "events") or in_role(run["inputs"], "annotation")
        paths = self.annotation_paths or [find_input(file, self.folder) for file in recorded]
        for file, path in zip(recorded, [] if self.annotation_paths else paths, strict=False):
            if file["bytes"] is None or not path.is_file():
                raise InputError(
                    f"{path}: the annotation of {self} is no longer here. Give it with "
                    "--annotation."
                )
        found = read_annotation(paths, infer_genes=run["parameters"]["infer_genes"], coding=True)
        if found.digest == run["annotation"]["digest"]:
            return found
        if not (all(map(is_unchanged, paths, recorded)) and self._lies_within(found)):
            raise InputError(
                f"{paths[0]}: these are not the transcripts that {self} was made with. Give that "
                "annotation with --annotation."
            )
        logger.warning(
            "%s: pyiso now reads this file otherwise than it did for %s, so the exons drawn "
            "may not be those of the estimates.",
            paths[0],
            self,
        )
        return found

    def _lies_within(self, annotation: Annotation) -> bool:
        first = self.samples[0]
        return first.has(ISOFORMS_FILE) and set(annotation.transcript_ids).issuperset(
            first.table(ISOFORMS_FILE, ["transcript_id"])["transcript_id"]
        )

    @cached_property
    def events(self) -> Events:
        return (events_from if self.lists_events else find_events)(self.annotation)

    @property
    def lists_events(self) -> bool:
        """Whether its annotation is a file of events."""
        return "events" in self.samples[0].run["inputs"]

    def was_made_with(self, annotation: Annotation) -> bool:
        """Whether those are the transcripts that the estimates are of."""
        if self._catalogue:
            return False
        return bool(annotation.digest == self.samples[0].run["annotation"]["digest"])

    def check_one_list(self) -> None:
        if len(self.samples) > 1 and self.samples[0].run["command"] == "discover":
            raise InputError(
                f"{self}: each result of discover has its own isoforms. Give one sample's folder, "
                f"such as {self.samples[0].folder}, or use `pyiso cohort`."
            )

    @property
    def checksum(self) -> int:
        """`consequences` records it, to know the result again."""
        if self.command != "diff":
            return self.samples[0].checksum
        return SampleResult("", Path(), self.run).checksum

    @cached_property
    def new_isoforms(self) -> set[str]:
        if not (catalogue := self._catalogue):
            return set()
        file = CATALOGUE_FILE if catalogue.has(CATALOGUE_FILE) else ISOFORMS_FILE
        table = catalogue.table(file, ["transcript_id", "status"])
        return set(table["transcript_id"][table["status"] == "novel"])

    @cached_property
    def _catalogue(self) -> SampleResult | None:
        """The result that holds the isoforms which `discover` or `cohort` found."""
        first = self.samples[0]
        if first.run["command"] != "cohort":
            return first if first.run["command"] == "discover" else None
        folder = first.folder.resolve().parent
        if not isinstance(first, _HeldResult) and (folder / RUN_FILE).is_file():
            run = read_run(folder)
            if run.get("cohort", {}).get("key") == first.run["cohort"]["key"]:
                return SampleResult("", folder, run)
        raise InputError(
            f"sample {first.name}: its isoforms are in its cohort's {TRANSCRIPTS_FILE}. Give the "
            "finished cohort's folder, or the sample's folder inside it."
        )


def behind_consequences(source: Source) -> Source:
    """For a result of `consequences`, the result that it describes, if there is one."""
    if source.run.get("command") != "consequences" or "folder" not in source.run["inputs"]:
        return source
    folder = find_input(source.run["inputs"]["folder"], source.folder)
    label = f"{source} (made from {folder.name})"
    behind = replace(source, folder=folder, held=None, consequences=source.result, label=label)
    if not folder.is_dir() or behind.checksum != source.run["checksum"]:
        raise InputError(
            f"{folder}: this is no longer the result that {source} was made from. Run pyiso "
            "consequences again."
        )
    return behind


def with_groups_of_job(source: Source) -> Source:
    """For a sheet's folder, if the job's sheet is still there and gives every sample a group."""
    of_samples = source.run.get("command", "merge") in ("merge", "cohort")
    with suppress(InputError, KeyError):
        if source.folder and of_samples and not source.sheet and len(source.samples) > 1:
            sheet = find_input(Plan.read(source.folder).sheet, source.folder)
            groups = Source(source.folder, sheet=sheet).groups
            return replace(
                source, given_groups={one.name: groups[one.name] for one in source.samples}
            )
    return source


def open_source(
    result: Result | PathLike,
    *,
    samples: PathLike | None = None,
    annotation: Paths | None = None,
    bam: PathLike | Sequence[PathLike] | None = None,
    per_sample: bool = False,
) -> Source:
    """The arguments are those of `pyiso.plot`. Nothing is read yet."""
    return Source(
        folder=None if isinstance(result, Result) else as_path(result, "result"),
        held=result if isinstance(result, Result) else None,
        sheet=None if samples is None else as_path(samples, "samples"),
        annotation_paths=None if annotation is None else as_paths(annotation, "annotation"),
        bam=None if bam is None else as_paths(bam, "bam"),
        per_sample=bool(per_sample),
    )
