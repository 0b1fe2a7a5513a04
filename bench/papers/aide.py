"""Li et al. (2019), Figures 2 to 4: discovery given annotations of nine qualities, and half of one.

Run `python -m bench.papers.aide DATA`. DATA holds human/ and sirv/.
"""

from collections import Counter
from dataclasses import replace
from itertools import product
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pysam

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
from tests.simulation import Isoform, Sequencer, by_position, write_alignments, write_annotation

METHODS = ("aide", "StringTie", "default")
READ_LENGTH, FRAGMENT_LENGTH = 100, 250
LEAST_SHARE = 0.05  # an isoform that draws less is silent
# By coverage: the annotations' purity and completeness, in percent.
QUALITIES = {
    10: [*product((40, 60, 80), repeat=2), (100, 100), (100, 0)],
    80: [(40, 40), (60, 60), (80, 80), (100, 100), (100, 0)],
}


def discover(method: str, bam: Path, annotation: Path | None, work: Path) -> dict[Chain, float]:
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
            found = discover(method, bam, given if pair[1] else None, work)
            found = {key: value for key, value in found.items() if key[0] not in lone}
            rows[(coverage, *pair, method)] = {
                **precision_and_recall(set(found), set(true)),
                "error": abundance_error(found, true),
                "reachable": reachable(annotations[pair], set(true)),
            }
    return pd.DataFrame(rows).T.rename_axis(["coverage", "purity", "completeness", "method"])


def thinned(bam: Path, work: Path) -> Path:
    """A tenth of the fragments."""
    pysam.view(
        "-b", "--subsample", "0.1", "-o", str(work / "few.bam"), str(bam), catch_stdout=False
    )
    return work / "few.bam"


def evened(bam: Path, annotation: Path, work: Path, seed: int) -> Path:
    """As many fragments of each isoform, but simulated, so that their coverage is even."""
    real = pyiso.quant(bam, annotation, inference="em", threads=1)
    counts = real.isoforms.set_index("transcript_id")["count"].round().astype(int)
    lengths = real.run["library"]["fragment_length"]
    sequencer = Sequencer(
        seed, read_length=READ_LENGTH, mean=lengths["mean"], sd=lengths["sd"], sense=0
    )
    isoforms = flatten(read_genes(annotation))
    records = sequencer.sequence_all(isoforms, [counts[one.id] for one in isoforms])
    contigs = {one.contig: 10**7 for one in sorted(isoforms, key=lambda one: one.contig)}
    return write_alignments(
        work / "even.bam", by_position(records), contigs=contigs, order="coordinate"
    )


def is_part(found: Chain, true: set[Chain]) -> bool:
    """Whether its introns are some consecutive ones of a true isoform."""
    contig, *edges = found
    return any(
        one[0] == contig and list(one[at : at + len(edges)]) == edges
        for one in true
        for at in range(1, len(one), 2)
    )


def spike_ins(folder: Path, work: Path, seed: int) -> pd.DataFrame:
    """Figure 4: real reads, given half of each gene's isoforms; then with one thing changed."""
    generator, rows = np.random.default_rng(seed), {}
    genes = list(read_genes(whole := folder / "correct.gtf.gz"))
    true = {chain(one) for one in flatten(genes) if len(one.exons) > 1}
    named = [[replace(one, id=f"G{at}.{one.id}") for one in gene] for at, gene in enumerate(genes)]
    every = write_annotation(work / "every.gtf", flatten(named))
    for name in pd.read_csv(folder / "samples.tsv", sep="\t").bam:
        given = flatten(choose(generator, gene, ceil(len(gene) / 2)) for gene in named)
        half, real = write_annotation(work / "half.gtf", given), folder / name
        even = evened(real, whole, work, seed)
        cases = {
            ("real", "half"): (real, half),
            ("a tenth", "half"): (thinned(real, work), half),
            ("even", "half"): (even, half),
            ("real", "all"): (real, every),
            ("even", "all"): (even, every),
            ("real", "none"): (real, None),
        }
        for (case, files), method in product(cases.items(), METHODS):
            found = set(discover(method, *files, work))
            parts = sum(is_part(one, true) for one in found - true)
            rows[(*case, method, name)] = {
                **precision_and_recall(found, true),
                "false": len(found - true),
                "of them parts": parts,
            }
    table = pd.DataFrame(rows).T.rename_axis(["reads", "annotated", "method", "sample"])
    return table.groupby(["reads", "annotated", "method"], sort=False).mean()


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
