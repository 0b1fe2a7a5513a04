"""One sample, from its alignment files to its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.sample import Sample
from pyiso.arrays import Floats
from pyiso.sample.diagnosis import diagnose_fates
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import count_fates, count_sample, describe_run, model_loci
from pyiso.sample.reference import Reference
from pyiso.sample.settings import Settings
from pyiso.sample.tables import Columns, make_tables

Tables = tuple[Columns, Columns, NDArray[np.float32] | None]  # the first fields of Estimates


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
    journal: Journal,
) -> Estimates:
    parts = settings.parts
    sample, records = count_sample(alignments, reference, settings, parts, threads, journal)
    return estimate(sample, records, settings, journal)


def estimate(
    sample: Sample, records: Mapping[str, int], settings: Settings, journal: Journal
) -> Estimates:
    model = model_loci(sample, settings.parts, journal)
    return conclude(sample, infer_tables(sample, settings, journal), records, model, journal)


def infer_tables(
    sample: Sample,
    settings: Settings,
    journal: Journal,
    samples: int = 1,
    typical: tuple[Floats, float] | None = None,
) -> Tables:
    """The more `samples` a cohort has, the shorter the runs. `Sample.estimate` has `typical`."""
    parts = settings.parts
    with journal.stage("inference", "Estimating abundances"):
        found = sample.estimate(
            parts.inference,
            concentration=parts.concentration,
            draws=settings.draws,
            seed=settings.seed,
            samples=samples,
            typical=typical,
        )
    with journal.stage("tables", "Making tables"):
        isoforms, genes = make_tables(sample.reference.annotation, found)
    return isoforms, genes, found["draws"] if settings.draws else None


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
