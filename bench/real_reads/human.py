"""Human samples and annotations, for which some answer is known."""

from pathlib import Path

import pandas as pd
import pysam

import pyiso
from bench.consequences_accuracy import measure

POISON_EXONS = {"SRSF3": "28000:28455", "TRA2B": "15772:16047"}  # on the Leucegene contig


def _junction_psi(bam: Path, event_id: str) -> float:
    """The mean of a skipped exon's two junctions' reads, against those that skip it."""
    edges = sorted(int(edge) for part in event_id.split("@") for edge in part.split(":")[1:3])
    with pysam.AlignmentFile(str(bam)) as file:
        reads = file.find_introns(file.fetch(until_eof=True))
    including = (reads[edges[1], edges[2] - 1] + reads[edges[3], edges[4] - 1]) / 2
    return including / (including + reads[edges[1], edges[4] - 1])


def poison_exons(data: Path) -> pd.DataFrame:
    """Leucegene: psi of two poison exons, beside the ratio of their junction reads"""
    folder, rows = data / "leucegene", {}
    for bam in sorted(folder.glob("*.bam")):
        found = pyiso.psi(bam, folder / "annotation.gtf.gz", genome=folder / "genome.fa", threads=1)
        for gene, place in POISON_EXONS.items():
            events = found.events[found.events.event_id.str.contains(f"@chrZ:{place}:.@")]
            event = events.query("type == 'SE'").sort_values("exclusion_count").iloc[-1]
            rows[gene, bam.stem] = {
                **event[["psi", "psi_low", "psi_high"]],
                "junction reads": _junction_psi(bam, event.event_id),
            }
    return pd.DataFrame(rows).T.sort_index()


def sqtls(data: Path) -> pd.DataFrame:
    """GEUVADIS: sQTLs are published for ENSG00000105341 and ENSG00000100376"""
    folder = data / "geuvadis"
    found = pyiso.qtl(
        folder / "expression.tsv", folder / "genotypes.vcf.gz", genes=folder / "genes.bed"
    )
    return found.genes.set_index("gene_id")[["status", "q_value"]]


def decay(data: Path, work: Path) -> pd.Series:
    """GENCODE: proteins beside gffread's, and NMD beside GENCODE's labels"""
    return pd.Series(measure(data / "coding", work))
