"""Estimate the percent spliced in (psi, from 0 to 1) of every splicing event, with a 95% credible
interval. Writes events.tsv and run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options
from pyiso.cli.running import run_on_samples
from pyiso.sample.settings import EVENT_INFERENCES, EVENT_PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s (BAM... | --samples SHEET) (-a ANNOTATION [--novel] | --events GFF3) -o DIR "
        "[options]"
    )
    options.add_sample_options(parser)
    options.add_annotation_options(parser, required=False)
    parser.add_argument(
        "--events", metavar="GFF3", help="in place of -a, events from `pyiso events` or from MISO"
    )
    parser.add_argument(
        "--novel", action="store_true", help="add cryptic exons and other unannotated events"
    )
    parser.add_argument(
        "--genome", metavar="FASTA", help="the reference, for sequence bias and splice motifs"
    )
    model = parser.add_argument_group("model")
    model.add_argument("--preset", choices=EVENT_PRESETS, help="follow that paper's model")
    model.add_argument("--inference", choices=EVENT_INFERENCES, help="default: auto")
    model.add_argument("--draws", type=int, default=0, metavar="N", help="keep N posterior draws")
    model.add_argument(
        "--miso-summary", action="store_true", help="also write MISO's .miso_summary"
    )
    options.add_unmappable(model, "the preset or --events")
    options.add_library_options(parser)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_on_samples(pyiso.psi, arguments)
