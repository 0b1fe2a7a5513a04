"""`pyiso.psi`: the inclusion level of every splicing event."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, overload

from pyiso._core.annotation import Annotation
from pyiso._core.events import Events, events_from, find_events
from pyiso.commands.psi.miso_summary import format_summary
from pyiso.commands.psi.novel import SheetSearch, count_with_own_events
from pyiso.commands.psi.splicing import EventList, choose_parts, estimate_events
from pyiso.errors import InputError, UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, in_role
from pyiso.inputs.sheet import Sample
from pyiso.jobs.job import Job
from pyiso.jobs.plan import digest
from pyiso.jobs.request import Request
from pyiso.progress import Progress
from pyiso.results.multiqc import MULTIQC_FILE, multiqc_parts
from pyiso.results.parts import Draws, Part, Stored, Table
from pyiso.results.result import (
    EVENT_DRAWS_FILE,
    EVENTS_FILE,
    FORMS_FILE,
    LIKELIHOODS_FILE,
    MISO_SUMMARY_FILE,
    USAGE_FILE,
    Result,
)
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import Counted, count_alignments
from pyiso.sample.reference import Reference
from pyiso.sample.settings import EVENT_INFERENCES, EVENT_PRESETS, check_choice

logger = logging.getLogger(__name__)

_FILES = (
    *(EVENTS_FILE, FORMS_FILE, LIKELIHOODS_FILE, USAGE_FILE),
    *(EVENT_DRAWS_FILE, MISO_SUMMARY_FILE, MULTIQC_FILE),
)

# Counts a sample's fragments on the transcripts of a list of events.
_Counting: TypeAlias = Callable[[Sample, Journal], tuple[EventList, Counted]]


@overload
def psi(
    bam: PathLike | Sequence[PathLike],
    annotation: Paths | None = None,
    *,
    samples: None = None,
    **options: Any,
) -> Result: ...
@overload
def psi(*, samples: PathLike, output: PathLike, **options: Any) -> dict[str, Path]: ...
def psi(  # type: ignore[misc]
    bam: PathLike | Sequence[PathLike] | None = None,
    annotation: Paths | None = None,
    *,
    events: PathLike | None = None,
    samples: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
    shard: str | None = None,
    genome: PathLike | None = None,
    preset: str | None = None,
    inference: str | None = None,
    miso_summary: bool = False,
    overhang: int | None = None,
    strandedness: str = "auto",
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    bias: bool = True,
    skip_duplicates: bool = False,
    skip_wasp_failed: bool = False,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    novel: bool = False,
    draws: int = 0,
    unmappable: PathLike | None = None,
) -> Result | dict[str, Path]:
    """Estimate the percent spliced in (psi), with a credible interval, for every splicing event.

    The other arguments, the result and the exceptions are as for `pyiso.quant`.

    Args:
        annotation: A GTF, GFF3 or BED12 file, whose events are found as by `pyiso.events`.
        events: In its place, a GFF3 file of events, from `pyiso.events` or from MISO.
        preset: "miso", to follow that paper's model.
        inference: "auto", or "mh-gibbs" for MISO's sampler.
        miso_summary: Also make MISO's `.miso_summary`, as the preset always does.
        novel: Add the events that the reads show and the annotation lacks. The samples of a sheet
            get one list. A shard then does its part of the first of three stages that is
            unfinished, and returns no folders until the last.
        draws: How many posterior draws of each event's psi to keep.
        unmappable: As for `pyiso.quant`, with the preset or a file of events.
    """
    if (annotation is None) == (events is None):
        raise UsageError("give either an annotation or a file of events")
    if novel and events is not None:
        raise UsageError(
            "novel events are found beside an annotation's transcripts, so give an annotation in "
            "place of the file of events"
        )
    if novel and preset is not None:
        raise UsageError(
            f"the preset {preset} estimates known events only, so leave it or novel out"
        )
    check_choice("preset", preset, (None, *EVENT_PRESETS))
    check_choice("inference", inference, (None, *EVENT_INFERENCES))
    options = {
        "preset": preset,
        "inference": inference,
        "draws": draws,
        "overhang": overhang,
        "strandedness": strandedness,
        "fragment_mean": fragment_mean,
        "fragment_sd": fragment_sd,
        "bias": bias,
        "skip_duplicates": skip_duplicates,
        "skip_wasp_failed": skip_wasp_failed,
        "seed": seed,
        "infer_genes": infer_genes,
    }
    references = {"annotation": annotation, "events": events, "genome": genome}
    references["unmappable"] = unmappable
    files = {**references, "samples": samples, "output": output}
    own = {"miso_summary": bool(miso_summary), **({"novel": True} if novel else {})}
    request = Request.of("psi", options, files, force, shard, threads, progress, **own)
    sources = in_role(request.references, "annotation" if events is None else "events")
    alone = events is not None or preset is not None
    if unmappable is not None and not alone:
        raise UsageError(
            "unmappable positions are for the preset or a file of events. The default model shares "
            "multi-mappers instead, so give it alignments that keep them."
        )
    if genome is not None and alone:
        del request.references["genome"]
        logger.warning(
            "The genome is not read, since events that are fitted alone have no sequence bias."
        )
    job = Job(request, bam, file_names=_FILES)
    if job.is_finished:
        return job.folders
    with job.head_start():
        return _estimate_samples(job, request, sources, alone=alone)


def _estimate_samples(
    job: Job, request: Request, sources: Sequence[Path], *, alone: bool
) -> Result | dict[str, Path]:
    novel, settings = "novel" in request.parameters, request.settings
    request.progress("Finding events", None)
    started = time.perf_counter()
    transcripts = read_annotation(sources, infer_genes=settings.infer_genes)
    count: _Counting
    if not novel:
        found = _events_of(
            transcripts, sources[0], listed="events" in request.references, alone=alone
        )
        count = _counting_on(found, request, job.threads, alone=alone)
    elif request.sheet is None:
        count = partial(count_with_own_events, request, transcripts)
    else:
        search = SheetSearch(request, job.samples, transcripts)
        count = search.count
    gene_names = dict(zip(transcripts.gene_ids, transcripts.gene_names, strict=True))
    annotation_time = time.perf_counter() - started
    if novel and request.sheet is not None and not search.stages.advance():
        return {}

    def estimate(sample: Sample, report: Progress) -> Result:
        journal = Journal(report, sample.name)
        listed, counted = count(sample, journal)
        tables = estimate_events(
            counted,
            listed,
            gene_names,
            settings,
            alone=alone,
            threads=job.threads,
            journal=journal,
        )
        run = job.record(sample, transcripts, annotation_time, tables.run)
        of_transcripts = listed.events.annotation.digest
        run["events"]["digest"] = (
            digest([of_transcripts, listed.events.ids]) if novel else of_transcripts
        )
        named = {
            EVENTS_FILE: tables.events,
            FORMS_FILE: tables.forms,
            LIKELIHOODS_FILE: tables.likelihoods,
            USAGE_FILE: tables.usage,
        }
        parts: dict[str, Part] = {
            name: Table(columns, job.threads) for name, columns in named.items() if columns
        }
        if kept := settings.draws:
            parts[EVENT_DRAWS_FILE] = Draws(tables.found.draws(kept))
        if request.parameters["miso_summary"] or settings.preset == "miso":
            parts[MISO_SUMMARY_FILE] = Stored(format_summary(listed.events, tables.found))
        return Result(run, parts | multiqc_parts(run, sample, request.output))

    return job.run(estimate)


def _counting_on(events: Events, request: Request, threads: int, *, alone: bool) -> _Counting:
    """For a list of events that is known before any sample is read."""
    fasta, bed = map(request.references.get, ("genome", "unmappable"))
    reference = Reference(events.annotation, fasta, request.threads, bed)
    listed, parts = EventList(events, len(events)), choose_parts(request.settings, alone=alone)
    return lambda sample, journal: (
        listed,
        count_alignments(
            sample.alignments, reference, request.settings_of(sample), parts, threads, journal
        ),
    )


def _events_of(transcripts: Annotation, path: Path, *, listed: bool, alone: bool) -> Events:
    """Events that are fitted alone come with an annotation of their own forms."""
    named_as_events = any("@" in name for name in transcripts.gene_ids[:100])
    if listed:
        if len(transcripts.transcript_ids) == len(transcripts.gene_ids):
            raise InputError(
                f"{path}: no event has two forms. An event is a gene line with two or more mRNAs; "
                "`pyiso events` writes such a file."
            )
        if not named_as_events and len(transcripts.transcript_ids) != 2 * len(transcripts.gene_ids):
            logger.warning(
                "%s: its ids are not those of events, so each gene is taken as one event. To find "
                "the events of an annotation, give it with -a.",
                path,
            )
        return events_from(transcripts)
    if named_as_events:
        logger.warning("%s: its genes are named like events. If so, give it with --events.", path)
    found = find_events(transcripts)
    if not len(found):
        raise InputError(
            f"{path}: there are no events, since no two transcripts differ in their splicing. "
            "Give an annotation with several isoforms for a gene, or find events in the "
            "reads with --novel."
        )
    return events_from(found.as_annotation()) if alone else found
