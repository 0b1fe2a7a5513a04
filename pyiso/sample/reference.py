"""An annotation and its genome, prepared once for any number of samples."""

import threading
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pyiso._core import paths
from pyiso._core.annotation import Annotation
from pyiso._core.runtime import Executor
from pyiso.arrays import Integers
from pyiso.errors import InputError
from pyiso.inputs.alignments import Header
from pyiso.inputs.bam_stream import MINIMAP2
from pyiso.inputs.contigs import first_word, match_contigs
from pyiso.inputs.genome import read_genome
from pyiso.inputs.names import list_names
from pyiso.inputs.unmappable import read_unmappable
from pyiso.sample.journal import Journal


class Reference:
    def __init__(
        self,
        annotation: Annotation,
        genome: Path | None,
        threads: int,
        unmappable: Path | None = None,
    ) -> None:
        self.annotation = annotation
        self.genome = genome
        self.core = paths.Reference(annotation, Executor(threads))
        self.unmappable = unmappable
        if unmappable:
            self.core.set_unmappable(read_unmappable(unmappable, annotation.contigs))
        self._genome_lengths: dict[int, tuple[str, int]] | None = None
        self._reading = threading.Lock()  # several samples may start at once

    def number_contigs(self, header: Header, journal: Journal) -> list[int]:
        """The annotation's number for each of the header's contigs, or -1."""
        matches = match_annotation(header, self.annotation, journal)
        aligned = {matches[name]: (name, size) for name, size in header.contigs if name in matches}
        self.check_genome(aligned, journal)
        return [matches.get(name, -1) for name, _ in header.contigs]

    def check_genome(self, aligned: Mapping[int, tuple[str, int]], journal: Journal) -> None:
        """Reads the genome, the first time. `aligned` has contigs' names and lengths, by number."""
        if not self.genome:
            return
        with self._reading:
            if self._genome_lengths is None:
                with journal.stage("genome", "Reading the genome"):
                    sizes = read_genome(self.genome, self.core, journal.advance, aligned)
                self._genome_lengths = sizes
        lengths = self._genome_lengths
        remedy = "Give the genome that the reads were aligned to, or none."
        if missing := [name for number, (name, _) in aligned.items() if number not in lengths]:
            raise InputError(
                f"the genome {self.genome} lacks the contig {list_names(missing)}. {remedy}"
            )
        for number, (name, length) in aligned.items():
            if length != (found := lengths[number])[1]:
                raise InputError(
                    f"{name} has {length:,} bases here, but {found[0]} has {found[1]:,} in the "
                    f"genome {self.genome}. {remedy}"
                )


def match_annotation(header: Header, annotation: Annotation, journal: Journal) -> dict[str, int]:
    """The annotation's number for each of the header's contigs that it has."""
    names = [name for name, _ in header.contigs]
    known = annotation.contigs
    matches = match_contigs(names, known, dict(header.contigs), annotation.contig_lengths)
    if not matches:
        raise InputError(_explain_mismatch(names, annotation))
    if respelled := [name for name, number in matches.items() if first_word(name) != known[number]]:
        journal.warn(
            "Contigs that the alignments and the annotation spell differently were matched: "
            f"{respelled[0]} is {known[matches[respelled[0]]]} ({len(respelled):,} in all)."
        )
    lengths = np.zeros(len(known), np.int64)
    for name, length in header.contigs:
        if name in matches:
            lengths[matches[name]] = length or np.iinfo(np.int32).max
    _warn_of_unreached_genes(annotation, lengths[annotation.transcript_contigs], journal)
    return matches


def _warn_of_unreached_genes(annotation: Annotation, lengths: Integers, journal: Journal) -> None:
    """`lengths` has that of each transcript's contig in the alignments, or 0 if they lack it."""
    if (absent := lengths == 0).any():
        numbers, counts = np.unique(annotation.transcript_contigs[absent], return_counts=True)
        known = annotation.contigs
        names = [known[number] for number in numbers[np.argsort(-counts, kind="stable")]]
        journal.warn(
            f"{counts.sum():,} transcripts get no reads, since the alignments lack their contigs: "
            f"{list_names(names, 10)}. If those have other names there, rename them."
        )
    if (beyond := ~absent & (annotation.transcript_ends > lengths)).any():
        ids = annotation.gene_ids
        genes = [ids[gene] for gene in np.unique(annotation.transcript_genes[beyond])]
        journal.warn(
            f"Genes that run past the end of their contigs get no reads there: "
            f"{list_names(genes, 10)}. Check the assembly or, for a circular contig, give a GFF3 "
            "file that says Is_circular=true."
        )


def _explain_mismatch(names: list[str], annotation: Annotation) -> str:
    transcripts = set(annotation.transcript_ids)
    if sum(name.partition("|")[0] in transcripts for name in names) > len(names) / 2:
        return (
            f"the reads are aligned to transcripts ({list_names(names)}), and pyiso needs them "
            "aligned to the genome. From STAR, that is Aligned.out.bam or its sorted form. "
            f"For long reads, use {MINIMAP2}."
        )
    return (
        f"no contig here ({list_names(names)}) is in the annotation "
        f"({list_names(annotation.contigs)}). Give the annotation of the genome that the reads "
        "were aligned to, or rename its contigs."
    )
