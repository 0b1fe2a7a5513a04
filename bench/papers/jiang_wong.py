"""Jiang and Wong (2009), Sections 4.2, 4.3 and 5: the width of intervals, and a validation.

Run `python -m bench.papers.jiang_wong DATA`. DATA holds annotations/ and sirv/.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import pyiso
from bench.papers.common import (
    REFSEQ,
    Gene,
    choose,
    draw_genes,
    flatten,
    make_parser,
    set_apart,
    show,
    write_reads,
)
from tests.simulation import Sequencer, write_annotation

READ_LENGTH = 25
DEPTH = 70e6  # reads in the paper's samples
RPKMS = (1, 5, 100)
NARROW = 0.1  # of the gene's expression
METHODS = {
    "preset": {"preset": "jiang-wong"},
    # The overhang leaves only each read's middle base, which crosses no junction.
    "preset, no junctions": {"preset": "jiang-wong", "overhang": READ_LENGTH // 2 + 1},
    "default": {"fragment_mean": READ_LENGTH, "fragment_sd": 1},
}


def choose_genes(data: Path, count: int, generator: np.random.Generator) -> list[Gene]:
    """Two in five have three isoforms and the rest two, for the paper's mean of 2.4."""
    genes = draw_genes(data / REFSEQ, "NM_", count, 300, generator)
    return set_apart([choose(generator, gene, 2 + (at % 5 < 2)) for at, gene in enumerate(genes)])


def judge_intervals(result: pyiso.Result, true_rates: pd.Series) -> dict[str, float]:
    """Expression is in reads for each position, which is RPKM times a constant."""
    table = result.isoforms.set_index("transcript_id")
    genes, truth = table.gene_id, true_rates[table.index]
    draws = pd.DataFrame(result.draws.T, index=table.index).div(table.effective_length, axis=0)
    expression = (table["count"] / table.effective_length).groupby(genes).sum()

    low, high = (draws.quantile(level, axis=1) for level in (0.025, 0.975))
    totals = draws.groupby(genes).sum()
    gene_low, gene_high = (totals.quantile(level, axis=1) for level in (0.025, 0.975))
    widest = (high - low).groupby(genes).max() / expression
    gene_width = (gene_high - gene_low) / expression
    return {
        "gene width": gene_width.mean(),
        "widest isoform": widest.mean(),
        "narrow gene": (gene_width < NARROW).mean(),
        "narrow isoforms": (widest < NARROW).mean(),
        "gene coverage": truth.groupby(genes).sum().between(gene_low, gene_high).mean(),
        "isoform coverage": truth.between(low, high).mean(),
    }


def intervals(data: Path, count: int, work: Path, seed: int) -> pd.DataFrame:
    sequencer = Sequencer(seed, read_length=READ_LENGTH, mean=READ_LENGTH, sd=0, paired=False)
    generator, rows = sequencer.generator, {}
    genes = choose_genes(data, count, generator)
    isoforms = flatten(genes)
    annotation = write_annotation(work / "genes.gtf", isoforms)
    positions = [one.length - READ_LENGTH + 1 for one in isoforms]
    for rpkm in RPKMS:
        psi = flatten([generator.dirichlet(np.ones(len(gene))) for gene in genes])
        rates = pd.Series(psi, index=[one.id for one in isoforms]) * rpkm * DEPTH / 1e9
        records = sequencer.sequence_all(isoforms, generator.poisson(rates * positions))
        reads = write_reads(work / "reads.sam", genes, records)
        for method, options in METHODS.items():
            result = pyiso.quant(reads, annotation, draws=1000, threads=1, **options)
            rows[rpkm, method] = judge_intervals(result, rates)
    return pd.DataFrame(rows).T.rename_axis(["RPKM", "method"])


def validation(folder: Path) -> pd.DataFrame:
    """Table 1, with the spike-ins' known shares in place of the microarray's."""
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t")
    rows = {}
    for method, preset in {"preset": "jiang-wong", "default": None}.items():
        tables = []
        for bam, mix in zip(sheet.bam, sheet.group, strict=True):
            truth = pd.read_csv(folder / f"{mix}.truth.tsv", sep="\t", index_col="transcript_id")
            truth = truth[truth.tpm > 0].groupby("gene_id").filter(lambda gene: len(gene) > 1)
            shares = truth.tpm / truth.groupby("gene_id").tpm.transform("sum")
            result = pyiso.quant(folder / bam, folder / "correct.gtf.gz", preset=preset, threads=1)
            table = result.isoforms.set_index("transcript_id").loc[truth.index]
            tables.append(table.assign(truth=shares))
        table = pd.concat(tables, ignore_index=True)
        rows[method] = {
            "estimates": len(table),
            "correlation": table.psi.corr(table.truth),
            "within 0.15": (abs(table.psi - table.truth) <= 0.15).mean(),
            "coverage": table.truth.between(table.psi_low, table.psi_high).mean(),
        }
    return pd.DataFrame(rows).T


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--genes", type=int, default=80)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        table = intervals(arguments.data, arguments.genes, Path(folder), arguments.seed)
    show("95% intervals, with widths relative to the gene's expression", table)
    show("Shares of the spike-ins", validation(arguments.data / "sirv"))


if __name__ == "__main__":
    main()
