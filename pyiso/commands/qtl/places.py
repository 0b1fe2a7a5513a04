"""Where genes are, from an annotation or a BED file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from pyiso.arrays import Floats, Integers
from pyiso.errors import InputError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.cells import Row
from pyiso.inputs.names import list_names, match_ids
from pyiso.inputs.tables import find_start

# Spreadsheets may group a position's digits, or end it in .0.
_POSITION = re.compile(r"(\d{1,12}|\d{1,3}(?:[,. '\xa0\u202f]\d{3}){1,3})(?:[.,]00?)?", re.ASCII)


@dataclass(frozen=True)
class Place:
    contig: str
    start: int
    end: int
    strand: str
    splice_sites: frozenset[int] = frozenset()
    """The first and last bases of its introns."""

    @property
    def start_site(self) -> int:
        return self.end - 1 if self.strand == "-" else self.start

    def distance(self, position: int) -> int:
        """From the nearest base of the gene: negative at lower positions, and 0 inside it."""
        return position - min(max(position, self.start), self.end - 1)

    def to_splice_site(self, positions: Integers) -> Floats:
        """From each position to the nearest, or NaN if none is known."""
        if not self.splice_sites:
            return np.full(len(positions), np.nan)
        distances = np.abs(positions[:, None] - np.array(list(self.splice_sites)))
        return np.asarray(distances.min(1), np.float64)


@dataclass
class GenePlaces:
    path: Path
    places: dict[str, Place | None] = field(default_factory=dict)
    """None for a gene that is on several contigs."""
    gene_of_transcript: dict[str, str] = field(default_factory=dict)
    gene_names: dict[str, str] = field(default_factory=dict)

    def add(self, gene: str, place: Place) -> None:
        """A gene reaches from the first of its parts to the last."""
        known = self.places.setdefault(gene, place)
        if known is None or known.contig != place.contig:
            self.places[gene] = None
        else:
            start, end = min(known.start, place.start), max(known.end, place.end)
            sites = known.splice_sites | place.splice_sites
            self.places[gene] = Place(known.contig, start, end, known.strand, sites)

    def locate(self, genes: Sequence[str], source: Path) -> list[Place | None]:
        places = list(self.places.values())
        indices = self._match(genes, self.places, "genes", source)
        return [places[index] if index >= 0 else None for index in indices]

    def name(self, genes: Sequence[str]) -> list[str]:
        """A gene that has no name here goes by its id."""
        names = list(self.gene_names.values())
        indices = match_ids(genes, list(self.gene_names))
        return [names[at] if at >= 0 else gene for gene, at in zip(genes, indices, strict=True)]

    def genes_of(self, transcripts: Sequence[str], source: Path) -> list[str | None]:
        if not self.gene_of_transcript:
            raise InputError(
                f"{source}: there is no column gene_id, and {self.path} does not say which gene a "
                "transcript belongs to. Add the column, or give an annotation with -a."
            )
        genes = list(self.gene_of_transcript.values())
        indices = self._match(transcripts, self.gene_of_transcript, "transcripts", source)
        return [genes[index] if index >= 0 else None for index in indices]

    def _match(
        self, ids: Sequence[str], known: Iterable[str], what: str, source: Path
    ) -> list[int]:
        known = list(known)
        indices = match_ids(ids, known)
        if max(indices) < 0:
            raise InputError(
                f"{self.path}: none of the {what} of {source} is here. That has "
                f"{list_names(ids)}, and this has {list_names(known)}. Use the same ids in both."
            )
        return indices


def places_from_annotation(paths: Sequence[Path], infer_genes: bool) -> GenePlaces:
    annotation = read_annotation(paths, infer_genes=infer_genes)
    gene_ids, found = annotation.gene_ids, GenePlaces(paths[0])
    found.gene_names = dict(zip(gene_ids, annotation.gene_names, strict=True))
    pairs = zip(annotation.transcript_ids, annotation.transcript_genes.tolist(), strict=True)
    for index, (transcript, gene) in enumerate(pairs):
        contig, strand, exons = annotation.transcript(index)
        sites = frozenset(at for (_, end), (start, _) in pairwise(exons) for at in (end, start - 1))
        found.add(gene_ids[gene], Place(contig, exons[0][0], exons[-1][1], strand, sites))
        found.gene_of_transcript[transcript] = gene_ids[gene]
    return found


def places_from_bed(path: Path) -> GenePlaces:
    """Its columns are the contig, start, end and gene, and may go on to a score and the strand."""
    columns = "a contig, a start, an end and a gene's id"
    reading, first = find_start(
        path,
        lambda top: next(filter(_bed_row, top), None),
        f"no row of {columns}",
        "Give a BED file, or an annotation with -a.",
    )
    found = GenePlaces(path)
    for row in reading.rows(first.line - 1):
        if parsed := _bed_row(row):
            found.add(*parsed)
        elif not row.cells[0].startswith(("#", "track ", "browser ")):
            raise InputError(
                f"{path}, line {row.line}: {' '.join(row.cells[:4])!r} is not {columns}, with the "
                "end after the start. Correct it."
            )
    return found


def _bed_row(row: Row) -> tuple[str, Place] | None:
    margin = next(place for place, cell in enumerate(row.cells) if cell)
    contig, start, end, gene, _, strand = [*row.cells[margin:], *[""] * 5][:6]
    first, last = _POSITION.fullmatch(start), _POSITION.fullmatch(end)
    if not (first and last and gene) or contig.startswith("#"):
        return None
    low, high = (int(re.sub(r"\D", "", found[1])) for found in (first, last))
    return (gene, Place(contig, low, high, strand)) if low < high else None
