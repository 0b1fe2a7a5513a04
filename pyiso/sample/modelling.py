"""The stages that every command shares: from a sample's alignment files to its model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pyiso._core.paths import MappableFilter, PathCounter
from pyiso._core.runtime import Executor
from pyiso._core.sample import Sample
from pyiso.errors import InputError
from pyiso.inputs.names import list_names
from pyiso.sample.counting import read_sample
from pyiso.sample.diagnosis import (
    check_junctions,
    check_long_reads,
    diagnose_bias,
    diagnose_library,
    diagnose_overdispersion,
    diagnose_unmappable,
)
from pyiso.sample.journal import Journal
from pyiso.sample.libraries import describe_libraries, has_short_reads, long_libraries
from pyiso.sample.reference import Reference
from pyiso.sample.settings import Parts, Settings
from pyiso.sample.tables import whole_numbers

# Of the default model. Estimates of different versions differ for no biological reason.
MODEL_VERSION = 2
_FATES_IN_READING = {"unmappable_fragments": "unmappable", "unmapped_fragments": "unmapped"}


class Counted(NamedTuple):
    counter: PathCounter
    records: dict[str, int]  # by kind
    source: str  # for messages


def count_sample(
    alignments: Sequence[Path],
    reference: Reference,
    settings: Settings,
    parts: Parts,
    threads: int,
    journal: Journal,
) -> tuple[Sample, dict[str, int]]:
    """Count the paths and learn the library. Also returns the counts of records."""
    counted = count_alignments(alignments, reference, settings, parts, threads, journal)
    return check_sample(counted, settings, parts, threads, journal), counted.records


def count_alignments(
    alignments: Sequence[Path],
    reference: Reference,
    settings: Settings,
    parts: Parts,
    threads: int,
    journal: Journal,
) -> Counted:
    counter = PathCounter(
        reference.core,
        trim=parts.trim,
        one_mate=parts.one_mate,
        sparse_annotation=parts.sparse_annotation,
        contexts=parts.bias == "fitted" and parts.fitted_ends,
    )
    mappable = MappableFilter(counter, one_mate=parts.one_mate) if reference.unmappable else None
    records = read_sample(
        alignments,
        reference,
        mappable or counter,
        settings.reading,
        threads,
        journal,
        settings.stated_strandedness,
    )
    if mappable:
        records["unmappable_fragments"] = mappable.left_out
    return Counted(counter, records, str(alignments[0]))


def check_sample(
    counted: Counted, settings: Settings, parts: Parts, threads: int, journal: Journal
) -> Sample:
    """Learn the library, and check that the fragments suit it and the annotation."""
    sample = learn_library(counted.counter, settings, parts, threads, journal)
    counts = sample.counts
    if counts["mapped"] and not counts["paths"]:
        raise InputError(
            f"{counted.source}: none of its {counts['mapped']:,} mapped fragments lies on a "
            f"contig of the annotation ({list_names(sample.reference.annotation.contigs)}). Give "
            "the annotation of the genome that the reads were aligned to."
        )
    diagnose_unmappable(counted.records.get("unmappable_fragments", 0), counts["mapped"], journal)
    check_long_reads(counted.records, counted.source, settings, has_short_reads(sample))
    for own in [counts, *(one["counts"] for one in long_libraries(sample))]:
        check_junctions(own, counted.source, parts.sparse_annotation, journal)
    diagnose_library(sample, journal)
    return sample


def learn_library(
    counter: PathCounter, settings: Settings, parts: Parts, threads: int, journal: Journal
) -> Sample:
    with journal.stage("library", "Learning the library"):
        return Sample(
            counter,
            Executor(threads, journal.advance),
            strandedness=settings.strandedness,
            fragment_mean=settings.fragment_mean,
            fragment_sd=settings.fragment_sd,
            length_shape=parts.length_shape,
            reads_are_fragments=parts.reads_are_fragments,
            background=parts.background,
            fitted_ends=parts.fitted_ends,
            lengths_first=parts.lengths_first,
        )


def model_loci(sample: Sample, parts: Parts, journal: Journal) -> dict[str, Any]:
    """Make the matrices that inference takes. Returns what run.json says of the model."""
    if parts.bias != "none" or parts.fitted_ends:
        with journal.stage("bias", "Learning bias"):
            sample.learn_bias(parts.bias)
    if parts.bias != "none" and has_short_reads(sample):
        diagnose_bias(sample.bias, journal)
    if parts.fitted_ends:
        with journal.stage("ends", "Fitting transcript ends"):
            sample.fit_ends(parts.inference == "auto")
    with journal.stage("matrices", "Weighing paths"):
        sample.build_matrices()
    with journal.stage("multi_mappers", "Sharing multi-mappers"):
        sample.share_multi_mappers()
    overdispersion = None
    if parts.overdispersion and parts.inference != "em" and has_short_reads(sample):
        with journal.stage("misfit", "Measuring overdispersion"):
            overdispersion = sample.allow_for_overdispersion()
        diagnose_overdispersion(overdispersion, journal)
    model = {"inference": parts.inference, "lumpiness": overdispersion}
    return (
        model | {"version": MODEL_VERSION, "ends": sample.end_prior} if parts.fitted_ends else model
    )


def count_fates(mapped: Mapping[str, float], records: Mapping[str, int]) -> dict[str, int]:
    before = {fate: records[kind] for kind, fate in _FATES_IN_READING.items() if kind in records}
    return {**whole_numbers(mapped), **before}


def describe_run(
    sample: Sample,
    records: Mapping[str, int],
    fates: dict[str, int],
    model: Mapping[str, Any],
    journal: Journal,
) -> dict[str, Any]:
    """The engine's part of run.json."""
    counts = sample.counts
    return {
        **describe_libraries(sample, journal),
        "records": {
            kind: count for kind, count in records.items() if kind not in _FATES_IN_READING
        },
        "fragments": {
            "total": sum(fates.values()),
            "multi_mapped": counts["multi_mapped"],
            "fates": fates,
        },
        "model": {**model, "prior": sample.prior, "paths": counts["paths"]},
        "warnings": journal.warnings,
        "timings": journal.timings,
    }
