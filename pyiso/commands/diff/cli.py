"""Test for differential splicing (after psi) or differential transcript usage (DTU, after quant or
cohort) between groups. Writes genes.tsv, isoforms.tsv or events.tsv with events.bed,
and run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.commands.diff import TESTS
from pyiso.results.findings import CALLED_BAYES_FACTOR, CALLED_Q_VALUE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s RESULTS --samples SHEET -o DIR [options]"
    parser.add_argument(
        "folder", metavar="RESULTS", help="the output of cohort, quant --samples or psi --samples"
    )
    parser.add_argument(
        "--samples",
        required=True,
        metavar="SHEET",
        help="a table with the columns sample and group, and any covariates",
    )
    design = parser.add_argument_group("design")
    design.add_argument(
        "--contrast",
        nargs=2,
        metavar=("A", "B"),
        help="delta_psi is B minus A; default: the sheet's two groups, or an overall test of more",
    )
    design.add_argument(
        "--covariates",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="batches, pairs or numbers; COLUMN:category or COLUMN:number says which",
    )
    design.add_argument(
        "--test",
        choices=TESTS,
        default="auto",
        help="auto: p-values with replicates, Bayes factors without; dirichlet: BIISQ's test",
    )
    design.add_argument(
        "--min-delta",
        type=float,
        default=0.0,
        metavar="D",
        help="test whether psi changed by more than D, such as 0.1; default: any change",
    )
    design.add_argument(
        "--expression",
        action="store_true",
        help="also test the levels of genes and isoforms, in expression.tsv",
    )
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    del arguments.seed  # every command takes it, and nothing here is random
    run_command(pyiso.diff, arguments, _show)


def _show(result: pyiso.Result, output: str, seconds: float) -> None:
    run, design = result.run, result.run["design"]
    groups = ", ".join(f"{name} ({len(samples)})" for name, samples in design["groups"].items())
    question = "any difference between the groups"
    if design["contrast"]:
        question = " minus ".join(reversed(design["contrast"]))
    if least := run["parameters"]["min_delta"]:
        question += f", by more than {least:g}"
    lines = [f"Groups     {groups}", f"Test       {question}"]
    if covariates := [f"{name} ({kind})" for name, kind in design["covariates"].items()]:
        lines.append(f"Covariates {', '.join(covariates)}")
    column, threshold, rule = "q_value", CALLED_Q_VALUE, f"q of at most {CALLED_Q_VALUE}"
    if run["model"]["method"] == "pair":
        column, threshold = "bayes_factor", CALLED_BAYES_FACTOR
        rule = f"a Bayes factor of at least {threshold}"
    levels = []
    for name, counts in run["findings"].items():
        tested = f"of {counts['tested']:,} tested ({counts['total']:,} in all)"
        if name.endswith("_levels"):
            called = f"{counts['called']:,} {name.removesuffix('_levels')}s"
            levels.append(f"Expression {called} with q of at most {CALLED_Q_VALUE}, {tested}")
        else:
            lines.append(f"{name.capitalize():<11}{counts['called']:,} with {rule}, {tested}")
    lines += summary.top_genes(result, column, threshold)
    summary.show_lines(lines + levels, output, seconds)
