"""Calls a command's function with its command line's arguments, and prints the summary."""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from pyiso.cli import summary
from pyiso.cli.terminal import reporting


def run_command(
    function: Callable[..., Any], arguments: Namespace, show: Callable[[Any, str, float], None]
) -> None:
    """`show` takes what `function` returned, the output's name, and the seconds that it took."""
    started, keywords = time.perf_counter(), dict(vars(arguments))
    with reporting(keywords.pop("quiet")) as progress:
        outcome = function(**keywords, progress=progress)
    if outcome is not None and not arguments.quiet:
        output = arguments.output if "output" in arguments else arguments.folder
        show(outcome, output, time.perf_counter() - started)


def run_on_samples(function: Callable[..., Any], arguments: Namespace) -> None:
    """For a command that takes one sample's alignments, or a sheet of samples."""
    arguments.bam = arguments.bam or None
    run_command(function, arguments, summary.show)
