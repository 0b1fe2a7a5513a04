"""Does several samples at once, since a small one spends much of its time on one thread."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import TypeAlias

from pyiso.progress import Progress

_BYTES_PER_THREAD = 32 << 20  # of alignments, under which another thread adds little
_MOST_AT_ONCE = 16
_WAKE_SECONDS = 0.05

Task: TypeAlias = Callable[[Progress], Callable[[], None]]
"""It does a sample's work, and returns what writes the result."""
_Reports: TypeAlias = deque[tuple[str, float | None]]


def samples_at_once(sizes: Sequence[int], threads: int) -> int:
    """For samples with these bytes of alignments. Each needs its own memory, so large ones get all
    the threads in turn."""
    wanted = max(sizes) // _BYTES_PER_THREAD + 1
    most = min(threads // wanted, len(sizes) // 2, _MOST_AT_ONCE)
    return max(range(1, max(most, 1) + 1), key=lambda count: (threads // count * count, count))


def run_overlapped(tasks: Sequence[Task], at_once: int, progress: Progress) -> None:
    """So many work at once, and the next starts while one writes.

    Only the caller's thread calls `progress`, with the reports of one task after another. A failure
    is raised once the tasks before it are written, and the later ones then stop.
    """
    places = threading.Semaphore(at_once)
    stops = [len(tasks)]  # the tasks from the least of these on are not wanted

    def run(number: int, reports: _Reports) -> None:
        def report(stage: str, done: float | None) -> None:
            if number >= min(stops):
                raise CancelledError
            reports.append((stage, done))

        try:
            try:
                write = tasks[number](report)
            finally:
                places.release()
            write()
        except BaseException:
            stops.append(number + 1)
            raise

    started: deque[tuple[Future[None], _Reports]] = deque()
    number = 0
    with ThreadPoolExecutor(2 * at_once) as pool:
        try:
            while started or number < len(tasks):
                if number >= min(stops):
                    wait([started[0][0]], _WAKE_SECONDS)
                elif places.acquire(timeout=_WAKE_SECONDS):
                    reports: _Reports = deque()
                    started.append((pool.submit(run, number, reports), reports))
                    number += 1
                _pass_on(started, progress)
        finally:
            stops.append(0)


def _pass_on(started: deque[tuple[Future[None], _Reports]], progress: Progress) -> None:
    """The earliest tasks' reports, and their failures. Those that are done are removed."""
    while started:
        future, reports = started[0]
        is_done = future.done()
        while reports:
            progress(*reports.popleft())
        if not is_done:
            return
        started.popleft()
        future.result()
