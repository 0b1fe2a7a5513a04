"""Check that every shard of a job is finished and up to date, and write counts.tsv, tpm.tsv and
psi.tsv. If one is not, print the command that redoes it, and write nothing."""

from __future__ import annotations

import argparse
import time

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.terminal import reporting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", help="the output of quant, psi, discover or cohort with --samples"
    )
    options.add_running_group(parser, seed=False)


def run(arguments: argparse.Namespace) -> None:
    started, keywords = time.perf_counter(), dict(vars(arguments))
    with reporting(keywords.pop("quiet")) as progress:
        result = pyiso.merge(**keywords, progress=progress)
    if not arguments.quiet:
        summary.show_many(result.run, arguments.folder, time.perf_counter() - started)
