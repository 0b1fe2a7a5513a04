"""`pyiso.cohort`: one catalogue of isoforms for many samples, and each sample's usage of it."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

from pyiso.commands.cohort.hyperparameters import format_hyperparameters, parse_hyperparameters
from pyiso.commands.cohort.job import COHORT_FILES, MATRIX_LABELS, CohortJob
from pyiso.commands.cohort.workspace import Workspace, key_of
from pyiso.errors import OutputError, UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, as_path, as_paths, check_input, in_role
from pyiso.inputs.sheet import read_sheet
from pyiso.jobs.plan import Plan
from pyiso.jobs.pooling.stages import check_poolable
from pyiso.jobs.request import Request
from pyiso.progress import Progress
from pyiso.results.result import Result, load
from pyiso.sample.discovery import Search
from pyiso.sample.settings import COHORT_PRESETS, LIBRARY_OPTIONS, Settings, check_choice

logger = logging.getLogger(__name__)


@overload
def cohort(
    samples: PathLike, annotation: Paths, *, output: PathLike, shard: None = None, **options: Any
) -> Result: ...
@overload
def cohort(
    samples: PathLike, annotation: Paths, *, output: PathLike, shard: str, **options: Any
) -> None: ...
def cohort(  # type: ignore[misc]
    samples: PathLike,
    annotation: Paths,
    *,
    output: PathLike,
    force: bool = False,
    shard: str | None = None,
    genome: PathLike | None = None,
    preset: str | None = None,
    fdr: float | None = None,
    p_value: float | None = None,
    borrow: bool = True,
    draws: int = 0,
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
    hyperparameters: Mapping[str, float] | str | None = None,
) -> Result | None:
    """Find the isoforms that any of many samples expresses, and estimate them in each.

    The arguments that are not listed here are those of `discover`.

    Args:
        samples: A sample sheet.
        output: The folder to write. Each sample's result goes to `output/<sample>`. What an earlier
            call left there is used again, as far as it is up to date.
        force: Replace an earlier result that had other samples or settings.
        shard: "I/N", to do only that part of the first stage that is unfinished. `merge` ends
            the job.
        preset: "biisq", to find the catalogue by that paper's model.
        hyperparameters: Any of that model's alpha, omega, eta, r, s and epsilon, by name.
        borrow: Shrink each sample's isoform fractions towards the cohort's.

    Returns:
        The catalogue and the matrices, or for a shard None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    search, own = _own_options(preset, p_value, borrow, fdr)
    own |= _hyperparameters(preset, hyperparameters)
    options = {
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
    files = {"annotation": annotation, "genome": genome, "samples": samples, "output": output}
    request = Request.of("cohort", options, files, force, shard, threads, progress, **own)
    job = _prepare(request, search)
    job.check_outputs(force)
    request.plan(job.samples).write(job.output)
    if result := job.finished_result():
        logger.info("%s is up to date", job.output)
        return None if request.shard else result
    if job.stages.advance():
        job.estimate(job.stages.share("samples left to estimate", job.names, job.unestimated()))
    return None if request.shard else job.finish()


def finish_cohort(
    plan: Plan, output: Path, force: bool, threads: int, progress: Progress
) -> Result:
    """What `merge` does: it needs the first two stages, and does what is left of the third."""
    if result := _finished_as_planned(plan, output):
        logger.info("%s is up to date", output)
        return result
    paths = {role: file["path"] for role, file in plan.references.items()}
    files = {"annotation": in_role(paths, "annotation"), "genome": paths.get("genome")}
    files |= {"samples": plan.sheet["path"], "output": output}
    # An earlier release's plan lacks the options that have been added since.
    options = {name: getattr(Settings, name) for name in LIBRARY_OPTIONS} | plan.parameters
    preset, p_value, borrow = map(options.pop, ("preset", "p_value", "borrow"))
    search, own = _own_options(preset, p_value, borrow, options.pop("fdr", None))
    own |= _hyperparameters(own["preset"], options.pop("hyperparameters", None))
    request = Request.of("cohort", options, files, force, None, threads, progress, **own)
    job = _prepare(request, search)
    as_planned = replace(
        job, request=replace(request, parameters=plan.parameters), version=plan.version
    )
    # One release makes all the estimates.
    if not as_planned.stages.unsummarised() and as_planned.unestimated() in ([], job.names):
        job = as_planned
    if names := job.stages.unsummarised():
        faults = {job.names.index(name): f"sample {name} has no current summary" for name in names}
        after = "Then run every shard once more, to search the regions." if plan.shards else ""
        raise plan.incomplete(output, faults, faults if _is_occupied(job) else (), after)
    if regions := job.stages.unsearched():
        faults = {at: f"region {at + 1} has not been searched" for at in regions}
        raise plan.incomplete(output, faults, faults if _is_occupied(job) else ())
    job.check_outputs(force or plan.force)
    job.estimate(job.unestimated())
    return job.finish()


def _finished_as_planned(plan: Plan, output: Path) -> Result | None:
    """By whichever release, and whether or not its inputs are still here."""
    names, key = list(plan.samples), key_of(output)
    if not key or any(plan.fault(output, name) for name in names):
        return None
    result = load(output) if Workspace(output).is_finished(names, key) else None
    return result if result and result.run["cohort"]["samples"] == names else None


def _own_options(
    preset: str | None, p_value: float | None, borrow: bool, fdr: float | None
) -> tuple[Search, dict[str, Any]]:
    check_choice("preset", preset, (None, *COHORT_PRESETS))
    tests = {"p_value": p_value, "fdr": fdr}
    for name, value in tests.items():
        if preset and value is not None:
            raise UsageError(f"the preset {preset} makes no test, so leave out {name}")
    search = Search(None, p_value, fdr)
    tests = {name: value and float(value) for name, value in tests.items()}
    return search, {"preset": preset, **tests, "borrow": bool(borrow)}


def _hyperparameters(preset: str | None, given: object) -> dict[str, str]:
    """As the job's record has them, which is not at all if none is given."""
    if given is None or not (values := parse_hyperparameters(given)):
        return {}
    if preset != "biisq":
        raise UsageError("hyperparameters are those of the preset biisq. Give that preset too.")
    return {"hyperparameters": format_hyperparameters(values)}


def _prepare(request: Request, search: Search) -> CohortJob:
    sheet, output = as_path(request.sheet, "samples"), as_path(request.output, "output")
    annotation = as_paths(in_role(request.references, "annotation"), "annotation")
    members = read_sheet(sheet)
    for path in request.references.values():
        check_input(path)
    check_poolable(request, members, "a cohort", (*COHORT_FILES, *MATRIX_LABELS))
    request.progress("Reading the annotation", None)
    known = read_annotation(annotation, infer_genes=request.settings.infer_genes)
    return CohortJob(request, members, known, output, search)


def _is_occupied(job: CohortJob) -> bool:
    try:
        job.check_outputs(force=False)
    except OutputError:
        return True
    return False
