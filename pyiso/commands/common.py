"""What the commands share: threads, samples and their folders, and the head of run.json."""

from __future__ import annotations

import logging
import operator
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from pyiso._core.annotation import Annotation
from pyiso._version import __version__
from pyiso.errors import InputError, UsageError
from pyiso.io.folder import FORMAT_VERSION, check_output
from pyiso.io.paths import PathLike, as_path, as_paths, check_input, describe_input
from pyiso.io.sheet import Sample, read_sheet
from pyiso.result import Result

logger = logging.getLogger(__name__)

Progress: TypeAlias = Callable[[str, float | None], None]
"""Called with the name of a stage, and the share of it that is done, or None if that is unknown."""

_MOST_THREADS = 1024


def choose_threads(threads: int | None) -> int:
    """`threads` if it is given, or else the processors that this job may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        usable = len(affinity(0)) if affinity else os.cpu_count() or 1
        allocated = os.environ.get("SLURM_CPUS_PER_TASK", "")
        return max(1, min(usable, int(allocated))) if allocated.isdecimal() else usable
    if not hasattr(threads, "__index__") or not 1 <= threads <= _MOST_THREADS:
        raise UsageError(
            f"threads must be a whole number from 1 to {_MOST_THREADS}, not {threads!r}"
        )
    return operator.index(threads)


def run_record(
    command: str, parameters: Mapping[str, Any], inputs: Mapping[str, Any]
) -> dict[str, Any]:
    """The entries with which every run.json starts."""
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "command": command,
        "parameters": dict(parameters),
        "inputs": dict(inputs),
    }


def sample_record(
    command: str,
    parameters: Mapping[str, Any],
    sample: Sample,
    references: Mapping[str, Path],
    annotation: Annotation,
    annotation_seconds: float,
    of_engine: Mapping[str, Any],
) -> dict[str, Any]:
    """The run.json of a command that has run the engine on one sample."""
    inputs = {
        "alignments": [describe_input(path) for path in sample.alignments],
        **{role: describe_input(path) for role, path in references.items()},
    }
    return {
        **run_record(command, parameters, inputs),
        "annotation": {"digest": annotation.digest, "notices": list(annotation.notices)},
        **of_engine,
        "timings": {"annotation": annotation_seconds, **of_engine["timings"]},
    }


class Job:
    """The samples of one call and where their results go: one sample's files, or a sheet.

    Making a Job checks every input and output, so that a fault is found before the work starts.
    """

    def __init__(
        self,
        *,
        bam: PathLike | Sequence[PathLike] | None,
        sheet: PathLike | None,
        references: Sequence[Path],
        output: PathLike | None,
        file_names: Collection[str],
        force: bool,
    ) -> None:
        if (bam is None) == (sheet is None):
            raise UsageError("give either alignment files or a sample sheet")
        if sheet is not None and output is None:
            raise UsageError("a sample sheet needs an output folder")
        self._from_sheet = sheet is not None
        self._output = None if output is None else as_path(output, "output")
        self._force = force
        self._samples = (
            [_unnamed_sample(bam)] if sheet is None else read_sheet(as_path(sheet, "samples"))
        )
        for path in references:
            check_input(path)
        if self._output is not None:
            for sample in self._samples:
                inputs = [*references, *sample.alignments]
                check_output(self._output / sample.name, file_names, force, inputs)

    def run(
        self, work: Callable[[Sample, Progress], Result], progress: Progress
    ) -> Result | dict[str, Path]:
        """Return the one sample's result, or the folder of each sample of the sheet."""
        if not self._from_sheet:
            return self._run_sample(self._samples[0], work, progress)
        assert self._output is not None
        for number, sample in enumerate(self._samples, 1):
            logger.info("sample %d of %d: %s", number, len(self._samples), sample.name)
            with naming(sample.name):
                self._run_sample(sample, work, labelled(progress, sample.name))
        return {sample.name: self._output / sample.name for sample in self._samples}

    def _run_sample(
        self, sample: Sample, work: Callable[[Sample, Progress], Result], progress: Progress
    ) -> Result:
        result = work(sample, progress)
        if self._from_sheet:
            result.run["sample"] = sample.name
        if self._output is not None:
            progress("Writing", None)
            result.write(self._output / sample.name, self._force)
        return result


def no_progress(stage: str, done: float | None) -> None:
    """The Progress of a caller who wants none."""


def labelled(progress: Progress, label: str) -> Progress:
    return lambda stage, done: progress(f"{label}: {stage}", done)


@contextmanager
def naming(sample: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"sample {sample}: {error}") from None


def _unnamed_sample(bam: object) -> Sample:
    """Its empty name makes the output folder its own."""
    paths = as_paths(bam, "bam")
    seen = set()
    for path in paths:
        if (identity := check_input(path)) in seen:
            raise UsageError(f"{path} is given twice, which would count its reads twice")
        seen.add(identity)
    return Sample("", paths, {})
