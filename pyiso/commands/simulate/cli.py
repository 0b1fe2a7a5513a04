"""Simulate reads from an annotation's transcripts. Writes reads.bam with its index, FASTQ files if
there is a genome, the truth as isoforms.tsv and genes.tsv, and run.json."""

from __future__ import annotations

import argparse
import re

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.commands.simulate import LAYOUTS, RANDOM_ABUNDANCES, STRANDEDNESS

_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s -a ANNOTATION -o DIR [--genome FASTA] [--pilot DIR] [options]"
    options.add_annotation_options(parser)
    parser.add_argument("--genome", metavar="FASTA", help="gives the reads their bases")
    parser.add_argument(
        "--pilot", metavar="DIR", help="a result of quant, whose library and abundances to imitate"
    )
    parser.add_argument(
        "--abundances",
        metavar="TABLE",
        help=f"with the columns transcript_id and tpm; or `{RANDOM_ABUNDANCES}`, which is the "
        "default without a pilot",
    )
    library = parser.add_argument_group("library (the pilot's, or else the default, unless given)")
    library.add_argument(
        "--fragments", type=fragment_count, metavar="N", help="reads or pairs; default: 1M"
    )
    library.add_argument("--layout", choices=LAYOUTS, help="default: paired")
    library.add_argument("--read-length", type=int, metavar="BASES", help="default: 100")
    library.add_argument("--fragment-mean", type=float, metavar="BASES", help="default: 250")
    add_library_details(library)
    options.add_run_options(parser)


def add_library_details(group: argparse._ArgumentGroup) -> None:
    """Those that `design` takes too."""
    group.add_argument(
        "--fragment-sd", type=float, metavar="BASES", help="default: a fifth of the mean"
    )
    group.add_argument("--strandedness", choices=STRANDEDNESS, help="default: reverse, as in dUTP")
    group.add_argument(
        "--pre-mrna",
        type=float,
        metavar="PROPORTION",
        help="of the fragments, from 0 to 0.9; default: 0",
    )
    group.add_argument(
        "--no-bias", dest="bias", action="store_false", help="even coverage, whatever the pilot's"
    )


def fragment_count(text: str) -> int:
    if match := re.fullmatch(r"(\d+\.?\d*(?:e\d)?)([km]?)", text.lower()):
        count = round(float(match[1]) * _MULTIPLES[match[2]], 3)
        if count.is_integer():
            return int(count)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number such as 500000, 500k or 30M")


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.simulate, arguments, summary.show)
