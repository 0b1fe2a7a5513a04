"""Check that every shard of a job is finished and up to date, and write counts.tsv, tpm.tsv and
psi.tsv. If one is not, print the command that redoes it, and write nothing."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", help="the output of quant, psi, discover or cohort with --samples"
    )
    options.add_running_group(parser, seed=False)


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.merge, arguments, summary.show_many)
