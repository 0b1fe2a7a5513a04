"""Isoforms as plain values, which can be joined from several searches and stored."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.cohort import make_annotation
from pyiso._core.discover import Catalogue
from pyiso.arrays import Floats
from pyiso.sample.tables import Columns


class Isoform(NamedTuple):
    id: str
    gene_id: str
    gene_name: str
    contig: int
    strand: str
    exons: Sequence[Sequence[int]]

    @property
    def chain(self) -> tuple[Any, ...]:
        """The same for isoforms that differ only in their ends. Without introns, it is the id."""
        edges = [edge for exon in self.exons for edge in exon][1:-1]
        return (self.contig, self.strand, *edges) if edges else (self.id,)


class Finding(NamedTuple):
    isoform: Isoform
    evidence: dict[str, Any]
    """Its row of `Catalogue.columns` and `Catalogue.strengths`, and what the cohort adds."""


def list_isoforms(annotation: Annotation, indices: Iterable[int] | None = None) -> list[Isoform]:
    ids, gene_ids, names = annotation.transcript_ids, annotation.gene_ids, annotation.gene_names
    genes, contigs = annotation.transcript_genes.tolist(), annotation.transcript_contigs.tolist()
    return [
        Isoform(ids[at], gene_ids[genes[at]], names[genes[at]], contigs[at], strand, exons)
        for at in (range(len(ids)) if indices is None else indices)
        for _, strand, exons in [annotation.transcript(at)]
    ]


def list_findings(catalogue: Catalogue, **more: Any) -> list[Finding]:
    columns = {name: np.asarray(values).tolist() for name, values in catalogue.columns().items()}
    strengths = catalogue.strengths()
    for at, name in enumerate(("share", "fragments", "reported")):
        columns[name] = [strength[at] for strength in strengths]
    return [
        Finding(isoform, {**{name: values[at] for name, values in columns.items()}, **more})
        for at, isoform in enumerate(list_isoforms(catalogue.annotation))
    ]


def column_of(findings: Sequence[Finding], name: str) -> list[Any]:
    return [finding.evidence[name] for finding in findings]


def make_catalogue(contigs: list[str], findings: Sequence[Finding]) -> Catalogue:
    annotation = make_annotation(contigs, [finding.isoform for finding in findings])
    names = findings[0].evidence if findings else ()
    columns: Columns = {name: column_of(findings, name) for name in names}
    return Catalogue.restore(annotation, columns)


def by_gene(findings: Sequence[Finding]) -> list[Finding]:
    """Each gene's isoforms together, and the genes from left to right."""
    starts: dict[tuple[int, str], int] = {}
    for isoform, _ in findings:
        gene, start = (isoform.contig, isoform.gene_id), isoform.exons[0][0]
        starts[gene] = min(starts.get(gene, start), start)

    def place(finding: Finding) -> tuple[int, int, str]:
        isoform = finding.isoform
        return isoform.contig, starts[isoform.contig, isoform.gene_id], isoform.gene_id

    return sorted(findings, key=place)


def catalogue_table(catalogue: Catalogue, findings: Sequence[Finding], tpms: Floats) -> Columns:
    isoforms, evidence = [finding.isoform for finding in findings], catalogue.columns()
    flags = ["cut_short" if cut_short else "none" for cut_short in evidence.pop("cut_short")]
    return {
        "transcript_id": [isoform.id for isoform in isoforms],
        "gene_id": [isoform.gene_id for isoform in isoforms],
        "gene_name": [isoform.gene_name for isoform in isoforms],
        "length": catalogue.annotation.transcript_lengths,
        "mean_tpm": tpms,
        "found_in": column_of(findings, "found_in"),
        **evidence,
        "flags": flags,
    }
