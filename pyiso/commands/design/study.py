"""The genes that a design is for, and how many of a library's fragments they will get."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.paths import Reference
from pyiso._core.runtime import Executor
from pyiso.arrays import Floats, Integers
from pyiso.commands.simulate.fragments import even_effective_lengths
from pyiso.commands.simulate.library import Library, LibraryOptions
from pyiso.commands.simulate.molecules import transcripts_of, with_pre_mrna
from pyiso.commands.simulate.pilot import Pilot

TYPICAL_MOLECULE = 2000  # bases, assumed for the part of a library whose transcripts are not known


class Study:
    """`known` has the TPM of the transcripts, where a table or a pilot gives it.

    With `gene_tpm`, each gene is taken alone, at that level and with its isoforms used evenly.
    """

    def __init__(
        self,
        annotation: Annotation,
        known: Floats,
        gene_tpm: float | None,
        pilot: Pilot | None,
        bias: bool,
    ) -> None:
        self.annotation, self.pilot = annotation, pilot
        self.transcripts = transcripts_of(annotation)
        self.genes = annotation.transcript_genes
        self.is_assumed = gene_tpm is not None
        known = known * (1e6 / max(known.sum(), 1e6))
        self.tpm = known if gene_tpm is None else gene_tpm / np.bincount(self.genes)[self.genes]
        self._known = known
        self._sizes = annotation.transcript_lengths.astype(np.int64)
        self._yields = self._pilots_yields(pilot) if pilot and bias else np.ones(len(known))

    @cached_property
    def isoforms(self) -> list[list[int]]:
        """By gene."""
        isoforms: list[list[int]] = [[] for _ in range(self.genes.max() + 1)]
        for transcript, gene in enumerate(self.genes.tolist()):
            isoforms[gene].append(transcript)
        return isoforms

    @cached_property
    def loci(self) -> list[list[int]]:
        """The groups of transcripts that are estimated together."""
        return self.isoforms if self.is_assumed else Reference(self.annotation, Executor(1)).loci

    @cached_property
    def expressed_loci(self) -> list[list[int]]:
        return [locus for locus in self.loci if self.tpm[locus].any()]

    def loci_of(self, genes: Sequence[int]) -> list[list[int]]:
        wanted = np.isin(self.genes, genes)
        return [locus for locus in self.loci if wanted[locus].any()]

    def expected_counts(self, library: Library) -> Floats:
        """The fragments of each transcript."""
        lengths = even_effective_lengths(library, self._sizes) * self._yields
        typical = even_effective_lengths(library, np.array([TYPICAL_MOLECULE]))[0]
        total = self._known @ lengths + max(1e6 - self._known.sum(), 0) * typical
        fragments = library.fragments * (1 - library.pre_mrna)
        if self.pilot:  # as many will be unmapped, or outside genes
            fragments *= self.pilot.modelled_fragments / self.pilot.run["fragments"]["total"]
        return np.asarray(self.tpm * lengths * (fragments / total if total else 0))

    def unspliced_per_spliced(self, library: Library) -> float:
        """The ratio of molecules that gives the library its share of pre-mRNA."""
        if not library.pre_mrna:
            return 0
        sizes, amounts = self._with_pre_mrna
        masses = amounts * even_effective_lengths(library, sizes)
        spliced, unspliced = masses[: len(self.tpm)].sum(), masses[len(self.tpm) :].sum()
        return float(library.pre_mrna / (1 - library.pre_mrna) * spliced / (unspliced or np.inf))

    @cached_property
    def _with_pre_mrna(self) -> tuple[Integers, Floats]:
        tpm = self._known if self._known.any() else self.tpm
        molecules, amounts = with_pre_mrna(self.transcripts, tpm)
        return molecules.lengths, amounts

    def _pilots_yields(self, pilot: Pilot) -> Floats:
        """The factor by which biases changed each transcript's effective length."""
        even = even_effective_lengths(Library.choose(LibraryOptions(), pilot), self._sizes)
        even, found = np.maximum(even, 1), pilot.column("effective_length")
        ids = self.annotation.transcript_ids
        return np.array([found.get(name, own) / own for name, own in zip(ids, even, strict=True)])
