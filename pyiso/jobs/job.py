"""Runs a command on one sample, or on those samples of a sheet that are still to be done."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from pyiso._core.annotation import Annotation
from pyiso.errors import InputError, OutputError, UsageError, naming
from pyiso.inputs.alignments import head_start
from pyiso.inputs.paths import PathLike, as_paths, check_input
from pyiso.inputs.sheet import Sample, read_sheet
from pyiso.jobs.overlap import run_overlapped, samples_at_once
from pyiso.jobs.request import Request
from pyiso.progress import Progress, labelled
from pyiso.results.folder import check_output, read_run, remove_result
from pyiso.results.result import Result
from pyiso.results.staging import output_errors

logger = logging.getLogger(__name__)


class Job:
    """The samples of one call and where their results go: one sample's files, or a sheet.

    Making a Job checks every input and output, so that a fault is found before the work starts.
    A sheet's job is then recorded in its folder.
    """

    def __init__(
        self,
        request: Request,
        bam: PathLike | Sequence[PathLike] | None,
        *,
        file_names: Collection[str],
    ) -> None:
        sheet, output = request.sheet, request.output
        if (bam is None) == (sheet is None):
            raise UsageError("give either alignment files or a sample sheet")
        if sheet is not None and output is None:
            raise UsageError("a sample sheet needs an output folder")
        if sheet is None and request.shard:
            raise UsageError("a shard is a part of a sample sheet. Give one, or leave out shard.")
        self._request, self._file_names = request, file_names
        samples = [_unnamed_sample(bam)] if sheet is None else read_sheet(sheet)
        for path in request.references.values():
            check_input(path)
        self.samples = samples
        self._plan = None if sheet is None else request.plan(samples)
        if self._plan and self._plan.pool:
            from pyiso.jobs.pooling.stages import check_poolable  # it loads discovery

            check_poolable(request, samples, f"{request.command} --novel")
        self._samples = request.shard.take(samples) if request.shard else samples
        self._left = [sample for sample in self._samples if self._needs_doing(sample)]
        self._at_once = self._choose_overlap()
        self.threads = request.threads // max(self._at_once, 1)
        """Those of each sample."""
        if self._plan and output:
            self._plan.write(output)
            _withdraw_matrices(output, {sample.name for sample in self._left})
            if not self._samples:
                logger.info(
                    "shard %s has no sample of its own: the sheet has only %d",
                    request.shard,
                    len(samples),
                )
            if skipped := len(self._samples) - len(self._left):
                logger.info("%d of %d samples are up to date", skipped, len(self._samples))

    @property
    def is_finished(self) -> bool:
        """A shard of a pooled job may have to read and search for the others' samples too."""
        plan, output = self._plan, self._request.output
        if self._left or not (plan and plan.pool and output and self._request.shard):
            return not self._left
        return not any(plan.fault(output, name) for name in plan.samples)

    @property
    def folders(self) -> dict[str, Path]:
        """Of the samples of the sheet, or of its shard."""
        assert self._request.output is not None
        return {sample.name: self._request.output / sample.name for sample in self._samples}

    def head_start(self) -> AbstractContextManager[None]:
        """To hold from before the annotation is read until `run` returns.

        A sheet's samples share the wait for the annotation, and some presets need reads' names.
        """
        settings = self._request.settings
        if self._plan or settings.preset:
            return nullcontext()
        return head_start(self._left[0].alignments[0], settings.reading, self.threads - 1)

    def record(
        self, sample: Sample, annotation: Annotation, seconds: float, of_engine: Mapping[str, Any]
    ) -> dict[str, Any]:
        """As `Request.sample_record`, for a sample of this job."""
        run = self._request.sample_record(sample, annotation, seconds, of_engine)
        if self._plan:
            # The inputs as they were before the work, so that a change during it shows later.
            run |= {"inputs": self._plan.inputs(sample.name), "sample": sample.name}
            run |= {"pool": self._plan.pool} if self._plan.pool else {}
        return run

    def run(self, work: Callable[[Sample, Progress], Result]) -> Result | dict[str, Path]:
        """Return the one sample's result, or the folder of each sample of the sheet."""
        progress = self._request.progress
        if not self._plan:
            result = work(self._left[0], progress)
            self._write(self._left[0], result, progress)
            return result

        def do(number: int, sample: Sample, progress: Progress) -> Callable[[], None]:
            logger.info("sample %d of %d: %s", number, len(self._left), sample.name)
            report = labelled(progress, sample.name)
            with naming(sample.name):
                return partial(self._write, sample, work(sample, report), report)

        tasks = [partial(do, number, sample) for number, sample in enumerate(self._left, 1)]
        if self._at_once:
            run_overlapped(tasks, self._at_once, progress)
        else:
            for task in tasks:
                task(progress)()
        return self.folders

    def _choose_overlap(self) -> int:
        """How many samples work at once, or 0 if each is to be finished before the next starts."""
        plan, threads = self._plan, self._request.threads
        if not plan or plan.pool or threads == 1 or len(self._left) < 2:
            return 0
        if any(plan.reads_a_pipe(sample.name) for sample in self._left):
            return 0
        sizes = [sum(file["bytes"] for file in plan.samples[one.name]) for one in self._left]
        return samples_at_once(sizes, threads)

    def _needs_doing(self, sample: Sample) -> bool:
        """Raises if it does, and its result could not be written."""
        request, fault = self._request, None
        if request.output is None:
            return True
        if self._plan:
            fault = self._plan.fault(request.output, sample.name)
            if not fault and not self._plan.reads_a_pipe(sample.name):
                return False
        folder, inputs = request.output / sample.name, request.references.values()
        try:
            check_output(folder, self._file_names, request.force, [*inputs, *sample.alignments])
        except OutputError as error:
            if fault and _has_result(folder):
                raise OutputError(f"{error} The result there {fault}.") from None
            raise
        return True

    def _write(self, sample: Sample, result: Result, progress: Progress) -> None:
        if self._request.output is not None:
            progress("Writing", None)
            result.write(self._request.output / sample.name, self._request.force)


def _has_result(folder: Path) -> bool:
    with suppress(InputError):
        return bool(read_run(folder))
    return False


def _withdraw_matrices(output: Path, redone: set[str]) -> None:
    """Those of an earlier merge must not outlive the results that they were made from."""
    with output_errors(output), suppress(InputError, KeyError, TypeError):
        if redone.intersection(read_run(output)["merge"]["samples"]):
            remove_result(output)
            logger.info("removed the earlier matrices of %s: merge it again", output)


def _unnamed_sample(bam: object) -> Sample:
    """Its empty name makes the output folder its own."""
    paths = as_paths(bam, "bam")
    seen = set()
    for path in paths:
        if (identity := check_input(path)) in seen:
            raise UsageError(f"{path} is given twice, which would count its reads twice")
        seen.add(identity)
    return Sample("", paths, {})
