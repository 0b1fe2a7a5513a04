"""Runs a command that takes one sample's alignments, or a sheet of samples."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import Any

from pyiso.cli import summary
from pyiso.cli.terminal import reporting


def run_on_samples(command: Callable[..., Any], arguments: argparse.Namespace) -> None:
    started = time.perf_counter()
    keywords = {**vars(arguments), "bam": arguments.bam or None}
    with reporting(keywords.pop("quiet")) as progress:
        outcome = command(**keywords, progress=progress)
    if not arguments.quiet:
        summary.show(outcome, arguments.output, time.perf_counter() - started)
