"""One sample, from its alignment files to its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.paths import PathCounter
from pyiso._core.runtime import Executor
from pyiso._core.sample import Sample
from pyiso.engine.counting import read_sample
from pyiso.engine.diagnosis import diagnose_bias, diagnose_fates, diagnose_library
from pyiso.engine.journal import Journal, Progress
from pyiso.engine.reference import Reference
from pyiso.engine.settings import Settings
from pyiso.engine.tables import Columns, make_tables, whole_numbers


@dataclass(frozen=True)
class Estimates:
    isoforms: Columns
    genes: Columns
    draws: NDArray[np.float32] | None  # fragment counts, by draw and isoform
    run: dict[str, Any]  # the engine's part of run.json


def quantify(
    alignments: Sequence[Path],
    reference: Reference,
    settings: Settings,
    threads: int,
    progress: Progress | None = None,
) -> Estimates:
    journal, parts = Journal(progress), settings.parts
    sample, records = model_sample(alignments, reference, settings, threads, journal)
    model: dict[str, Any] = {"inference": parts.inference, "lumpiness": None}
    if parts.misfit and parts.inference != "em":
        with journal.stage("misfit", "Measuring misfit"):
            model["lumpiness"] = sample.allow_for_misfit()
    with journal.stage("inference", "Estimating abundances"):
        found = sample.estimate(
            parts.inference,
            concentration=parts.concentration,
            draws=settings.draws,
            seed=settings.seed,
        )
    with journal.stage("tables", "Making tables"):
        isoforms, genes = make_tables(reference.annotation, found)
    draws = found["draws"] if settings.draws else None
    return Estimates(
        isoforms, genes, draws, describe_run(sample, records, found["fates"], model, journal)
    )


def model_sample(
    alignments: Sequence[Path],
    reference: Reference,
    settings: Settings,
    threads: int,
    journal: Journal,
) -> tuple[Sample, dict[str, int]]:
    """Every stage up to the loci's matrices. Also returns the counts of records."""
    parts = settings.parts
    counter = PathCounter(reference.core, trim=parts.trim, one_mate=parts.one_mate)
    records = read_sample(
        alignments,
        reference,
        counter,
        skip_duplicates=settings.skip_duplicates,
        threads=threads,
        journal=journal,
    )
    with journal.stage("library", "Learning the library"):
        sample = Sample(
            counter,
            Executor(threads, journal.advance),
            strandedness=settings.strandedness,
            fragment_mean=settings.fragment_mean,
            fragment_sd=settings.fragment_sd,
            length_shape=parts.length_shape,
            reads_are_fragments=parts.reads_are_fragments,
            background=parts.background,
            lengths_first=parts.lengths_first,
        )
        diagnose_library(sample.library, sample.counts, journal)
    if parts.bias != "none":
        with journal.stage("bias", "Learning bias"):
            sample.learn_bias(parts.bias)
        diagnose_bias(sample.bias, journal)
    with journal.stage("matrices", "Weighing paths"):
        sample.build_matrices()
    with journal.stage("multi_mappers", "Sharing multi-mappers"):
        sample.share_multi_mappers()
    return sample, records


def describe_run(
    sample: Sample,
    records: dict[str, int],
    mapped: dict[str, float],
    model: dict[str, Any],
    journal: Journal,
) -> dict[str, Any]:
    records = dict(records)
    fates = {**whole_numbers(mapped), "unmapped": records.pop("unmapped_fragments")}
    diagnose_fates(fates, journal)
    return {
        "library": _describe_library(sample),
        "records": records,
        "fragments": {
            "total": sum(fates.values()),
            "multi_mapped": sample.counts["multi_mapped"],
            "fates": fates,
        },
        "model": {**model, "paths": sample.counts["paths"]},
        "warnings": journal.warnings,
        "timings": journal.timings,
    }


def _describe_library(sample: Sample) -> dict[str, Any]:
    library, counts = sample.library, sample.counts
    oriented = counts["sense"] + counts["antisense"]
    pairs, singles = counts["pairs"], counts["single_reads"]
    return {
        # Nearly every paired-end file has some lone mates.
        "layout": "single" if not pairs else "paired" if pairs >= singles else "mixed",
        "pairs": pairs,
        "single_reads": singles,
        "strandedness": library["strandedness"],
        "sense_share": counts["sense"] / oriented if oriented else None,
        "read_length": library["read_length"],
        "fragment_length": {
            "mean": library["length_mean"],
            "sd": library["length_sd"],
            "source": library["length_source"],
            "probabilities": [float(f"{share:.4g}") for share in library["lengths"]],
        },
        "bias": sample.bias,
    }
