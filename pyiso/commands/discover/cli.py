"""Find the isoforms that are expressed, known and new, and estimate their abundances. Writes
transcripts.gtf, isoforms.tsv, genes.tsv, junctions.tsv and run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options
from pyiso.cli.running import run_on_samples
from pyiso.sample.settings import DISCOVERY_PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (BAM... | --samples SHEET) [-a ANNOTATION] -o DIR [options]"
    options.add_sample_options(parser)
    options.add_annotation_options(parser, required=False)
    options.add_discovery_options(parser, DISCOVERY_PRESETS)
    options.add_library_options(parser)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_on_samples(pyiso.discover, arguments)
