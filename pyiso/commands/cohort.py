"""`pyiso.cohort`: one catalogue of isoforms for many samples, and each sample's usage of it."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, overload

from pyiso.commands.cohort_job import COHORT_FILES, MATRIX_LABELS, CohortJob
from pyiso.commands.common import Progress, choose_threads, no_progress
from pyiso.commands.shard import Shard
from pyiso.engine.discovery import Search
from pyiso.engine.settings import COHORT_PRESETS, Settings, check_choice
from pyiso.errors import InputError, UsageError
from pyiso.io.annotation import read_annotation
from pyiso.io.paths import PathLike, as_path, check_input
from pyiso.io.sheet import Sample, read_sheet
from pyiso.pool.workspace import WORK_FOLDER
from pyiso.result import Result

logger = logging.getLogger(__name__)


@overload
def cohort(
    samples: PathLike, annotation: PathLike, *, output: PathLike, shard: None = None, **options: Any
) -> Result: ...
@overload
def cohort(
    samples: PathLike, annotation: PathLike, *, output: PathLike, shard: str, **options: Any
) -> None: ...
def cohort(  # type: ignore[misc]
    samples: PathLike,
    annotation: PathLike,
    *,
    output: PathLike,
    force: bool = False,
    shard: str | None = None,
    genome: PathLike | None = None,
    preset: str | None = None,
    p_value: float | None = None,
    borrow: bool = True,
    draws: int = 0,
    overhang: int | None = None,
    strandedness: str = "auto",
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    bias: bool = True,
    skip_duplicates: bool = False,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result | None:
    """Find the isoforms that any of many samples expresses, and estimate them in each.

    The arguments that are not listed here are those of `discover`.

    Args:
        samples: A sample sheet.
        output: The folder to write. Each sample's result goes to `output/<sample>`. What an earlier
            call left there is used again, as far as it is up to date.
        force: Replace an earlier result that had other samples or settings.
        shard: "I/N", to do only that part of the first stage that is unfinished.
        preset: "biisq", to find the catalogue by that paper's model.
        borrow: Give each sample a prior from the others' usage.

    Returns:
        The catalogue and the matrices, or for a shard None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    options: dict[str, Any] = {
        "draws": draws,
        "overhang": overhang,
        "strandedness": strandedness,
        "fragment_mean": fragment_mean,
        "fragment_sd": fragment_sd,
        "bias": bias,
        "skip_duplicates": skip_duplicates,
        "seed": seed,
    }
    check_choice("preset", preset, (None, *COHORT_PRESETS))
    if preset and p_value is not None:
        raise UsageError(f"the preset {preset} makes no test, so leave out p_value")
    settings, search = Settings(**options), Search(None, p_value)
    part = None if shard is None else Shard.parse(shard)
    thread_count = choose_threads(threads)
    given = {"annotation": annotation, "genome": genome}
    references = {role: as_path(path, role) for role, path in given.items() if path is not None}
    sheet = as_path(samples, "samples")
    members = read_sheet(sheet)
    _check_inputs(sheet, members, references)
    progress = progress or no_progress

    progress("Reading the annotation", None)
    job = CohortJob(
        samples=members,
        references=references,
        known=read_annotation(references["annotation"], infer_genes=infer_genes),
        output=as_path(output, "output"),
        settings=settings,
        search=search,
        parameters={
            "preset": preset,
            "p_value": p_value and float(p_value),
            "borrow": bool(borrow),
            **{name: getattr(settings, name) for name in options},
            "infer_genes": infer_genes,
        },
        threads=thread_count,
        progress=progress,
    )
    job.check_outputs(force)
    if result := job.finished_result():
        logger.info("%s is up to date", job.output)
        return None if part else result
    if part:
        _run_shard(job, part)
        return None
    job.summarise(job.unsummarised())
    job.search_regions(job.unsearched())
    job.estimate(job.unestimated())
    return job.finish()


def _run_shard(job: CohortJob, shard: Shard) -> None:
    def share(stage: str, every: Sequence[Any], left: list[Any], work: Callable[..., None]) -> None:
        mine = [item for item in shard.take(every) if item in left]
        work(mine)
        logger.info("shard %s did %d of the %d %s", shard, len(mine), len(left), stage)

    if names := job.unsummarised():
        share("samples left to read", job.names, names, job.summarise)
    elif regions := job.unsearched():
        share("regions left to search", range(len(job.regions)), regions, job.search_regions)
    else:
        share("samples left to estimate", job.names, job.unestimated(), job.estimate)


def _check_inputs(sheet: Path, samples: list[Sample], references: Mapping[str, Path]) -> None:
    for path in references.values():
        check_input(path)
    for sample in samples:
        if sample.name.casefold() in (WORK_FOLDER, *COHORT_FILES, *MATRIX_LABELS):
            raise InputError(f"{sheet}: a cohort uses the name {sample.name}. Rename that sample.")
    files = [path for sample in samples for path in sample.alignments]
    for path in [*files, *([references["genome"]] if "genome" in references else [])]:
        if not path.is_file():
            raise UsageError(
                f"{path} is a pipe, and cohort must be able to read it again and to tell whether "
                "it has changed. Give a file."
            )
