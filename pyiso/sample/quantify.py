"""One sample, from its alignment files to its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.exon_paths import count_exon_paths
from pyiso._core.sample import Sample
from pyiso.arrays import Floats
from pyiso.sample.diagnosis import diagnose_annotation, diagnose_fates
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import count_fates, count_sample, describe_run, model_loci
from pyiso.sample.reference import Reference
from pyiso.sample.settings import Settings
from pyiso.sample.tables import Columns, list_ends, make_tables

# The first fields of Estimates.
Tables = tuple[Columns, Columns, Columns | None, NDArray[np.float32] | None]


@dataclass(frozen=True)
class Estimates:
    isoforms: Columns
    genes: Columns
    ends: Columns | None  # if they were fitted
    draws: NDArray[np.float32] | None  # fragment counts, by draw and isoform
    run: dict[str, Any]  # the engine's part of run.json
    paths: Columns | None = None  # if they were asked for


def quantify(
    alignments: Sequence[Path],
    reference: Reference,
    settings: Settings,
    threads: int,
    journal: Journal,
) -> Estimates:
    parts = settings.parts
    sample, records = count_sample(alignments, reference, settings, parts, threads, journal)
    estimates = estimate(sample, records, settings, journal)
    diagnose_annotation(estimates.genes, journal)
    if settings.path_counts:
        with journal.stage("tables", "Making tables"):
            return replace(estimates, paths=count_exon_paths(sample))
    return estimates


def estimate(
    sample: Sample, records: Mapping[str, int], settings: Settings, journal: Journal
) -> Estimates:
    model = model_loci(sample, settings.parts, journal)
    return conclude(sample, infer_tables(sample, settings, journal), records, model, journal)


def infer_tables(
    sample: Sample,
    settings: Settings,
    journal: Journal,
    typical: tuple[Floats, float] | None = None,
) -> Tables:
    """`Sample.estimate` describes `typical`."""
    parts = settings.parts
    with journal.stage("inference", "Estimating abundances"):
        found = sample.estimate(
            parts.inference,
            concentration=parts.concentration,
            draws=settings.draws,
            seed=settings.seed,
            typical=typical,
        )
    with journal.stage("tables", "Making tables"):
        annotation = sample.reference.annotation
        isoforms, genes = make_tables(annotation, found)
        ends = list_ends(annotation, found["ends"], genes["count"]) if parts.fitted_ends else None
    return isoforms, genes, ends, found["draws"] if settings.draws else None


def conclude(
    sample: Sample,
    tables: Tables,
    records: Mapping[str, int],
    model: Mapping[str, Any],
    journal: Journal,
) -> Estimates:
    fates = count_fates(sample.fates, records)
    diagnose_fates(fates, journal)
    return Estimates(*tables, describe_run(sample, records, fates, model, journal))
