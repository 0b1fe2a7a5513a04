"""`pyiso.diff`: differential splicing and differential transcript usage."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from pyiso.arrays import Flags, Floats
from pyiso.commands.diff import TESTS
from pyiso.commands.diff.confounders import find_confounders
from pyiso.commands.diff.counts import retest_novel_events
from pyiso.commands.diff.design import Design, read_design
from pyiso.commands.diff.dirichlet import compare_dirichlets
from pyiso.commands.diff.expression import FEWEST_GENES, expression_table
from pyiso.commands.diff.miso import miso_comparison
from pyiso.commands.diff.pair import compare_pair
from pyiso.commands.diff.places import format_bed
from pyiso.commands.diff.replicates import compare_groups
from pyiso.commands.diff.results import (
    check_uncertainty,
    read_likelihoods,
    read_shares,
    with_unannotated,
)
from pyiso.commands.diff.tables import make_tables
from pyiso.commands.diff.whole_isoforms import with_whole_isoforms
from pyiso.errors import InputError, OutputError, UsageError
from pyiso.inputs.paths import PathLike, as_path, describe_input
from pyiso.jobs.quality import confounded_quality
from pyiso.jobs.run_record import choose_threads, run_record
from pyiso.jobs.samples import SampleResult, mixed_models, open_results
from pyiso.progress import Progress, no_progress
from pyiso.results.findings import CALLED_BAYES_FACTOR, CALLED_Q_VALUE
from pyiso.results.folder import check_output
from pyiso.results.parts import Column, Part, Stored, Table
from pyiso.results.result import (
    EVENTS_FILE,
    EXPRESSION_FILE,
    GENES_FILE,
    ISOFORMS_FILE,
    MISO_SUMMARY_FILE,
    Result,
)

logger = logging.getLogger(__name__)

_MISO_COMPARISON_FILE = "comparison.miso_bf"
_BED_FILE = "events.bed"
_FEWEST_FOR_DIRICHLET = 20  # samples in a group, for the chi-squared distribution to hold


def diff(
    folder: PathLike,
    samples: PathLike,
    *,
    output: PathLike | None = None,
    force: bool = False,
    contrast: Sequence[str] | None = None,
    covariates: str | Sequence[str] = (),
    test: str = "auto",
    min_delta: float = 0.0,
    expression: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Test for differential splicing or differential transcript usage between groups of samples.

    Args:
        folder: Holds a result of `quant` or `psi` for each sample, under the sample's name.
        samples: A sample sheet with the columns sample and group, and any covariates.
        output: The folder to write, which is checked before the work starts.
        force: Replace an earlier result in `output`.
        contrast: The groups A and B; delta_psi is B minus A. The default is the sheet's two groups
            in its order or, if it has more, an overall test.
        covariates: Columns of the sheet. "age:number" or "pair:category" says how to read one.
        test: "auto" gives p-values if a group has replicates, and Bayes factors if none has.
            "dirichlet" is BIISQ's likelihood ratio test.
        min_delta: Test whether psi changed by more than this. It needs two groups to compare, and
            replicates.
        expression: Also test the levels of genes and of isoforms.
        threads: For writing the tables. Results do not depend on it.
        progress: Called with the name of a stage, and None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A sample is missing, unfinished or made differently, or the sheet cannot answer
            the question.
        OutputError: `output` is occupied or cannot be written.
    """
    contrast = None if contrast is None else _names(contrast, "contrast")
    covariates = _names(covariates, "covariates")
    _check_options(contrast, covariates, test)
    min_delta = _checked_min_delta(min_delta, test)
    if not isinstance(expression, bool | np.bool_):
        raise UsageError(f"expression must be True or False, not {expression!r}")
    thread_count, progress = choose_threads(threads), progress or no_progress
    source, sheet = as_path(folder, "folder"), as_path(samples, "samples")
    target = None if output is None else as_path(output, "output")
    design = read_design(sheet, contrast, covariates)
    method = _choose_method(design, test, sheet)
    if min_delta:
        _check_for_min_delta(design, sheet)
    results = open_results(source, design.samples)
    if expression and results[0].has(EVENTS_FILE):
        raise InputError(
            f"{source}: these are results of pyiso psi, which have no expression levels. Give "
            "those of pyiso quant or pyiso cohort, or leave out --expression."
        )
    if target is not None:
        _check_target(target, results, sheet, force, expression)

    progress("Reading the samples", None)
    started = time.perf_counter()
    features, shares = read_shares(results)
    if method != "dirichlet":
        check_uncertainty(results, shares)
        shares = with_unannotated(results, features, shares)
    read = time.perf_counter()
    progress("Testing", None)
    if method == "pair":
        findings = compare_pair(shares, design, read_likelihoods(results, features))
    elif method == "dirichlet":
        findings = compare_dirichlets(shares, design)
    else:
        confounders = find_confounders(results, features, shares)
        findings = compare_groups(shares, design, confounders, min_delta)
        if not min_delta:  # the counts' proportions are not psi
            findings = retest_novel_events(findings, features, shares, design, confounders)
    tables = make_tables(features, findings, design)
    if method == "replicates" and features.file == EVENTS_FILE:
        tables[GENES_FILE] = with_whole_isoforms(tables[GENES_FILE], results, design, min_delta)
    parts: dict[str, Part] = {name: Table(table, thread_count) for name, table in tables.items()}
    if events := tables.get(EVENTS_FILE):
        parts[_BED_FILE] = Stored(format_bed(events, _calls(events, method)[1]))
    if method == "pair" and all(result.has(MISO_SUMMARY_FILE) for result in results):
        first, second = (results[index] for index in design.contrast or ())
        parts[_MISO_COMPARISON_FILE] = Stored(miso_comparison(first, second, features, findings))

    parameters = {
        "contrast": contrast,
        "covariates": covariates,
        "test": test,
        "min_delta": min_delta,
        "expression": bool(expression),
    }
    inputs = {"folder": describe_input(source), "samples": describe_input(sheet)}
    tally = {name.removesuffix(".tsv"): _tally(table, method) for name, table in tables.items()}
    tested = tally[features.file.removesuffix(".tsv")]["tested"]
    model = {"method": method, **(findings.learned or {})}
    warnings = _warn(results, design, method, tested)
    if expression:
        levels, model["expression"] = expression_table(results, features.labels, design)
        parts[EXPRESSION_FILE] = Table(levels, thread_count)
        tally |= _tally_levels(levels)
        warnings += _warn_of_levels(design, tally["gene_levels"]["tested"])
    run = {
        **run_record("diff", {**parameters, "threads": thread_count}, inputs),
        **{key: value for key, value in results[0].run.items() if key in ("annotation", "events")},
        "checksums": {result.name: result.checksum for result in results},
        "design": _describe(design),
        "model": model,
        "findings": tally,
        "warnings": warnings,
        "timings": {"reading": read - started, "testing": time.perf_counter() - read},
    }
    result = Result(run, parts)
    if target is not None:
        progress("Writing", None)
        result.write(target, force)
    return result


