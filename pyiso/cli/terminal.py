"""Messages and the progress bar, both on standard error."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from textwrap import shorten
from typing import TYPE_CHECKING

from pyiso.inputs.names import list_names

if TYPE_CHECKING:
    from pyiso.progress import Progress

_OF_A_SAMPLE = re.compile(r"sample (.+?): (?:[^:]+\.(?:bam|cram|sam): )?(.*)", re.DOTALL)


class _MessageHandler(logging.Handler):
    """A warning that many samples get is printed for the first, and the others are counted."""

    def __init__(self) -> None:
        super().__init__()
        # By the warning without its file and figures: its first wording, and its samples.
        self._warnings: dict[str, tuple[str, list[str]]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            return _say(message)
        if match := _OF_A_SAMPLE.fullmatch(message):
            kind = re.sub(r"\d[\d,.]*", "0", match[2])
            _, samples = self._warnings.setdefault(kind, (match[2], []))
            samples.append(match[1])
            if samples[0] != match[1]:
                return None
        return _say(f"warning: {message}")

    def count_repeats(self) -> None:
        for warning, (first, *others) in self._warnings.values():
            if others := [name for name in others if name != first]:
                start = shorten(warning, 70, placeholder="...")
                _say(
                    f'warning: what was said of {first}, "{start}", also holds for '
                    f"{list_names(list(dict.fromkeys(others)))}. Each sample's run.json has its "
                    "own figures."
                )


def _say(message: str) -> None:
    # Looked up each time: the progress bar replaces sys.stderr, to keep messages above it.
    with suppress(OSError):  # a log that cannot be written is no reason to lose the result
        print(f"pyiso: {message}", file=sys.stderr)


@contextmanager
def reporting(quiet: bool) -> Iterator[Progress | None]:
    """Print the library's messages, and yield a progress bar's callback if there is a terminal."""
    logger, handler = logging.getLogger("pyiso"), _MessageHandler()
    earlier_level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        with _progress_bar() if sys.stderr.isatty() and not quiet else nullcontext() as progress:
            yield progress
    finally:
        handler.count_repeats()
        logger.removeHandler(handler)
        logger.setLevel(earlier_level)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    )

    def report(stage: str, done: float | None) -> None:
        for task in bar.tasks:
            if task.description != stage:
                bar.remove_task(task.id)
        if not bar.tasks:
            bar.add_task(stage, total=None)
        if done is not None:
            bar.update(bar.task_ids[0], total=1.0, completed=done)

    with bar:
        yield report
