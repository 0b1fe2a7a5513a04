"""Aguiar et al. (2018), Figures 2 and 3A: isoforms found in a cohort, against each sample alone.

Run `python -m bench.papers.biisq DATA`. DATA holds annotations/.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import pyiso
from bench.papers.common import (
    REFSEQ,
    Gene,
    chain,
    choose,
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


class Case(NamedTuple):
    samples: int = 10
    reads: int = 100  # of a gene in a sample
    read_length: int = 100


CASES = {
    "base": Case(),
    "many-samples": Case(samples=40),
    "few-samples": Case(samples=3),
    "shallow": Case(reads=20),
    "deep": Case(reads=500),
    "short": Case(read_length=50),
    "long": Case(read_length=200),
}
EXON_COUNTS = [range(4, 7), range(7, 13), range(13, 31)]
NEW_ISOFORMS = 3


def with_new_isoforms(known: Isoform, generator: np.random.Generator) -> Gene:
    """Each new one keeps the end exons, and each other exon with a probability of a half."""
    gene, (first, *inner, last) = [known], known.exons
    while len(gene) <= NEW_ISOFORMS:
        kept = [exon for exon in inner if generator.random() < 0.5]
        if (new := replace(known, exons=(first, *kept, last))) not in gene:
            gene.append(new)
    return gene


def choose_genes(data: Path, per_class: int, generator: np.random.Generator) -> list[Gene]:
    models = [
        max(gene, key=lambda one: len(one.exons)) for gene in read_genes(data / REFSEQ, "NM_")
    ]
    roomy = [
        one for one in models if replace(one, exons=(one.exons[0], one.exons[-1])).length > 300
    ]
    chosen = [
        choose(generator, [one for one in roomy if len(one.exons) in counts], per_class)
        for counts in EXON_COUNTS
    ]
    return set_apart([with_new_isoforms(one, generator) for one in flatten(chosen)])


def towards_five_prime(isoform: Isoform, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Reads start twice as often at the 5' end as at the 3' end."""
    passed = starts if isoform.strand == "+" else isoform.length - starts - sizes
    return 2 - passed / isoform.length


def sequence(genes: list[Gene], case: Case, work: Path, seed: int) -> dict[str, pd.DataFrame]:
    """Writes each sample's reads, and returns its isoforms' `chain`, `length`, `psi`, `count`."""
    length, isoforms, truths = case.read_length, flatten(genes), {}
    sequencer = Sequencer(seed, read_length=length, mean=length, sd=0, paired=False, sense=0)
    table = pd.DataFrame(
        [(one.gene, chain(one), one.length) for one in isoforms],
        columns=["gene", "chain", "length"],
    )
    for name in (f"s{number}" for number in range(case.samples)):
        psis = [sequencer.generator.dirichlet(np.ones(len(gene))) for gene in genes]
        counts = [
            sequencer.generator.multinomial(case.reads, read_shares(gene, psi, length))
            for gene, psi in zip(genes, psis, strict=True)
        ]
        truths[name] = table.assign(psi=flatten(psis), count=flatten(counts))
        records = sequencer.sequence_all(isoforms, flatten(counts), towards_five_prime)
        write_reads(work / f"{name}.bam", genes, records)
    return truths


def run_cohort(preset: str | None, names: list[str], case: Case, work: Path) -> list[pd.DataFrame]:
    sheet, output = work / "samples.tsv", work / (preset or "default")
    sheet.write_text("".join(["sample\tbam\n", *(f"{name}\t{name}.bam\n" for name in names)]))
    lengths = {"fragment_mean": case.read_length, "fragment_sd": 1}
    pyiso.cohort(sheet, work / "known.gtf", output=output, preset=preset, threads=1, **lengths)
    catalogue = structures(output / "transcripts.gtf")
    return [
        catalogue.assign(
            count=pyiso.load(output / name).isoforms.set_index("transcript_id")["count"]
        )
        for name in names
    ]


def run_stringtie(names: list[str], case: Case, work: Path) -> list[pd.DataFrame]:
    tables = [stringtie(work / f"{name}.bam", work / "known.gtf", work, "--rf") for name in names]
    return [one.assign(count=one.abundance * one.length / case.read_length) for one in tables]


def score(found: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """A sample has a spliced isoform if it is given a read."""
    found = found[(found["count"] >= 1) & (found.chain.map(len) > 1)]
    depths = (found["count"] / found.length).groupby(found.chain).sum().to_dict()
    rarest = truth.chain[truth.groupby("gene").psi.idxmin()]
    estimates = pd.Series([depths.get(key, 0) for key in truth.chain])
    return {
        **precision_and_recall(set(depths), set(truth.chain)),
        "rarest found": np.mean([key in depths for key in rarest]),
        "correlation": estimates.corr(truth["count"] / truth.length),
    }


def compare(genes: list[Gene], case: Case, seed: int) -> pd.DataFrame:
    with TemporaryDirectory() as folder:
        work = Path(folder)
        write_annotation(work / "known.gtf", [gene[0] for gene in genes])
        truths = sequence(genes, case, work, seed)
        names = list(truths)
        found = {
            "biisq": run_cohort("biisq", names, case, work),
            "StringTie": run_stringtie(names, case, work),
            "default": run_cohort(None, names, case, work),
        }
    means = {
        method: pd.DataFrame(map(score, tables, truths.values())).mean()
        for method, tables in found.items()
    }
    return pd.DataFrame(means).T


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--genes", type=int, default=10, help="in each of three classes of size")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    generator = np.random.default_rng([arguments.seed, 1])
    genes = choose_genes(arguments.data, arguments.genes, generator)
    tables = {CASES[name]: compare(genes, CASES[name], arguments.seed) for name in arguments.cases}
    show("Means over the samples", pd.concat(tables, names=[*Case._fields, "method"]))


if __name__ == "__main__":
    main()
