"""Find the alternative splicing events of an annotation, and write them as MISO's GFF3."""

from __future__ import annotations

import argparse
from typing import Any

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_annotation_options(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the GFF3 to write; .gz compresses it"
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def run(arguments: argparse.Namespace) -> None:
    run_command(_find, arguments, _show)


def _find(progress: Progress | None, **keywords: Any) -> pyiso.EventSet:
    if progress:
        progress("Finding events", None)
    return pyiso.events(**keywords)


def _show(found: pyiso.EventSet, output: str, seconds: float) -> None:
    lines = [f"{'Events':<12}{sum(found.counts.values()):>9,}"]
    lines += [f"  {name:<10}{count:>9,}" for name, count in found.counts.items()]
    summary.show_lines(lines, output, seconds)
