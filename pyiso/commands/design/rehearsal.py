"""Draws fragments from some loci, and takes them through the stages of `quant` in memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pyiso._core.annotation import AnnotationParser
from pyiso._core.infer import Matrix
from pyiso._core.paths import PathCounter, Reference
from pyiso._core.reads import Batch, Reader
from pyiso._core.runtime import Executor
from pyiso._core.sample import Sample
from pyiso.arrays import Floats, Integers
from pyiso.commands.design.study import Study
from pyiso.commands.simulate.fragments import Fragmenter
from pyiso.commands.simulate.library import Library
from pyiso.commands.simulate.molecules import with_pre_mrna
from pyiso.commands.simulate.records import READS_PER_BATCH, Reads
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import learn_library
from pyiso.sample.settings import Parts, Settings


class Rehearsal:
    """Each group of the study's transcripts gets a contig of its own, so it can come again."""

    def __init__(self, study: Study, groups: Sequence[Sequence[int]]) -> None:
        self.originals = np.concatenate(groups)
        """The study's number for each transcript here."""
        transcripts = [
            study.transcripts[transcript]._replace(contig=contig)
            for contig, group in enumerate(groups)
            for transcript in group
        ]
        lines = (
            f"{contig}\t.\texon\t{start + 1}\t{end}\t.\t{strand}\t.\t"
            f'gene_id "{contig}.{gene}"; transcript_id "t{number}";\n'
            for number, (contig, strand, exons, gene) in enumerate(transcripts)
            for start, end in exons
        )
        parser = AnnotationParser()
        parser.feed("".join(lines).encode())
        self._reference = Reference(parser.finish(), Executor(1))
        self.molecules, self._amounts = with_pre_mrna(transcripts, study.tpm[self.originals])

    def by_group(self, values: Floats | Integers) -> Floats:
        """The sums of values of the transcripts, or of all the molecules."""
        return np.bincount(self.molecules.contigs[: len(values)], values).astype(np.float64)

    def shares(self, fragmenter: Fragmenter, unspliced_per_spliced: float) -> Floats:
        """Each molecule's fragments, for one from the transcripts of its group."""
        masses = self._amounts * fragmenter.effective_lengths()
        masses[len(self.originals) :] *= unspliced_per_spliced
        totals = self.by_group(masses[: len(self.originals)])[self.molecules.contigs]
        return np.asarray(masses / np.where(totals > 0, totals, np.inf))

    def count(
        self, fragmenter: Fragmenter, counts: Integers, library: Library, parts: Parts
    ) -> Sample:
        """The engine is told of the library, which it would learn well from all the other genes."""
        names = self._reference.annotation.contigs
        counter = PathCounter(self._reference, trim=parts.trim, one_mate=parts.one_mate)
        numbers = np.argsort(list(map(int, names))).tolist()
        reader = Reader(counter, numbers, grouped_by_name=True)
        reads = Reads(self.molecules, fragmenter.draw(counts), library, np.arange(len(names)))
        batch, total = Batch(), len(reads.fragments)
        for first in range(0, total, READS_PER_BATCH):
            fragments = np.arange(first, min(first + READS_PER_BATCH, total))
            reader.frame([reads.records.bam(reads.of(fragments))[0]], batch)
            reader.decode(batch)
            reader.join(batch)
        reader.finish()
        settings = Settings(
            strandedness=library.strandedness,
            fragment_mean=library.fragment_mean,
            fragment_sd=max(library.fragment_sd, 1),
        )
        return learn_library(counter, settings, parts, 1, Journal(silent=True))

    def matrices(self, sample: Sample) -> Iterator[tuple[int, Integers, Matrix]]:
        """Each locus that has fragments: its group, the study's isoforms in it, and its matrix."""
        for locus, transcripts in enumerate(self._reference.loci):
            counts, probabilities, lengths, genes = sample.matrix(locus)
            if counts.any():
                labels = [gene if gene >= 0 else None for gene in genes.tolist()]
                matrix = Matrix(counts, probabilities, lengths, labels)
                yield self.molecules.contigs[transcripts[0]], self.originals[transcripts], matrix
