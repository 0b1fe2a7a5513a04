"""`pyiso.merge`: check that a sheet's job is complete, and gather its samples into matrices."""

from __future__ import annotations

import logging
from pathlib import Path

from pyiso.commands.cohort.api import finish_cohort
from pyiso.commands.cohort.job import MATRICES, MATRIX_LABELS
from pyiso.errors import InputError
from pyiso.inputs.paths import PathLike, as_path
from pyiso.jobs.plan import Plan
from pyiso.jobs.run_record import choose_threads, run_record
from pyiso.jobs.samples import mixed_models
from pyiso.progress import Progress, no_progress
from pyiso.results.folder import RUN_FILE, read_run
from pyiso.results.matrices import Matrix
from pyiso.results.result import EVENTS_FILE, ISOFORMS_FILE, PSI_FILE, Result, load

logger = logging.getLogger(__name__)

_EVENT_LABELS = ("event_id", "type", "gene_id")


def merge(
    folder: PathLike,
    *,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Check that every part of a job is finished and up to date, and write its matrices.

    Args:
        folder: The output of `quant`, `psi`, `discover` or `cohort` on a sample sheet, in shards
            or not. The matrices are written there too.
        force: Replace a result in `folder` that is not an earlier merge's.
        threads: The default is the processors that this job may use. Results do not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Returns:
        For `quant` the matrices `counts`, `tpm` and `psi`, for `psi` only the last, and for
        `discover` none. For `cohort`, what that returns.

    Raises:
        UsageError: An argument is wrong.
        InputError: A part is missing, damaged or out of date. The message names each, with the
            command that redoes it. Nothing is written.
        OutputError: `folder` is occupied or cannot be written.
    """
    output, thread_count = as_path(folder, "folder"), choose_threads(threads)
    progress = progress or no_progress
    plan = Plan.read(output)
    if plan.command == "cohort":
        return finish_cohort(plan, output, force, thread_count, progress)

    _check_samples(plan, output, progress)
    folders = {name: output / name for name in plan.samples}
    matrices = _matrices(plan, folders, thread_count)
    run = {
        **run_record("merge", {"threads": thread_count}, {"samples": plan.sheet}),
        "annotation": _common_annotation(plan, output),
        "merge": {"command": plan.command, "parameters": plan.parameters, "samples": list(folders)},
        "warnings": _warn(plan, output),
    }
    result = Result(run, matrices)
    progress("Writing", None)
    result.write(output, force or _holds_a_merge(output))
    return result


def _check_samples(plan: Plan, output: Path, progress: Progress) -> None:
    faults, occupied = {}, set()
    for index, name in enumerate(plan.samples):
        progress("Checking the samples", index / len(plan.samples))
        if fault := plan.fault(output, name):
            faults[index] = f"sample {name} {fault}"
            if any((output / name).glob("[!.]*")):
                occupied.add(index)
    if faults:
        waves = "With --novel, every shard must run three times, each after all have ended."
        raise plan.incomplete(output, faults, occupied, waves if plan.pool and plan.shards else "")


def _common_annotation(plan: Plan, output: Path) -> object:
    """The files' sizes and times agree by now, but a pipe has neither."""
    first, *others = plan.samples
    annotation = read_run(output / first)["annotation"]
    for name in others:
        if read_run(output / name)["annotation"]["digest"] != annotation["digest"]:
            raise InputError(
                f"{output}: the samples {first} and {name} were made with different annotations. "
                "Run the job again in a new folder."
            )
    return annotation


def _matrices(plan: Plan, folders: dict[str, Path], threads: int) -> dict[str, Matrix]:
    if plan.command == "discover":
        return {}
    if plan.command == "psi":
        matrices = {PSI_FILE: Matrix(folders, EVENTS_FILE, _EVENT_LABELS, "psi", threads)}
    else:
        matrices = {
            file: Matrix(folders, ISOFORMS_FILE, MATRIX_LABELS, column, threads)
            for file, column in MATRICES.items()
        }
    if taken := folders.keys() & {*matrices, *matrices[PSI_FILE].labels}:
        raise InputError(
            f"{plan.sheet['path']}: the matrices use the name {min(taken)}. Rename that sample."
        )
    return matrices


def _warn(plan: Plan, output: Path) -> list[str]:
    warnings = mixed_models({name: read_run(output / name) for name in plan.samples})
    if plan.command == "discover":
        warnings.append(
            "Every sample is finished, but discover gives each its own isoforms, so there are no "
            "matrices. Use `pyiso cohort`, which finds one set of isoforms for all the samples."
        )
    present = sorted(path.parent.name for path in output.glob(f"[!.]*/{RUN_FILE}"))
    if others := [name for name in present if name not in plan.samples]:
        warnings.append(
            f"These results in {output} are not in {plan.sheet['path']}, and are left out: "
            f"{', '.join(others)}."
        )
    for warning in warnings:
        logger.warning("%s", warning)
    return warnings


def _holds_a_merge(output: Path) -> bool:
    """One whose files are as it wrote them."""
    try:
        return bool(load(output).run["command"] == "merge")
    except InputError:
        return False
