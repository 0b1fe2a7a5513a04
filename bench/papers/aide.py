"""Li et al. (2019), Figures 2 to 4: discovery given annotations of nine qualities, and half of one.

Run `python -m bench.papers.aide DATA`. DATA holds human/ and sirv/.
"""

from collections import Counter
from itertools import product
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import pyiso
from bench.papers.common import (
    Chain,
    Gene,
    chain,
    choose,
    draw_genes,
    flatten,
    make_parser,
    precision_and_recall,
    read_genes,
    read_shares,
    set_apart,
    show,
    stringtie,
    structures,
    write_reads,
)
from tests.simulation import Isoform, Sequencer, write_annotation

METHODS = ("aide", "StringTie", "default")
READ_LENGTH, FRAGMENT_LENGTH = 100, 250
LEAST_SHARE = 0.05  # an isoform that draws less is silent
# By coverage: the annotations' purity and completeness, in percent.
QUALITIES = {
    10: [*product((40, 60, 80), repeat=2), (100, 100)],
    80: [(40, 40), (60, 60), (80, 80), (100, 100)],
}


def discover(method: str, bam: Path, annotation: Path, work: Path) -> dict[Chain, float]:
    """The abundance of each chain of introns that is found. The library must be dUTP."""
    if method == "StringTie":
        found = stringtie(bam, annotation, work, "--rf")
    else:
        preset = None if method == "default" else method
        result = pyiso.discover(bam, annotation, preset=preset, threads=1)
        (gtf := work / "found.gtf").write_text(result.transcripts)
        found = structures(gtf).assign(abundance=result.isoforms.set_index("transcript_id").tpm)
    return found[found.chain.map(len) > 1].groupby("chain").abundance.sum().to_dict()


def draw_psi(gene: Gene, generator: np.random.Generator) -> np.ndarray:
    psi = generator.dirichlet(np.full(len(gene), 1 / ceil(len(gene) / 2)))
    psi[psi < LEAST_SHARE] = 0
    return psi / psi.sum()


def sequence(
    genes: list[Gene], psis: list[np.ndarray], coverage: int, work: Path, seed: int
) -> Path:
    sequencer = Sequencer(seed, read_length=READ_LENGTH, mean=FRAGMENT_LENGTH, sd=25, sense=0)
    counts = [
        sequencer.generator.multinomial(
            round(coverage * (psi @ [one.length for one in gene]) / (2 * READ_LENGTH)),
            read_shares(gene, psi, FRAGMENT_LENGTH),
        )
        for gene, psi in zip(genes, psis, strict=True)
    ]
    records = sequencer.sequence_all(flatten(genes), flatten(counts))
    return write_reads(work / "reads.bam", genes, records)


def synthesise(
    shares: dict[Isoform, float], purity: int, completeness: int, generator: np.random.Generator
) -> list[Isoform]:
    """An annotation that has these percentages over all genes together."""
    expressed = [one for one, share in shares.items() if share]
    silent = [one for one, share in shares.items() if not share]
    true = choose(generator, expressed, round(len(expressed) * completeness / 100))
    wanted = round(len(true) * (100 / purity - 1))
    if wanted > len(silent):
        raise SystemExit("Too few isoforms are silent for this purity. Choose more genes.")
    return sorted(true + choose(generator, silent, wanted), key=lambda one: one.id)


def reachable(given: list[Isoform], true: set[Chain]) -> float:
    """The share of the true chains whose splice sites are all in the annotation."""
    known = {(one.contig, edge) for one in given for edge in chain(one)[1:]}
    return np.mean([all((contig, edge) in known for edge in edges) for contig, *edges in true])


def abundance_error(found: dict[Chain, float], true: dict[Chain, float]) -> float:
    """The mean over genes of half the summed differences of shares; 1 where nothing is found."""
    totals = Counter()
    for (contig, *_), abundance in found.items():
        totals[contig] += abundance
    agreed = [min(true[key], found[key] / totals[key[0]]) for key in true if found.get(key)]
    return 1 - sum(agreed) / sum(true.values())


def simulation(data: Path, count: int, work: Path, seed: int) -> pd.DataFrame:
    generator = np.random.default_rng([seed, 1])
    genes = draw_genes(data / "human/ensembl_GRCh38.gtf.gz", "", count * 3 // 2, 400, generator)
    # AIDE learns where fragments start from genes of one isoform. These are given, and not scored.
    genes[count:] = [[max(gene, key=lambda one: one.length)] for gene in genes[count:]]
    genes = set_apart(genes)
    lone = {one.contig: one for one in flatten(genes[count:])}
    psis = [draw_psi(gene, generator) for gene in genes]
    shares = dict(zip(flatten(genes[:count]), flatten(psis[:count]), strict=True))
    true = {chain(one): share for one, share in shares.items() if share}
    annotations = {pair: synthesise(shares, *pair, generator) for pair in QUALITIES[10]}
    print(f"{count} genes have {len(shares)} isoforms, and express {len(true)}")

    rows = {}
    for coverage, pairs in QUALITIES.items():
        bam = sequence(genes, psis, coverage, work, seed)
        for pair, method in product(pairs, METHODS):
            given = write_annotation(work / "given.gtf", [*annotations[pair], *lone.values()])
            found = discover(method, bam, given, work)
            found = {key: value for key, value in found.items() if key[0] not in lone}
            rows[(coverage, *pair, method)] = {
                **precision_and_recall(set(found), set(true)),
                "error": abundance_error(found, true),
                "reachable": reachable(annotations[pair], set(true)),
            }
    return pd.DataFrame(rows).T.rename_axis(["coverage", "purity", "completeness", "method"])


def spike_ins(folder: Path, work: Path, seed: int) -> pd.DataFrame:
    """Figure 4: real reads, given half of each gene's isoforms."""
    generator, rows = np.random.default_rng(seed), {}
    genes = list(read_genes(folder / "correct.gtf.gz"))
    true = {chain(one) for one in flatten(genes) if len(one.exons) > 1}
    for bam in pd.read_csv(folder / "samples.tsv", sep="\t").bam:
        given = [
            Isoform(f"G{number}.{one.id}", one.strand, one.exons, one.contig)
            for number, gene in enumerate(genes)
            for one in choose(generator, gene, ceil(len(gene) / 2))
        ]
        annotation = write_annotation(work / "given.gtf", given)
        for method in METHODS:
            found = discover(method, folder / bam, annotation, work)
            rows[method, bam] = precision_and_recall(set(found), true)
    return pd.DataFrame(rows).T.groupby(level=0, sort=False).mean()


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--genes", type=int, default=150)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        table = simulation(arguments.data, arguments.genes, Path(folder), arguments.seed)
        show("Simulated reads", table)
        means = table.query("purity < 100").groupby(["coverage", "method"], sort=False).mean()
        show("Means over the inaccurate annotations", means)
        show("Spike-ins", spike_ins(arguments.data / "sirv", Path(folder), arguments.seed))


if __name__ == "__main__":
    main()
