"""Write DIR/report.html: one page, which needs no network, with a result's findings, its samples'
quality, and what to check."""

from __future__ import annotations

import argparse
import time

import pyiso
from pyiso.cli import summary
from pyiso.cli.terminal import reporting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", help="the output of quant, discover, psi, cohort, diff or qtl"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: DIR/report.html")
    parser.add_argument(
        "-t", "--threads", type=int, metavar="N", help="default: the processors this job may use"
    )
    parser.add_argument("--force", action="store_true", help="replace a FILE that is not a report")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def run(arguments: argparse.Namespace) -> None:
    started, keywords = time.perf_counter(), dict(vars(arguments))
    with reporting(keywords.pop("quiet")) as progress:
        path = pyiso.report(**keywords, progress=progress)
    if not arguments.quiet:
        summary.show_lines([], str(path), time.perf_counter() - started)
