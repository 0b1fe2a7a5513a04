"""Find one catalogue of isoforms for many samples, and each sample's usage of it. Writes
transcripts.gtf, catalogue.tsv, junctions.tsv, the matrices, and a folder for each sample."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.sample.settings import COHORT_PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --samples SHEET -a ANNOTATION -o DIR [options]"
    parser.add_argument(
        "--samples", required=True, metavar="SHEET", help="a table with the columns sample and bam"
    )
    parser.add_argument(
        "--shard",
        metavar="I/N",
        help="do part I of N of the first unfinished stage; `pyiso merge DIR` ends the job",
    )
    options.add_annotation_options(parser)
    model = options.add_discovery_options(parser, COHORT_PRESETS)
    model.add_argument(
        "--no-borrow",
        dest="borrow",
        action="store_false",
        help="do not shrink each sample's isoform fractions towards the cohort's",
    )
    model.add_argument(
        "--hyperparameters",
        metavar="NAME=X,...",
        help="of the preset; default: alpha=15,omega=8,eta=8,r=1.1,s=1,epsilon=0.0001",
    )
    options.add_library_options(parser)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.cohort, arguments, summary.show_many)
