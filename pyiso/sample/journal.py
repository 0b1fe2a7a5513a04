"""What a run has to tell: its progress as it goes, and its timings and warnings afterwards."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyiso.progress import Progress

logger = logging.getLogger("pyiso.sample")


class Journal:
    def __init__(
        self, progress: Progress | None = None, sample: str = "", *, silent: bool = False
    ) -> None:
        """A `silent` journal logs no warning: it is for work whose faults another stage reports."""
        self._silent = silent
        self._label = f"sample {sample}: " if sample else ""
        self.timings: dict[str, float] = {}
        self.warnings: list[str] = []
        # Of each alignment file that was read: its path and its read groups.
        self.files: list[dict[str, Any]] = []
        self._progress = progress
        self._title = ""

    @contextmanager
    def stage(self, name: str, title: str) -> Iterator[None]:
        self._title = title
        self.advance(None)
        started = time.perf_counter()
        yield
        self.timings[name] = self.timings.get(name, 0) + time.perf_counter() - started

    def advance(self, share: float | None) -> None:
        if self._progress:
            self._progress(self._title, share)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            if not self._silent:
                logger.warning("%s%s", self._label, message)
