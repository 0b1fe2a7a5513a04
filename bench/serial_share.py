"""How much of a one-thread `quant` is serial, and what that predicts for many threads.

pyiso runs every parallel loop and pool on threads of its own, even with one thread. So the CPU time
of the main thread is what cannot be shared out, start-up included. With more threads, alignments
are decoded while the main thread reads the annotation, the genome and the file. Its time in those
stages is overlapped, and the rest of its time is serial.

The prediction is Amdahl's law, where the overlapped stages last at least as long as the main thread
works in them. It ignores memory bandwidth, and a locus that outlasts the others.

usage: python bench/serial_share.py BAM -a ANNOTATION [other options of quant]
"""

import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pyiso.commands.quant.api  # noqa: F401
from pyiso.cli import main as run_pyiso
from pyiso.inputs import annotation, genome
from pyiso.sample.journal import Journal

THREADS = (2, 16, 64)
OVERLAPPED = {"annotation", "genome", "alignments"}


class Clock:
    """The CPU seconds of each stage: of the main thread, and of all."""

    def __init__(self) -> None:
        self.main: dict[str, float] = defaultdict(float)
        self.total: dict[str, float] = defaultdict(float)

    def end(self, stage: str) -> None:
        self.main[stage] += time.thread_time() - sum(self.main.values())
        self.total[stage] += time.process_time() - sum(self.total.values())


def time_stages(options: list[str]) -> Clock:
    clock, stage = Clock(), Journal.stage

    @contextmanager
    def timed(journal: Journal, name: str, title: str) -> Iterator[None]:
        clock.end("between stages" if len(clock.total) > 1 else "annotation")
        with stage(journal, name, title):
            yield
        clock.end(name)

    def feed_here(chunks: Iterator[bytes], feed: Callable[[bytes], None]) -> None:
        for chunk in chunks:
            feed(chunk)

    annotation.feed_chunks = genome.feed_chunks = feed_here  # their one helper is no pool
    clock.end("start-up")
    Journal.stage = timed
    with tempfile.TemporaryDirectory() as folder:
        if status := run_pyiso(["quant", *options, "-t", "1", "-o", f"{folder}/out", "--quiet"]):
            sys.exit(status)
        clock.end("writing")
    return clock


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    clock = time_stages(sys.argv[1:])
    print("| Stage | CPU (s) | On the main thread (s) |\n|---|---|---|")
    for stage, seconds in clock.total.items():
        print(f"| {stage} | {seconds:.2f} | {clock.main[stage]:.2f} |")
    total = sum(clock.total.values())
    reading = sum(clock.total[stage] for stage in OVERLAPPED)
    overlapped = sum(clock.main[stage] for stage in OVERLAPPED)
    serial = sum(clock.main.values()) - overlapped
    print(f"\nOf {total:.2f} s: serial {serial / total:.1%}, overlapped {overlapped / total:.1%}")
    for threads in THREADS:
        seconds = serial + max(overlapped, reading / threads) + (total - reading - serial) / threads
        print(
            f"Predicted for {threads} threads: {seconds:.1f} s, a speed-up of {total / seconds:.1f}"
        )


if __name__ == "__main__":
    main()
