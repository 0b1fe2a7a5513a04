"""Counts coverage and junctions in windows of one alignment file.

The engine's reader takes whole files and hands Python no fragments, so the rules of csrc/reads/ are
stated again here. tests/plots/test_tally.py holds the two equal.
"""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam

from pyiso.compare.shares import Floats
from pyiso.errors import InputError
from pyiso.io.bam_stream import CRAM_FIELDS
from pyiso.io.contigs import match_contigs
from pyiso.plots.subjects import Interval

logger = logging.getLogger(__name__)

_PAIRED, _MATE_UNMAPPED, _REVERSED, _SECOND = 0x1, 0x8, 0x10, 0x80
_SECONDARY, _DUPLICATE = 0x100, 0x400
_NEVER_USED = 0x4 | 0x200 | 0x800  # unmapped, failed or supplementary
_ALIGNED, _INTRON = {0, 2, 7, 8}, 3  # M, D, = and X; N
_MATE_SUFFIXES = ("/1", "/2", ".1", ".2")
# The weight of a fragment. Sums of whole numbers do not depend on their order, and every NH up to
# 16 divides this one.
_WHOLE = 720_720
_SLOW_TO_READ = 50 << 20  # bytes


class Window(NamedTuple):
    contig: str
    start: int
    end: int
    read1_reversed: bool | None
    """Which fragments to take, in a stranded library."""


@dataclass
class Pileup:
    coverage: Floats
    """The fragments on each base of the window."""
    junctions: dict[Interval, float]
    """The fragments across each intron that has a base of the window on each side."""

    def add(self, other: Pileup) -> None:
        self.coverage += other.coverage
        for intron, count in other.junctions.items():
            self.junctions[intron] = self.junctions.get(intron, 0) + count


def tally_file(
    path: Path, windows: Sequence[Window], *, trim: int, skip_duplicates: bool
) -> Iterator[Pileup]:
    """One for each window. A pair counts once, and each of NH alignments counts 1/NH."""
    tallies = [_Tally(window, trim, skip_duplicates) for window in windows]
    index = _find_index(path)
    with _opened(path, index) as file:
        contigs = list({window.contig for window in windows})
        numbers = match_contigs(file.references, contigs)
        # By number, since htslib finds no contig by name in a header that repeats one.
        by_contig = {
            at: [tally for tally in tallies if tally.window.contig == contigs[numbers[name]]]
            for at, name in enumerate(file.references)
            if name in numbers
        }
        if index:
            for at, on_contig in by_contig.items():
                for tally in on_contig:
                    _, start, end, _ = tally.window
                    for record in file.fetch(tid=at, start=start, stop=end):
                        tally.add(record)
        else:
            _read_all(path, file, by_contig)
    return (tally.finish() for tally in tallies)


def _read_all(path: Path, file: pysam.AlignmentFile, tallies: dict[int, list[_Tally]]) -> None:
    if path.stat().st_size > _SLOW_TO_READ:
        logger.info(
            "%s has no up-to-date index, so all of it is read. If it is sorted by position, "
            "`samtools index` makes one.",
            path,
        )
    for record in file.fetch(until_eof=True):
        if on_contig := tallies.get(record.reference_id):
            start, end = record.reference_start, record.reference_end or 0
            for tally in on_contig:
                if start < tally.window.end and tally.window.start < end:
                    tally.add(record)


def _find_index(path: Path) -> Path | None:
    """One that is older than the file may be that of other records."""
    for suffix in (".csi", ".bai") if path.suffix != ".cram" else (".crai",):
        for index in (Path(f"{path}{suffix}"), path.with_suffix(suffix)):
            if index.is_file() and index.stat().st_mtime >= path.stat().st_mtime:
                return index
    return None


@contextmanager
def _opened(path: Path, index: Path | None) -> Iterator[pysam.AlignmentFile]:
    verbosity = pysam.set_verbosity(0)
    try:
        # Absolute paths, so that htslib takes no name for a URL.
        index_name = None if index is None else os.path.abspath(index)
        with pysam.AlignmentFile(os.path.abspath(path), index_filename=index_name) as file:
            if file.is_cram:  # without its bases, which would need the reference
                file.add_hts_options([f"required_fields={CRAM_FIELDS}"])
            yield file
    except (OSError, ValueError) as error:
        also = f", and make {index.name} again with `samtools index`" if index else ""
        raise InputError(
            f"{path}: cannot be read ({error}). Check that it is whole BAM, SAM or CRAM{also}."
        ) from None
    finally:
        pysam.set_verbosity(verbosity)


