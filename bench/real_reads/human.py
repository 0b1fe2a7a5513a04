"""Human samples and annotations, for which some answer is known."""

from pathlib import Path

import pandas as pd
import pysam

import pyiso
from bench.consequences_accuracy import measure

POISON_EXONS = {"SRSF3": "28000:28455", "TRA2B": "15772:16047"}  # on the Leucegene contig
ABI1_EXON = "chr10:27047991:27048164:-@chr10:27044584:27044670:-@chr10:27040527:27040712:-"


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


def abi1(data: Path, work: Path) -> pd.DataFrame:
    """ENCODE: mean psi of an exon of ABI1 by cell type, and the q-value of their difference"""
    folder, output = data / "abi1", work / "abi1"
    sheet, annotation = folder / "samples.tsv", folder / "annotation.gtf.gz"
    pyiso.psi(samples=sheet, annotation=annotation, novel=True, output=output, threads=1)
    samples = pd.read_table(sheet)
    samples["psi"] = [
        pyiso.load(output / name).events.set_index("event_id").psi[ABI1_EXON]
        for name in samples["sample"]
    ]
    samples["junction reads"] = [_junction_psi(folder / bam, ABI1_EXON) for bam in samples.bam]
    q_value = pyiso.diff(output, sheet).events.set_index("event_id").q_value[ABI1_EXON]
    return samples.groupby("group")[["psi", "junction reads"]].mean().assign(q_value=q_value)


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
