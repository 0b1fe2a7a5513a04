"""A BAM's index, gathered while the BAM is written, so that it need not be read again."""

from __future__ import annotations

import struct
from collections import defaultdict

import numpy as np

from pyiso.arrays import Integers
from pyiso.commands.simulate.records import BAI_DEPTH, WINDOW_BITS, Aligned, find_bins, first_bin

_LONGEST_IN_BAI = 1 << WINDOW_BITS + 3 * BAI_DEPTH
_LOWER_HALF = (1 << 32) - 1

Chunk = tuple[int, int]  # the virtual offsets of a stretch of records


def index_format(contigs: list[tuple[str, int]]) -> str:
    return "bai" if max(length for _, length in contigs) <= _LONGEST_IN_BAI else "csi"


class Index:
    """Takes records in the file's order. The key of a bin or window includes its contig."""

    def __init__(self, contigs: list[tuple[str, int]]) -> None:
        self._is_bai = index_format(contigs) == "bai"
        self._depth = BAI_DEPTH + (not self._is_bai)
        self._bins: dict[int, dict[int, list[Chunk]]] = defaultdict(lambda: defaultdict(list))
        self._records = np.zeros(len(contigs), np.int64)
        # The windows that some record was the first to reach, and those records' offsets.
        self._reached = [np.array([[-1], [0]])]

    def add(self, records: Aligned, offsets: Integers) -> None:
        """`offsets` has the virtual offset of each record, and then of the end."""
        np.add.at(self._records, records.contigs, 1)
        keys = records.contigs << 32 | find_bins(records.starts, records.ends, self._depth)
        distinct, firsts = np.unique(keys, return_index=True)
        ends = len(keys) - np.unique(keys[::-1], return_index=True)[1]
        for key, start, end in np.stack([distinct, offsets[firsts], offsets[ends]], 1).tolist():
            self._bins[key >> 32][key & _LOWER_HALF].append((start, end))
        windows = records.contigs << 32 | records.ends - 1 >> WINDOW_BITS
        furthest = np.maximum.accumulate(np.append(self._reached[-1][0, -1], windows))
        if len(new := np.flatnonzero(np.diff(furthest))):
            self._reached.append(np.stack([windows[new], offsets[new]]))

    def to_bytes(self) -> bytes:
        """A CSI file has yet to be compressed."""
        pieces = [
            b"BAI\1"
            if self._is_bai
            else struct.pack("<4s3i", b"CSI\1", WINDOW_BITS, self._depth, 0)
        ]
        pieces.append(struct.pack("<i", len(self._records)))
        windows, offsets = np.hstack(self._reached)
        for contig in range(len(self._records)):
            own = slice(*np.searchsorted(windows, [contig << 32, contig + 1 << 32]))
            reached = windows[own] & _LOWER_HALF
            linear = offsets[own][np.searchsorted(reached, np.arange(reached.max(initial=-1) + 1))]
            pieces += self._describe_contig(contig, linear)
        return b"".join([*pieces, struct.pack("<Q", 0)])

    def _describe_contig(self, contig: int, linear: Integers) -> list[bytes]:
        bins = dict(self._bins[contig])
        if bins:  # one more bin holds the extent of the contig's records, and their number
            edges = [edge for chunks in bins.values() for chunk in chunks for edge in chunk]
            summary = [(min(edges), max(edges)), (int(self._records[contig]), 0)]
            bins[first_bin(self._depth + 1) + 1] = summary
        pieces = [struct.pack("<i", len(bins))]
        for number, chunks in sorted(bins.items()):
            # CSI has a bound on the bin's records in place of the linear index, and 0 is one.
            pieces.append(struct.pack("<Ii" if self._is_bai else "<I8xi", number, len(chunks)))
            pieces.append(np.array(chunks, "<u8").tobytes())
        if self._is_bai:
            pieces += [struct.pack("<i", len(linear)), linear.astype("<u8").tobytes()]
        return pieces
