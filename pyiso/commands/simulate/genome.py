"""The molecules' bases, from one pass over a genome's FASTA."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyiso.arrays import Integers
from pyiso.commands.simulate.molecules import Bytes, Molecules
from pyiso.errors import InputError
from pyiso.inputs.bases import REMEDY, ContigScanner, check_reach
from pyiso.inputs.genome import scan_genome
from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal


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
    bases = np.empty(molecules.offsets[-1], np.uint8)

    def take(contig: int, name: str, text: bytearray) -> None:
        sequence = np.frombuffer(text, np.uint8)
        held = np.repeat(molecules.contigs == contig, np.diff(molecules.first_exons))
        starts, ends = molecules.exon_starts[held].tolist(), molecules.exon_ends[held].tolist()
        check_reach(name, len(sequence), max(ends, default=0))
        offsets = molecules.exon_offsets[:-1][held].tolist()
        for offset, start, end in zip(offsets, starts, ends, strict=True):
            bases[offset : offset + end - start] = sequence[start:end]

    scanner = ContigScanner(take)
    found = scan_genome(path, names, scanner.seeking, journal.advance)
    if missing := [name for number, name in enumerate(names) if number not in found]:
        raise InputError(f"the genome {path} lacks the contig {list_names(missing)}. {REMEDY}.")
    places = {name: place for place, (name, _) in enumerate(scanner.contigs)}
    numbers = np.array([places[found[number][0]] for number in range(len(names))])
    return Genome(scanner.contigs, numbers, bases)
