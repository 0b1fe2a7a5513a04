"""What the papers' experiments share: genes, their reads, StringTie, and the printed tables.

Reads come from `tests.simulation`, which shares no code with the models that are judged.
"""

import argparse
import logging
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from pyiso.inputs.annotation import read_annotation
from tests.simulation import Isoform, by_position, write_alignments

Gene = list[Isoform]
Chain = tuple  # a contig, then the splice sites
REFSEQ = "annotations/refseq_GRCh38p13_subsample.gff3.gz"
MARGIN = 1000  # bases on each side of a gene


def make_parser(description: str) -> argparse.ArgumentParser:
    logging.getLogger("pyiso").setLevel(logging.ERROR)  # small samples draw the same warnings
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1)
    return parser


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def read_genes(
    path: Path, prefix: str = "", generator: np.random.Generator | None = None
) -> Iterator[Gene]:
    """The transcripts whose ids start with `prefix`. A generator shuffles the genes."""
    annotation, members = read_annotation(path), defaultdict(list)
    ids = annotation.transcript_ids
    for at, gene in enumerate(annotation.transcript_genes.tolist()):
        if ids[at].startswith(prefix):
            members[gene].append(at)
    genes = list(members.values())
    for gene in choose(generator, genes, len(genes)) if generator else genes:
        yield [
            Isoform(ids[at], strand, tuple(exons), contig)
            for at in gene
            for contig, strand, exons in [annotation.transcript(at)]
        ]


def draw_genes(
    path: Path, prefix: str, count: int, shortest: int, generator: np.random.Generator
) -> list[Gene]:
    """Random genes with at least three spliced isoforms, no two of which have the same introns."""
    genes = (
        {chain(one): one for one in gene if len(one.exons) > 1 and one.length >= shortest}
        for gene in read_genes(path, prefix, generator)
    )
    return list(islice((list(gene.values()) for gene in genes if len(gene) >= 3), count))


def chain(isoform: Isoform) -> Chain:
    return isoform.contig, *[edge for exon in isoform.exons for edge in exon][1:-1]


def choose(generator: np.random.Generator, items: list, count: int) -> list:
    return [items[at] for at in generator.permutation(len(items))[:count]]


def set_apart(genes: list[Gene]) -> list[Gene]:
    """Moves each gene to a contig of its own, and names the gene after it."""

    def move(gene: Gene, name: str) -> Gene:
        shift = min(one.exons[0][0] for one in gene) - MARGIN
        moved = [tuple((start - shift, end - shift) for start, end in one.exons) for one in gene]
        return [
            Isoform(f"{name}.{at}", gene[0].strand, exons, name) for at, exons in enumerate(moved)
        ]

    return [move(gene, f"G{number}") for number, gene in enumerate(genes)]


def flatten(genes: Iterable[Iterable]) -> list:
    return [item for gene in genes for item in gene]


def read_shares(gene: Gene, psi: np.ndarray, fragment_length: int) -> np.ndarray:
    masses = psi * [one.length - fragment_length + 1 for one in gene]
    return masses / masses.sum()


def write_reads(path: Path, genes: list[Gene], records: list) -> Path:
    """SAM, which is quick to write, or the sorted BAM that StringTie needs."""
    contigs = {gene[0].contig: max(one.exons[-1][1] for one in gene) + MARGIN for gene in genes}
    if path.suffix == ".sam":
        return write_alignments(path, records, contigs=contigs)
    contigs = dict(sorted(contigs.items()))
    return write_alignments(path, by_position(records), contigs=contigs, order="coordinate")


def stringtie(bam: Path, annotation: Path | None, work: Path, *options: str) -> pd.DataFrame:
    """Its transcripts by id: their `chain`, their `length`, and their depth as `abundance`."""
    output = work / "stringtie.gtf"
    guide = ["-G", annotation] if annotation else []
    subprocess.run(["stringtie", *options, *guide, "-o", output, bam], check=True)
    lines = pd.Series(output.read_text().splitlines(), dtype=str)
    lines = lines[lines.str.contains("\ttranscript\t")]
    depths = lines.str.extract(r'transcript_id "(.*?)".* cov "(.*?)"').set_index(0)[1]
    return structures(output).assign(abundance=depths.astype(float))


def structures(gtf: Path) -> pd.DataFrame:
    """Each transcript's `chain` and `length`, by its id."""
    has_exons = "\texon\t" in gtf.read_text()
    isoforms = flatten(read_genes(gtf)) if has_exons else []
    rows = [(one.id, chain(one), one.length) for one in isoforms]
    return pd.DataFrame(rows, columns=["id", "chain", "length"]).set_index("id")


def precision_and_recall(found: set, true: set) -> dict[str, float]:
    right = len(found & true)
    return {
        "precision": right / max(len(found), 1),
        "recall": right / len(true),
        "f1": 2 * right / (len(found) + len(true)),
    }
