"""Estimate the abundance of every annotated isoform, with 95% credible intervals. Writes
isoforms.tsv, genes.tsv, ends.tsv, run.json and Salmon's files."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options
from pyiso.cli.running import run_on_samples
from pyiso.sample.settings import INFERENCES, PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (BAM... | --samples SHEET) -a ANNOTATION -o DIR [options]"
    options.add_sample_options(parser)
    options.add_annotation_options(parser)
    parser.add_argument(
        "--genome", metavar="FASTA", help="the reference, for learning GC and sequence bias"
    )
    model = parser.add_argument_group("model")
    model.add_argument("--preset", choices=PRESETS, help="follow that paper's model")
    model.add_argument(
        "--inference",
        choices=INFERENCES,
        help="default: the preset's, or else auto; em is fastest, but gives no credible intervals",
    )
    model.add_argument(
        "--concentration",
        type=float,
        metavar="Q",
        help="of the Dirichlet prior, for any inference but auto; casper's q, which is 2",
    )
    model.add_argument(
        "--draws", type=int, default=0, metavar="N", help="keep N posterior draws, as edgeR needs"
    )
    model.add_argument(
        "--path-counts", action="store_true", help="also write each exon path's count, in paths.tsv"
    )
    options.add_unmappable(model, "a preset")
    options.add_library_options(parser)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_on_samples(pyiso.quant, arguments)
