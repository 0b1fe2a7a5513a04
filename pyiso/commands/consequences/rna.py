"""Transcripts from 5' to 3'.

A *position* is a base's coordinate on the forward strand, and -1 less that on the reverse one. So
positions rise along any transcript, and the two strands share none. An *offset* counts the bases
of the spliced RNA.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate

from pyiso.inputs.bases import ExonBases
from pyiso.results.event_ids import Interval

_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def oriented(intervals: list[Interval], is_reverse: bool) -> list[Interval]:
    """From coordinates to positions, or back."""
    return [(-end, -start) for start, end in reversed(intervals)] if is_reverse else intervals


def covers(exons: Sequence[Interval], position: int) -> bool:
    return any(start <= position < end for start, end in exons)


class Rna:
    def __init__(self, genome: ExonBases, contig: int, exons: list[Interval]) -> None:
        """`exons` are in positions."""
        self.genome, self.contig, self.exons = genome, contig, exons
        self.is_reverse = exons[0][0] < 0
        self.offsets = [0, *accumulate(end - start for start, end in exons)]
        """Of each exon's start, and then the length."""

    def __len__(self) -> int:
        return self.offsets[-1]

    @cached_property
    def bases(self) -> bytes:
        return self.fetch(self.exons)

    def fetch(self, stretches: list[Interval]) -> bytes:
        fetch, contig = self.genome.fetch, self.contig
        bases = b"".join([fetch(contig, *one) for one in oriented(stretches, self.is_reverse)])
        return bases[::-1].translate(_COMPLEMENT) if self.is_reverse else bases

    def offset(self, position: int) -> int | None:
        """None outside the exons."""
        at = bisect_left(self.exons, (position + 1,)) - 1
        if at < 0 or position >= self.exons[at][1]:
            return None
        return self.offsets[at] + position - self.exons[at][0]

    def position(self, offset: int) -> int:
        at = bisect_right(self.offsets, offset) - 1
        return self.exons[at][0] + offset - self.offsets[at]

    def blocks(self, pieces: Sequence[Interval]) -> list[Interval]:
        """The positions of these stretches of offsets, cut at the introns."""
        return [
            (start + max(first - offset, 0), min(start + last - offset, end))
            for first, last in pieces
            for (start, end), offset in zip(self.exons, self.offsets, strict=False)
            if max(first, offset) < min(last, offset + end - start)
        ]

    def find(self, positions: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Those of the sorted `positions` that it has, each with its offset."""
        first, last = self.exons[0][0], self.exons[-1][1]
        for position in positions[bisect_left(positions, first) : bisect_left(positions, last)]:
            if (offset := self.offset(position)) is not None:
                yield position, offset
