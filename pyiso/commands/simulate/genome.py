"""The molecules' bases, from one pass over a genome's FASTA."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyiso.arrays import Integers
from pyiso.commands.simulate.molecules import Bytes, Molecules
from pyiso.errors import InputError
from pyiso.inputs.genome import scan_genome
from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal

_PLAIN_BASES = bytes(code & ~0x20 if chr(code) in "ACGTacgt" else ord("N") for code in range(256))
_NAME = re.compile(rb"[> \t]*([^ \t\r\n]*)")
_LONGEST_HEADER = 1000
_REMEDY = "Give the genome that the annotation describes."


@dataclass(frozen=True)
class Genome:
    contigs: list[tuple[str, int]]
    """Names and lengths, for a BAM's header."""
    numbers: Integers
    """The place in `contigs` of each of the annotation's contigs."""
    bases: Bytes | None
    """A, C, G, T or N, by the molecules' offsets."""


def imply_genome(names: list[str], molecules: Molecules) -> Genome:
    """One without bases, whose contigs end with their last exons."""
    lengths = np.ones(len(names), np.int64)
    np.maximum.at(lengths, molecules.contigs, molecules.ends)
    return Genome(list(zip(names, lengths.tolist(), strict=True)), np.arange(len(names)), None)


def read_bases(path: Path, names: list[str], molecules: Molecules, journal: Journal) -> Genome:
    """`names` are the annotation's contigs."""
    scanner = _Scanner(molecules)
    found = scan_genome(path, names, scanner.seeking, journal.advance)
    if missing := [name for number, name in enumerate(names) if number not in found]:
        raise InputError(f"the genome {path} lacks the contig {list_names(missing)}. {_REMEDY}")
    places = {name: place for place, (name, _) in enumerate(scanner.contigs)}
    numbers = np.array([places[found[number][0]] for number in range(len(names))])
    return Genome(scanner.contigs, numbers, scanner.bases)


class _Scanner:
    """Holds one contig at a time."""

    def __init__(self, molecules: Molecules) -> None:
        self.contigs: list[tuple[str, int]] = []
        self.bases = np.empty(molecules.offsets[-1], np.uint8)
        self._molecules = molecules
        self._sought: dict[str, int] = {}
        self._names: set[str] = set()
        self._header = b""
        self._in_header = False
        self._sequence = bytearray()

    def seeking(self, sought: dict[str, int]) -> _Scanner:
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
        sequence, self._sequence = np.frombuffer(self._sequence, np.uint8), bytearray()
        if not len(sequence) or not (header := _NAME.match(self._header)):
            return
        name, molecules = header[1].decode(errors="backslashreplace"), self._molecules
        if name in self._names:
            return
        self._names.add(name)
        self.contigs.append((name, len(sequence)))
        if name not in self._sought:
            return
        held = np.repeat(molecules.contigs == self._sought[name], np.diff(molecules.first_exons))
        starts, ends = molecules.exon_starts[held].tolist(), molecules.exon_ends[held].tolist()
        if (last := max(ends, default=0)) > len(sequence):
            raise InputError(
                f"{name} has {len(sequence):,} bases, but an exon ends at {last:,}. {_REMEDY[:-1]}"
            )
        offsets = molecules.exon_offsets[:-1][held].tolist()
        for offset, start, end in zip(offsets, starts, ends, strict=True):
            self.bases[offset : offset + end - start] = sequence[start:end]
