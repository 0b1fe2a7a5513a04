"""A genome's bases, from one pass over its FASTA that holds one contig at a time."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pyiso.arrays import Integers
from pyiso.errors import InputError
from pyiso.inputs.genome import scan_genome

REMEDY = "Give the genome that the annotation describes"

_PLAIN_BASES = bytes(code & ~0x20 if chr(code) in "ACGTacgt" else ord("N") for code in range(256))
_NAME = re.compile(rb"[> \t]*([^ \t\r\n]*)")
_LONGEST_HEADER = 1000


class ContigScanner:
    """Calls `take` with the number, the name and the bases (ACGTN) of each contig sought."""

    def __init__(self, take: Callable[[int, str, bytearray], None]) -> None:
        self.contigs: list[tuple[str, int]] = []
        self._take = take
        self._sought: dict[str, int] = {}
        self._names: set[str] = set()
        self._header = b""
        self._in_header = False
        self._sequence = bytearray()

    def seeking(self, sought: dict[str, int]) -> ContigScanner:
        self._sought = sought
        return self

    def feed(self, text: bytes) -> None:
        at = 0
        while at < len(text):
            end = text.find(b"\n" if self._in_header else b">", at)
            piece, at = (text[at:], len(text)) if end < 0 else (text[at:end], end + 1)
            if self._in_header:
                self._header = (self._header + piece)[:_LONGEST_HEADER]
            else:
                self._add_bases(piece.translate(_PLAIN_BASES, b" \t\r\n"))
            if end >= 0 and not self._in_header:
                self._end_contig()
                self._header = b">"
            self._in_header ^= end >= 0

    def finish(self) -> list[tuple[str, int]]:
        self._end_contig()
        return self.contigs

    def _add_bases(self, bases: bytes) -> None:
        if bases and not self._header:
            raise InputError("line 1 does not begin with '>', so this is not a FASTA file")
        self._sequence += bases

    def _end_contig(self) -> None:
        sequence, self._sequence = self._sequence, bytearray()
        if not sequence or not (header := _NAME.match(self._header)):
            return
        name = header[1].decode(errors="backslashreplace")
        if name in self._names:
            return
        self._names.add(name)
        self.contigs.append((name, len(sequence)))
        if name in self._sought:
            self._take(self._sought[name], name, sequence)


def check_reach(name: str, length: int, last_end: int) -> None:
    if last_end > length:
        raise InputError(f"{name} has {length:,} bases, but an exon ends at {last_end:,}. {REMEDY}")


class ExonBases:
    """Those of some exons, and the two on either side of each."""

    def __init__(
        self,
        path: Path,
        contigs: list[str],
        exons: Sequence[Integers],
        progress: Callable[[float | None], None],
    ) -> None:
        """`exons` has an array of starts and ends for each contig."""
        self._starts: dict[int, list[int]] = {}
        self._stretches: dict[int, list[bytes]] = {}

        def take(contig: int, name: str, sequence: bytearray) -> None:
            check_reach(name, len(sequence), int(exons[contig].max(initial=0)))
            starts = np.maximum(np.sort(exons[contig][:, 0]) - 2, 0)
            ends = np.sort(exons[contig][:, 1]) + 2
            is_first = np.append(True, starts[1:] > ends[:-1])[: len(starts)]
            self._starts[contig] = starts[is_first].tolist()
            spans = zip(self._starts[contig], ends[np.roll(is_first, -1)].tolist(), strict=True)
            self._stretches[contig] = [bytes(sequence[start:end]) for start, end in spans]

        self.found = scan_genome(path, contigs, ContigScanner(take).seeking, progress)
        """The name and the length in the genome of the contigs that it has, by number."""

    def fetch(self, contig: int, start: int, end: int) -> bytes:
        at = bisect_right(starts := self._starts[contig], start) - 1
        return self._stretches[contig][at][start - starts[at] : end - starts[at]]
