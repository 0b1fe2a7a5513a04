"""Threads for work in numpy and in the compiled modules, which lets other threads run."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_MOST_THREADS = 8  # each holds a batch, and Python's share of the work keeps more from helping

_Item = TypeVar("_Item")
_Made = TypeVar("_Made")


def in_order(
    make: Callable[[_Item], _Made], items: Iterable[_Item], threads: int
) -> Iterator[_Made]:
    """As `map` on threads, but never more than a few items ahead."""
    if threads == 1:
        yield from map(make, items)
        return
    threads = min(threads, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[_Made]] = deque()
        for item in items:
            waiting.append(pool.submit(make, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
