"""An RNA's reading frame: from its CDS lines, from a known start codon, or the longest."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pyiso.commands.consequences.codes import MAYBE_STOP, STOP, UNKNOWN, Code
from pyiso.commands.consequences.rna import Rna
from pyiso.results.event_ids import Interval

NMD_DISTANCE = 50  # bases from the stop codon to the last junction
SHORTEST_PROTEIN = 30  # residues, for a frame that has only its length to speak for it

_SURE_PROTEIN = 100  # residues, for such a frame to lend its start to the gene's other isoforms
_LONGEST_SLIP = 4  # bases that a CDS may skip or repeat
_NEAR_ATG = re.compile(rb".TG|A.G|AT.|.*N.*")
_OTHER_STARTS = re.compile(rb".TG|AT.")
_SELENOCYSTEINE = b"U"


class Cds(NamedTuple):
    """As `Annotation.cds` gives it, in positions."""

    blocks: list[Interval]
    phase: int | None
    has_start: bool | None


@dataclass(frozen=True, slots=True)
class Frame:
    source: str
    """annotated, start_codon, longest or gene_longest."""
    protein: bytes
    pieces: list[Interval]
    """Offsets, with the stop codon. There are several only where the ribosome slips."""
    has_start: bool
    stop_length: int
    """0 without a stop codon, and 1 or 2 where the poly(A) tail completes it."""
    stop_to_junction: int | None
    """From the stop codon's end to the last junction, if there are both."""
    phase: int = 0

    @property
    def has_stop(self) -> bool:
        return self.stop_length > 0

    @property
    def is_complete(self) -> bool:
        return self.has_start and self.has_stop

    @property
    def has_known_start(self) -> bool:
        return self.source in ("annotated", "start_codon")

    def offset_of(self, residue: int) -> int:
        return _offset_in(self.pieces, self.phase + 3 * residue)

    @property
    def nmd(self) -> str:
        if not self.has_stop:
            return "NA"
        return "yes" if (self.stop_to_junction or 0) > NMD_DISTANCE else "no"


def _to_junction(rna: Rna, end: int, stop_length: int) -> int | None:
    return rna.offsets[-2] - end if stop_length and len(rna.exons) > 1 else None