class _Tally:
    """Takes the records that reach into one window, in any order."""

    def __init__(self, window: Window, trim: int, skip_duplicates: bool) -> None:
        self.window, self._trim = window, trim
        self._skipped = _NEVER_USED | _DUPLICATE * skip_duplicates
        self._steps: Counter[int] = Counter()  # from the coverage of the base before
        self._junctions: Counter[Interval] = Counter()
        self._waiting: dict[tuple[object, bool], tuple[list[Interval], int]] = {}

    def add(self, record: pysam.AlignedSegment) -> None:
        flags = record.flag
        placements = max(_integer_tag(record, "NH"), 1)
        if flags & self._skipped or (flags & _SECONDARY and placements == 1):
            return
        second = flags & (_PAIRED | _SECOND) == _PAIRED | _SECOND
        if self.window.read1_reversed == (bool(flags & _REVERSED) == second):
            return
        if not (blocks := _trimmed(_blocks(record), self._trim)):
            return
        weight = _WHOLE // placements
        if flags & (_PAIRED | _MATE_UNMAPPED) != _PAIRED:
            return self._count([blocks], weight)
        key = _pairing_key(record, placements)
        if partner := self._waiting.pop((key, not second), None):
            return self._count([blocks, partner[0]], weight)
        if namesake := self._waiting.get((key, second)):
            self._count([namesake[0]], weight)
        self._waiting[key, second] = blocks, weight

    def _count(self, mates: list[list[Interval]], weight: int) -> None:
        counted, last = self.window.start, self.window.end
        for start, end in sorted(block for blocks in mates for block in blocks):
            start, end = max(start, counted), min(end, last)
            if start < end:
                self._steps[start] += weight
                self._steps[end] -= weight
                counted = end
        introns = {(one[at - 1][1], one[at][0]) for one in mates for at in range(1, len(one))}
        for intron in introns:
            self._junctions[intron] += weight

    def finish(self) -> Pileup:
        for blocks, weight in self._waiting.values():
            self._count([blocks], weight)
        _, start, end, _ = self.window
        steps = np.zeros(end - start + 1, np.int64)
        steps[np.array(list(self._steps), np.int64) - start] = list(self._steps.values())
        junctions = {
            intron: weight / _WHOLE
            for intron, weight in sorted(self._junctions.items())
            if start < intron[0] and intron[1] < end
        }
        return Pileup(np.cumsum(steps[:-1]) / _WHOLE, junctions)


def _integer_tag(record: pysam.AlignedSegment, name: str) -> int:
    value = record.get_tag(name) if record.has_tag(name) else 0
    return value if isinstance(value, int) else 0


def _pairing_key(record: pysam.AlignedSegment, placements: int) -> object:
    """Mates are known by name. Where that could fit two alignments, so are HI and the starts."""
    name = record.query_name or ""
    suffix = name[-2:] if len(name) > 2 and name.endswith(_MATE_SUFFIXES) else ""
    name = name.removesuffix(suffix)
    if placements == 1 and not suffix.startswith("."):
        return name
    starts = frozenset((record.reference_start, record.next_reference_start))
    return name, starts, placements, placements > 1 and _integer_tag(record, "HI")


def _blocks(record: pysam.AlignedSegment) -> list[Interval]:
    blocks: list[Interval] = []
    position = record.reference_start
    for operation, size in record.cigartuples or ():
        if operation in _ALIGNED and size:
            start = blocks.pop()[0] if blocks and blocks[-1][1] == position else position
            position += size
            blocks.append((start, position))
        elif operation == _INTRON:
            position += size
    return blocks


def _trimmed(blocks: list[Interval], trim: int) -> list[Interval]:
    """Less `trim` bases at each end, though one base always stays."""
    if not blocks:
        return blocks
    head = tail = min(trim, (sum(end - start for start, end in blocks) - 1) // 2)
    while head >= (size := blocks[0][1] - blocks[0][0]):
        head -= size
        del blocks[0]
    while tail >= (size := blocks[-1][1] - blocks[-1][0]):
        tail -= size
        del blocks[-1]
    blocks[0] = blocks[0][0] + head, blocks[0][1]
    blocks[-1] = blocks[-1][0], blocks[-1][1] - tail
    return blocks