def _names(value: object, argument: str) -> list[str]:
    names = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not all(isinstance(name, str) for name in names):
        raise UsageError(f"{argument} must be names from the sheet, as text, not {value!r}")
    return [str(name) for name in names]


def _check_options(contrast: list[str] | None, covariates: list[str], test: str) -> None:
    if test not in TESTS:
        raise UsageError(f"test must be one of {', '.join(TESTS)}, not {test!r}")
    if contrast is not None and (len(contrast) != 2 or contrast[0] == contrast[1]):
        raise UsageError(f"contrast must name two different groups, not {contrast!r}")
    if covariates and test == "dirichlet":
        raise UsageError("the Dirichlet test takes no covariates. Leave out one of the two.")


def _checked_min_delta(value: object, test: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise UsageError(f"min_delta must be at least 0 and under 1, such as 0.1, not {value!r}")
    if value and test == "dirichlet":
        raise UsageError("the Dirichlet test takes no min_delta. Leave out one of the two.")
    return float(value)


def _check_for_min_delta(design: Design, sheet: Path) -> None:
    if design.contrast is None:
        raise InputError(
            f"{sheet}: --min-delta is for a difference between two groups, and there are "
            f"{len(design.names)}. Choose two with --contrast."
        )
    if not design.is_replicated:
        raise InputError(
            f"{sheet}: --min-delta needs replicates in some group. Leave it out, and go by "
            "delta_psi_low and delta_psi_high."
        )


def _group_sizes(design: Design) -> dict[str, int]:
    """Of the groups that are compared."""
    sizes = np.bincount(design.groups).tolist()
    return {design.names[group]: sizes[group] for group in design.compared}


def _choose_method(design: Design, test: str, sheet: Path) -> str:
    if test == "auto":
        return "replicates" if design.is_replicated else "pair"
    if lone := [name for name, size in _group_sizes(design).items() if size == 1]:
        raise InputError(
            f"{sheet}: the group {lone[0]!r} has one sample, and the Dirichlet test needs two or "
            "more in each. Use the default test."
        )
    return test


def _check_target(
    target: Path, results: list[SampleResult], sheet: Path, force: bool, expression: bool
) -> None:
    for result in results:
        if target.resolve() == result.folder.resolve():
            raise OutputError(
                f"{target}: this holds sample {result.name}, which the result would replace. "
                "Choose another output folder."
            )
    if target.resolve() == results[0].folder.parent.resolve():
        raise OutputError(f"{target}: this holds the input. Choose another output folder.")
    files = [EVENTS_FILE, _BED_FILE] if results[0].has(EVENTS_FILE) else [ISOFORMS_FILE]
    check_output(target, [*files, GENES_FILE, *[EXPRESSION_FILE] * expression], force, [sheet])


def _describe(design: Design) -> dict[str, Any]:
    members = np.array(design.samples)
    return {
        "groups": {
            name: members[design.groups == group].tolist()
            for group, name in enumerate(design.names)
        },
        "contrast": design.contrast and [design.names[group] for group in design.contrast],
        "covariates": design.covariates,
    }


def _calls(table: dict[str, Column], method: str) -> tuple[Floats, Flags]:
    """Each row's evidence, and whether that is enough."""
    evidence = np.asarray(table["bayes_factor" if method == "pair" else "q_value"])
    called = evidence >= CALLED_BAYES_FACTOR if method == "pair" else evidence <= CALLED_Q_VALUE
    return evidence, called


def _tally(table: dict[str, Column], method: str) -> dict[str, int]:
    evidence, called = _calls(table, method)
    return {
        "total": len(evidence),
        "tested": int(np.count_nonzero(~np.isnan(evidence))),
        "called": int(np.count_nonzero(called)),
    }


def _tally_levels(table: dict[str, Column]) -> dict[str, dict[str, int]]:
    q_value, level = np.asarray(table["q_value"]), np.array(table["level"])
    return {
        f"{name}_levels": _tally({"q_value": q_value[level == name]}, "replicates")
        for name in ("gene", "isoform")
    }


def _warn_of_levels(design: Design, genes: int) -> list[str]:
    warnings = []
    if genes < FEWEST_GENES:
        warnings.append(
            f"Only {genes} genes have enough fragments to compare the libraries by. A change in "
            "expression is relative to the typical one of them, which may itself have changed."
        )
    if not design.is_replicated:
        warnings.append(
            "Without replicates, a change in expression is judged against the typical gene's "
            "difference between the two samples. Genes that are merely variable will be called too."
        )
    for warning in warnings:
        logger.warning("%s", warning)
    return warnings


def _warn(results: list[SampleResult], design: Design, method: str, tested: int) -> list[str]:
    sizes, warnings = _group_sizes(design), []
    if method == "pair":
        warnings.append(
            "With one sample in each group, biological variation is not measured. A Bayes factor "
            "says that these two samples differ, not that their conditions do."
        )
    elif method == "dirichlet" and min(sizes.values()) < _FEWEST_FOR_DIRICHLET:
        warnings.append(
            f"With fewer than {_FEWEST_FOR_DIRICHLET} samples in a group, the Dirichlet test's "
            "p-values are too small. The default test allows for small groups."
        )
    elif lone := [name for name, size in sizes.items() if size == 1]:
        warnings.append(
            f"A group of one sample ({', '.join(lone)}) is taken to vary as much as the groups "
            "with replicates do. A finding says that this sample is an outlier among them."
        )
    warnings += mixed_models({result.name: result.run for result in results})
    members = {
        design.names[group]: [results[at] for at in np.flatnonzero(design.groups == group)]
        for group in design.compared
    }
    warnings += map(" ".join, confounded_quality(members))
    if not tested:
        warnings.append("Nothing has enough reads in the groups to be tested.")
    for warning in warnings:
        logger.warning("%s", warning)
    return warnings
