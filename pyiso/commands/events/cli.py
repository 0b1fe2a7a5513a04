"""Find the alternative splicing events of an annotation, and write them as MISO's GFF3."""

from __future__ import annotations

import argparse
import time

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.terminal import reporting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_annotation_options(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the GFF3 to write; .gz compresses it"
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def run(arguments: argparse.Namespace) -> None:
    started = time.perf_counter()
    keywords = vars(arguments).copy()
    with reporting(keywords.pop("quiet")) as progress:
        if progress:
            progress("Finding events", None)
        found = pyiso.events(**keywords)
    if not arguments.quiet:
        summary.show_events(found.counts, arguments.output, time.perf_counter() - started)
