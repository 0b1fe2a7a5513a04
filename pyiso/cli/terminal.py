"""Messages and the progress bar, both on standard error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyiso.commands.common import Progress


class _MessageHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "warning: " if record.levelno >= logging.WARNING else ""
        # Looked up each time: the progress bar replaces sys.stderr, to keep messages above it.
        with suppress(OSError):  # a log that cannot be written is no reason to lose the result
            print(f"pyiso: {label}{record.getMessage()}", file=sys.stderr)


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
