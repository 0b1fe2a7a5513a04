"""The index of a sorted BAM file, gathered as it is written, since reading it again takes long.

The formats are BAI and CSI of the SAM specification. A place is a contig in the upper 32 bits and
a position in the lower, and an offset is BGZF's virtual one.
"""

from __future__ import annotations

import struct
from collections import Counter, defaultdict
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pyiso.arrays import Integers

_WINDOW_BITS = 14
_BAI_DEPTH, _CSI_DEPTH = 5, 6  # levels of bins below the one that holds everything
_POSITION = (1 << 32) - 1


class Index:
    def __init__(self, lengths: list[int]) -> None:
        self.is_csi = max(lengths) > 1 << _WINDOW_BITS + 3 * _BAI_DEPTH
        self._depth, self._contigs = _CSI_DEPTH if self.is_csi else _BAI_DEPTH, len(lengths)
        self._chunks: dict[int, dict[int, list[int]]] = defaultdict(partial(defaultdict, list))
        self._windows: dict[int, list[int]] = defaultdict(list)  # the first offset to reach each
        self._reads: Counter[int] = Counter()

    def add(self, firsts: Integers, lasts: Integers, offsets: Integers) -> None:
        """The next records: their first and last places, and their offsets and then the end's."""
        cuts = [0, *(np.flatnonzero(np.diff(firsts >> 32)) + 1).tolist(), len(firsts)]
        for start, end in pairwise(cuts):
            first, last = ((one[start:end] & _POSITION) >> _WINDOW_BITS for one in (firsts, lasts))
            self._add_on_contig(int(firsts[start]) >> 32, first, last, offsets[start : end + 1])

    def _add_on_contig(
        self, contig: int, first: Integers, last: Integers, offsets: Integers
    ) -> None:
        """A bin gets one chunk, which may hold other bins' records too."""
        self._reads[contig] += len(first)
        rises = (np.frexp(first ^ last)[1] + 2) // 3
        bins = _first_bin(self._depth - rises.astype(np.int64)) + (first >> 3 * rises)
        edges = np.flatnonzero(np.diff(bins, prepend=-1, append=-1))  # of runs in one bin
        runs = bins[edges[:-1]]
        numbers, first_runs = np.unique(runs, return_index=True)
        starts = edges[first_runs]
        ends = edges[len(runs) - np.unique(runs[::-1], return_index=True)[1]]
        for number, start, end in np.column_stack(
            [numbers, offsets[starts], offsets[ends]]
        ).tolist():
            self._chunks[contig][number] += start, end
        windows, reach = self._windows[contig], np.maximum.accumulate(last)
        windows += offsets[np.searchsorted(reach, np.arange(len(windows), reach[-1] + 1))].tolist()

    def format(self) -> bytes:
        """Before any compression."""
        shape = struct.pack("<3i", _WINDOW_BITS, self._depth, 0)
        head = (b"CSI\1" + shape if self.is_csi else b"BAI\1") + struct.pack("<i", self._contigs)
        return b"".join([head, *map(self._format_contig, range(self._contigs)), bytes(8)])

    def _format_contig(self, contig: int) -> bytes:
        bins, windows = dict(self._chunks[contig]), self._windows[contig]
        summary = _first_bin(self._depth + 1) + 1  # its extent, and its mapped and unmapped reads
        if bins:
            extent = windows[0], max(chunks[-1] for chunks in bins.values())
            bins[summary] = [*extent, self._reads[contig], 0]
        pieces = [struct.pack("<i", len(bins))]
        for number, chunks in sorted(bins.items()):
            pieces.append(struct.pack("<I", number))
            if self.is_csi:
                least = 0 if number == summary else windows[self._first_window(number)]
                pieces.append(struct.pack("<Q", least))
            pieces.append(struct.pack(f"<i{len(chunks)}Q", len(chunks) // 2, *chunks))
        if not self.is_csi:
            pieces.append(struct.pack(f"<i{len(windows)}Q", len(windows), *windows))
        return b"".join(pieces)

    def _first_window(self, number: int) -> int:
        level = max(level for level in range(self._depth + 1) if _first_bin(level) <= number)
        return int(number - _first_bin(level)) << 3 * (self._depth - level)


def _first_bin(level: int | Integers) -> Any:
    return (8**level - 1) // 7
