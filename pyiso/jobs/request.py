"""What a call of quant, psi, discover or cohort asks for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyiso._core.annotation import Annotation
from pyiso._version import __version__
from pyiso.inputs.paths import Paths, by_role, describe_input
from pyiso.inputs.sheet import Sample
from pyiso.jobs.plan import Plan, describe_alignments, describe_samples
from pyiso.jobs.run_record import choose_threads, describe_annotation, run_record
from pyiso.jobs.shard import Shard
from pyiso.progress import Progress, no_progress
from pyiso.results.folder import FORMAT_VERSION
from pyiso.sample.settings import LIBRARY_OPTIONS, Settings

_IN_EVERY_COMMAND = {*LIBRARY_OPTIONS, "seed", "infer_genes"}


@dataclass(frozen=True)
class Request:
    command: str
    settings: Settings
    parameters: dict[str, Any]  # all that bears on the result, by the names of the arguments
    references: dict[str, Path]  # the files that all samples share, by role
    sheet: Path | None
    output: Path | None
    force: bool
    shard: Shard | None
    threads: int
    progress: Progress

    @staticmethod
    def of(
        command: str,
        options: Mapping[str, Any],
        files: Mapping[str, Paths | None],
        force: bool,
        shard: str | None,
        threads: int | None,
        progress: Progress | None,
        **own: Any,
    ) -> Request:
        """Check the arguments that these commands have in common.

        `options` are fields of `Settings`, and `files` the sheet, the output and the references, by
        the names of their arguments. `own` are the parameters that the command has checked itself.
        """
        if missing := sorted(_IN_EVERY_COMMAND - options.keys()):
            raise TypeError(f"{command} does not pass on the options {', '.join(missing)}")
        settings = Settings(**options)
        paths = by_role(files)
        return Request(
            command=command,
            settings=settings,
            parameters={**own, **{name: getattr(settings, name) for name in options}},
            sheet=paths.pop("samples", None),
            output=paths.pop("output", None),
            references=paths,
            force=bool(force),
            shard=None if shard is None else Shard.parse(shard),
            threads=choose_threads(threads),
            progress=progress or no_progress,
        )

    def settings_of(self, sample: Sample) -> Settings:
        stated = tuple(sample.strandedness.get(path, "auto") for path in sample.alignments)
        return replace(self.settings, stated_strandedness=stated)

    def record(self, annotation: Annotation, **inputs: Any) -> dict[str, Any]:
        """The head of a run.json, whose inputs are those given and the references."""
        inputs |= {role: describe_input(path) for role, path in self.references.items()}
        run = run_record(self.command, {**self.parameters, "threads": self.threads}, inputs)
        return {**run, "annotation": describe_annotation(annotation)}

    def sample_record(
        self, sample: Sample, annotation: Annotation, seconds: float, of_engine: Mapping[str, Any]
    ) -> dict[str, Any]:
        """One sample's run.json. `seconds` is the time that the annotation took."""
        head = self.record(annotation, alignments=describe_alignments(sample))
        return {**head, **of_engine, "timings": {"annotation": seconds, **of_engine["timings"]}}

    def plan(self, samples: Sequence[Sample]) -> Plan:
        """The record of the job on these samples of the sheet."""
        assert self.sheet is not None
        plan = Plan(
            format_version=FORMAT_VERSION,
            version=__version__,
            command=self.command,
            parameters=self.parameters,
            references={role: describe_input(path) for role, path in self.references.items()},
            sheet=describe_input(self.sheet),
            samples=describe_samples(samples),
            shards=self.shard.count if self.shard else None,
            force=self.force,
        )
        if self.shard:
            plan.check_shardable()
        return plan
