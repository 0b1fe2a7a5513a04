"""Write DIR/report.html: one page, which needs no network, with a result's findings, its samples'
quality, and what to check."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        help="the output of quant, discover, psi, cohort, diff, qtl or consequences",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: DIR/report.html")
    options.add_running_group(parser, seed=False, replaced="a FILE that is not a report")


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.report, arguments, lambda file, _, time: summary.show_lines([], file, time))