@dataclass
class Translator:
    """For one contig. What the annotated CDSs show is learned first, and then used on the rest."""

    code: Code
    selenocysteines: set[int] = field(default_factory=set)
    """Positions in their codons."""
    _starts: dict[int, dict[bytes, set[str]]] = field(default_factory=dict)
    """The genes that start at each position, by their codon, which may span a junction."""
    _genes: set[str] = field(default_factory=set)
    """Those that have a start codon."""
    _read_through: set[int] = field(default_factory=set)
    _slips: set[int] = field(default_factory=set)

    def annotated(self, rna: Rna, cds: Cds) -> Frame | None:
        """None if the CDS leaves the exons, or cannot be one in this genome."""
        if not (pieces := _pieces(rna, cds.blocks)):
            return None
        phases = range(3) if cds.phase is None else [cds.phase]
        frames = [self._read(rna, pieces, phase, cds.has_start) for phase in phases]
        return max(
            filter(None, frames), key=lambda one: (one.has_stop, one.has_start), default=None
        )

    def _read(
        self, rna: Rna, pieces: list[Interval], phase: int, has_start: bool | None
    ) -> Frame | None:
        last, end = pieces[-1]
        bases = b"".join(rna.bases[start:stop] for start, stop in pieces)[phase:]
        size, bases = len(bases), bases + rna.bases[end : end + 3]
        residues = self.code.at_every_base(bases)[::3]
        for stop in re.finditer(rb"\*", residues) if self.selenocysteines else ():
            if self._is_selenocysteine(rna, _offset_in(pieces, phase + 3 * stop.start())):
                residues = residues[: stop.start()] + _SELENOCYSTEINE + residues[stop.end() :]
        length, stop_length = self._find_end(bases, residues, size)
        if has_start and not phase and not _NEAR_ATG.fullmatch(bases[:3]):
            return None
        if has_start is None:
            is_other = self.code.has_other_starts and _OTHER_STARTS.fullmatch(bases[:3])
            has_start = bases.startswith(b"ATG") or bool(is_other)
        has_start, protein = has_start and not phase, residues[:length]
        stops = [bases[3 * at.start() :][:3] for at in re.finditer(rb"\*", protein)]
        # A whole CDS may read through one stop codon, or through any number as selenocysteine.
        may_read_through = has_start and stop_length and (len(stops) < 2 or {*stops} == {b"TGA"})
        if not protein or (stops and not may_read_through):
            return None
        if has_start and self.code.has_other_starts:
            protein = b"M" + protein[1:]
        end += 3 * length + stop_length - size if stop_length else 0
        protein = protein.replace(STOP, UNKNOWN).replace(MAYBE_STOP, UNKNOWN)
        distance = _to_junction(rna, end, stop_length)
        pieces = [*pieces[:-1], (last, end)]
        return Frame("annotated", protein, pieces, has_start, stop_length, distance, phase)

    def _find_end(self, bases: bytes, residues: bytes, size: int) -> tuple[int, int]:
        """The lengths of the protein and of its stop codon, which may be among the first `size`
        bases or follow them."""
        codons, spare = divmod(size, 3)
        if not spare:
            for length in (codons - 1, codons):
                if residues[length : length + 1] == STOP:
                    return length, 3
        elif self.code.is_mitochondrial:
            for length in (codons, codons + 1):
                if bases[3 * length :][:spare] == b"TA"[:spare]:
                    return length, spare
        return codons, 0

    def _is_selenocysteine(self, rna: Rna, offset: int) -> bool:
        return rna.bases[offset : offset + 3] == b"TGA" and any(
            rna.position(offset + base) in self.selenocysteines for base in range(3)
        )

    def learn(self, rna: Rna, frame: Frame, gene: str) -> None:
        """From an annotated frame."""
        first = frame.pieces[0][0]
        if frame.has_start:
            codons = self._starts.setdefault(rna.position(first), {})
            codons.setdefault(rna.bases[first : first + 3], set()).add(gene)
            self._genes.add(gene)
        self._slips.update(rna.position(end - 1) for _, end in frame.pieces[:-1])
        for residue in re.finditer(b"[UX]", frame.protein):
            offset = frame.offset_of(residue.start())
            if self.code.at_every_base(rna.bases[offset : offset + 3]) == STOP:
                self._read_through.add(rna.position(offset))

    @cached_property
    def _sorted(self) -> tuple[list[int], list[int], list[int]]:
        recoded = self._read_through | self.selenocysteines
        return sorted(self._starts), sorted(recoded), sorted(self._slips)

    def predict(self, rna: Rna, gene: str) -> Frame | None:
        """From its first annotated start codon: the gene's own, unless the gene has none."""
        for position, offset in rna.find(self._sorted[0]):
            genes = self._starts[position].get(rna.bases[offset : offset + 3])
            if genes and (gene in genes or gene not in self._genes):
                return self.from_offset(rna, offset, "start_codon")
        return self._longest(rna)

    def share_longest(self, frames: list[tuple[Rna, Frame]]) -> list[Frame]:
        """For the longest frames of one gene's isoforms. One that lies after the start of the
        longest of all is not reached by the ribosome, which stops early, as in a poison exon."""
        rna, best = max(frames, key=lambda one: len(one[1].protein))
        if len(best.protein) < _SURE_PROTEIN:
            return [frame for _, frame in frames]
        start, shared = rna.position(best.pieces[0][0]), []
        for rna, frame in frames:
            offset, found = rna.offset(start), None
            if offset is not None and offset < frame.pieces[0][0]:
                is_start = rna.bases.startswith(b"ATG", offset)
                found = self.from_offset(rna, offset, "gene_longest") if is_start else None
            shared.append(found or frame)
        return shared

    def from_offset(
        self, rna: Rna, start: int, source: str, has_start: bool = True
    ) -> Frame | None:
        """None if an N, or a place where the ribosome slips, hides where it ends."""
        protein, stop, _ = self._residues(rna)[start::3].partition(STOP)
        end = start + 3 * len(protein + stop)
        slips = any(start <= offset < end for _, offset in rna.find(self._sorted[2]))
        if slips or MAYBE_STOP in protein or not protein:
            return None
        if has_start and self.code.has_other_starts:
            protein = b"M" + protein[1:]
        distance = _to_junction(rna, end, len(stop))
        return Frame(source, protein, [(start, end)], has_start, 3 * len(stop), distance)

    def _residues(self, rna: Rna) -> bytes:
        residues = self.code.at_every_base(rna.bases)
        for position, offset in rna.find(self._sorted[1]):
            # A selenocysteine may be marked at any of its bases.
            for at in range(max(offset - 2, 0), offset + 1):
                if self._is_selenocysteine(rna, at):
                    residues = residues[:at] + _SELENOCYSTEINE + residues[at + 1 :]
            if position in self._read_through and residues[offset : offset + 1] == STOP:
                residues = residues[:offset] + UNKNOWN + residues[offset + 1 :]
        return residues

    def _longest(self, rna: Rna) -> Frame | None:
        residues = self._residues(rna)
        frames = (
            (match.end() - match.start(), -(3 * match.start() + phase))
            for phase in range(3)
            for match in re.finditer(rb"M[^*]*", residues[phase::3])
        )
        length, start = max(frames, default=(0, 0))
        return self.from_offset(rna, -start, "longest") if length >= SHORTEST_PROTEIN else None


def _pieces(rna: Rna, blocks: list[Interval]) -> list[Interval]:
    """The blocks as offsets, joined where they meet. Empty if they are not one CDS of the RNA."""
    pieces: list[Interval] = []
    for start, end in blocks:
        first, last = rna.offset(start), rna.offset(end - 1)
        if first is None or last is None:
            return []
        if pieces and abs(first - pieces[-1][1]) > _LONGEST_SLIP:
            return []
        pieces.append((pieces.pop()[0] if pieces and pieces[-1][1] == first else first, last + 1))
    return pieces


def _offset_in(pieces: list[Interval], base: int) -> int:
    """Of that base of the joined pieces."""
    for start, end in pieces[:-1]:
        if base < end - start:
            return start + base
        base -= end - start
    return pieces[-1][0] + base
