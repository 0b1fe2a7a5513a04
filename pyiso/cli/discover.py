"""Find the isoforms that are expressed, known and new, and estimate their abundances. Writes
transcripts.gtf, isoforms.tsv, genes.tsv and run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options
from pyiso.cli.samples import run_on_samples
from pyiso.engine.settings import DEFAULT_P_VALUE, DISCOVERY_PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (BAM... | --samples SHEET) [-a ANNOTATION] -o DIR [options]"
    options.add_sample_options(parser)
    options.add_annotation_options(parser, required=False)
    parser.add_argument(
        "--genome", metavar="FASTA", help="the reference, for splice motifs and GC bias"
    )
    model = parser.add_argument_group("model")
    model.add_argument("--preset", choices=DISCOVERY_PRESETS, help="follow that paper's method")
    model.add_argument(
        "--p-value",
        type=float,
        metavar="P",
        help=f"the threshold for admitting an isoform; lower is stricter (default: "
        f"{DEFAULT_P_VALUE}, or for aide 0.01 / the number of genes)",
    )
    model.add_argument("--draws", type=int, default=0, metavar="N", help="keep N posterior draws")
    options.add_library_options(parser)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_on_samples(pyiso.discover, arguments)
