"""One sample, from its alignment files to its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.annotation import Annotation
from pyiso._core.exon_paths import count_exon_paths
from pyiso._core.runtime import release_free_memory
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
    model = model_loci(sample, parts, journal)
    found = _infer(sample, settings, journal, last=True)
    run = _describe(sample, records, model, journal)
    with journal.stage("tables", "Making tables"):
        paths = count_exon_paths(sample) if settings.path_counts else None
        del sample  # so that the tables can have its memory
        release_free_memory()
    tables = _tabulate(reference.annotation, found, settings, journal)
    estimates = Estimates(*tables, run, paths)
    diagnose_annotation(estimates.genes, run["fragments"]["fates"], journal)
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
    found = _infer(sample, settings, journal, typical)
    return _tabulate(sample.reference.annotation, found, settings, journal)


def conclude(
    sample: Sample,
    tables: Tables,
    records: Mapping[str, int],
    model: Mapping[str, Any],
    journal: Journal,
) -> Estimates:
    return Estimates(*tables, _describe(sample, records, model, journal))


def _infer(
    sample: Sample,
    settings: Settings,
    journal: Journal,
    typical: tuple[Floats, float] | None = None,
    *,
    last: bool = False,
) -> Mapping[str, Any]:
    with journal.stage("inference", "Estimating abundances"):
        return sample.estimate(
            settings.parts.inference,
            concentration=settings.parts.concentration,
            draws=settings.draws,
            seed=settings.seed,
            typical=typical,
            last=last,
        )


def _tabulate(
    annotation: Annotation, found: Mapping[str, Any], settings: Settings, journal: Journal
) -> Tables:
    with journal.stage("tables", "Making tables"):
        isoforms, genes = make_tables(annotation, found)
        has_ends = settings.parts.fitted_ends
        ends = list_ends(annotation, found["ends"], genes["count"]) if has_ends else None
    return isoforms, genes, ends, found["draws"] if settings.draws else None


def _describe(
    sample: Sample, records: Mapping[str, int], model: Mapping[str, Any], journal: Journal
) -> dict[str, Any]:
    fates = count_fates(sample.fates, records)
    diagnose_fates(fates, journal)
    return describe_run(sample, records, fates, model, journal)
