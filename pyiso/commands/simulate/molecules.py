"""The RNAs that fragments are drawn from, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats, Integers

Bytes = NDArray[np.uint8]

_SIGNS = {"+": 1, "-": -1, ".": 0}


class Molecule(NamedTuple):
    contig: int
    strand: str
    exons: list[tuple[int, int]]
    gene: int


def transcripts_of(annotation: Annotation) -> list[Molecule]:
    contigs, genes = annotation.transcript_contigs.tolist(), annotation.transcript_genes.tolist()
    return [
        Molecule(contig, *annotation.transcript(index)[1:], gene)
        for index, (contig, gene) in enumerate(zip(contigs, genes, strict=True))
    ]


def with_pre_mrna(transcripts: Sequence[Molecule], tpm: Floats) -> tuple[Molecules, Floats]:
    """Adds the span of each expressed gene with an intron, which is as abundant as the gene."""
    members: dict[tuple[int, str, int], list[int]] = {}
    for index, transcript in enumerate(transcripts):
        members.setdefault((transcript.contig, transcript.strand, transcript.gene), []).append(
            index
        )
    spans, amounts = [], []
    for (contig, strand, gene), indices in members.items():
        exons = [transcripts[index].exons for index in indices]
        span = [(min(of[0][0] for of in exons), max(of[-1][1] for of in exons))]
        if span not in exons and (amount := tpm[indices].sum()) and max(map(len, exons)) > 1:
            spans.append(Molecule(contig, strand, span, gene))
            amounts.append(amount)
    return Molecules([*transcripts, *spans], len(transcripts)), np.append(tpm, amounts)


class Molecules:
    """So many `transcripts`, and then any pre-mRNAs.

    They are laid end to end, each from left to right as on the genome. An *offset* is a place in
    that row of bases.
    """

    def __init__(self, molecules: Sequence[Molecule], transcripts: int) -> None:
        self.transcripts = transcripts
        self.contigs = np.array([molecule.contig for molecule in molecules], np.int64)
        self.signs = np.array([_SIGNS[molecule.strand] for molecule in molecules], np.int64)
        exons = np.array([exon for molecule in molecules for exon in molecule.exons], np.int64)
        self.exon_starts: Integers = exons[:, 0].copy()
        self.exon_ends: Integers = exons[:, 1].copy()
        # These three have one more entry, for the end.
        self.first_exons = running_total(np.array([len(molecule.exons) for molecule in molecules]))
        self.exon_offsets = running_total(self.exon_ends - self.exon_starts)
        self.offsets = self.exon_offsets[self.first_exons]
        self.lengths = np.diff(self.offsets)

    def __len__(self) -> int:
        return len(self.contigs)

    @property
    def starts(self) -> Integers:
        return self.exon_starts[self.first_exons[:-1]]

    @property
    def ends(self) -> Integers:
        return self.exon_ends[self.first_exons[1:] - 1]

    def exons(self, molecule: int) -> slice:
        return slice(self.first_exons[molecule], self.first_exons[molecule + 1])

    def locate(self, offsets: Integers) -> tuple[Integers, Integers]:
        """The exons that hold `offsets`, and their positions on their contigs."""
        exons = np.searchsorted(self.exon_offsets, offsets, "right") - 1
        return exons, self.exon_starts[exons] + offsets - self.exon_offsets[exons]


def running_total(amounts: Integers) -> Integers:
    """From 0 to the sum."""
    return np.concatenate([[0], np.cumsum(amounts, dtype=np.int64)])
