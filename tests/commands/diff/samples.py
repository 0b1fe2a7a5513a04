"""Designs, simulated estimates and result folders for the tests and benchmarks of diff."""

from dataclasses import replace

import numpy as np

from pyiso.commands.diff.design import make_design
from pyiso.commands.diff.levels import Levels
from pyiso.commands.diff.shares import Shares
from pyiso.inputs.sheet import Sample
from pyiso.results.parts import Table
from pyiso.results.result import Result


def design_of(groups, contrast=None, **covariates):
    columns = {"group": groups, **covariates}
    samples = [
        Sample(f"s{i}", [], {name.split(":")[0]: str(cells[i]) for name, cells in columns.items()})
        for i in range(len(groups))
    ]
    return make_design(samples, contrast, list(covariates))


def counted(counts, sizes):
    """The Shares that a uniform prior gives for unambiguous reads, shaped (isoforms, samples)."""
    family = np.repeat(np.arange(len(sizes)), sizes)
    choices = np.asarray(sizes)[family]
    reads = np.add.reduceat(np.asarray(counts, float), np.cumsum(sizes) - sizes)[family]
    total = np.where(reads > 0, reads + choices[:, None], np.nan)
    psi = (np.asarray(counts) + 1) / total
    return Shares(psi, np.sqrt(psi * (1 - psi) / (total + 1)), reads, family, choices)


def sparse(counts, sizes):
    """The same with no pull from a prior: an isoform with no read has a psi of exactly 0."""
    shares = counted(counts, sizes)
    psi = counts / np.where(shares.reads > 0, shares.reads, np.nan)
    sd = np.maximum(np.sqrt(psi * (1 - psi) / (shares.reads + 1)), 1 / (shares.reads + 2))
    return replace(shares, psi=psi, sd=sd)


def two_forms(seed, means, reads, estimate=sparse):
    """Shares of genes of two isoforms. `means` has the first one's psi by gene and sample."""
    random = np.random.default_rng(seed)
    first, second = random.gamma(100 * means), random.gamma(100 * (1 - means))
    totals = random.poisson(reads, means.shape)
    included = random.binomial(totals, first / (first + second))
    counts = np.stack([included, totals - included], 1).reshape(-1, means.shape[1])
    return estimate(counts, [2] * len(means))


def simulate(
    seed, effects, *, genes=1000, changed=0.1, depths=1, spread=0.5, outliers=0, batches=None
):
    """Shares, and for each isoform the true change in psi for an effect of 1.

    Args:
        effects: By sample, how far the changed genes' first two isoforms have traded places.
        depths: By sample, a factor on every gene's reads.
        spread: The standard deviation between genes of the log of the biological variance.
        outliers: How often a sample's gene varies 25 times as much as the gene usually does.
        batches: By sample, a number; each gene's log shares move in proportion to it.
    """
    random, samples = np.random.default_rng(seed), len(effects)
    sizes = random.integers(2, 6, genes)
    counts, changes = [], []
    for size in sizes:
        base = random.dirichlet(np.ones(size))
        change = np.zeros(size)
        if random.random() < changed:
            change[:2] = base[1::-1] - base[:2]
        means = base + np.outer(effects, change)
        if batches is not None:
            means *= np.exp(np.outer(batches, random.normal(size=size)))
            means /= means.sum(1, keepdims=True)
        variance = random.lognormal(np.log(0.01), spread)
        variance *= np.where(random.random(samples) < outliers, 25, 1)
        shares = random.gamma(means / variance[:, None]) + 1e-12
        reads = random.poisson(
            random.lognormal(5, 1.5) * random.lognormal(0, 0.3, samples) * depths
        )
        counts.append(random.multinomial(reads, shares / shares.sum(1, keepdims=True)).T)
        changes.append(change)
    return counted(np.vstack(counts), sizes), np.concatenate(changes)


def simulate_levels(seed, effects, *, genes=2000, changed=0.1, rising=0.5, spread=0.3):
    """Negative binomial counts of genes, and each one's true log2 fold change for an effect of 1.

    `spread` is the standard deviation between genes of the log of the biological variance.
    """
    random, shape = np.random.default_rng(seed), (genes, len(effects))
    change = random.uniform(0.6, 2, genes) * np.where(random.random(genes) < rising, 1, -1)
    change *= random.random(genes) < changed
    means = random.lognormal(4, 1.8, (genes, 1)) * 2 ** np.outer(change, effects)
    variance = random.lognormal(np.log(0.04), spread, (genes, 1))
    means *= random.lognormal(0, 0.3, shape[1]) * random.gamma(1 / variance, variance, shape)
    return Levels(random.poisson(means).astype(float), np.ones(shape), np.ones(genes)), change


def write_result(folder, tables, **run):
    record = {"command": "quant", "parameters": {}, "annotation": {"digest": "1"}, **run}
    Result(record, {name: Table(columns) for name, columns in tables.items()}).write(folder, True)


def isoform_table(shares, sample):
    genes = [f"g{gene}" for gene in shares.family]
    return {
        "transcript_id": [f"t{row}" for row in range(len(genes))],
        "gene_id": genes,
        "gene_name": genes,
        "count": np.nan_to_num(shares.psi * shares.reads)[:, sample],
        "psi": shares.psi[:, sample],
        "psi_sd": shares.sd[:, sample],
    }


def write_samples(folder, shares, groups, **run):
    """A result of quant for each sample, and their sheet."""
    for sample in range(len(groups)):
        write_result(folder / f"s{sample}", {"isoforms.tsv": isoform_table(shares, sample)}, **run)
    rows = [f"s{sample},absent.bam,{group}\n" for sample, group in enumerate(groups)]
    (folder / "sheet.csv").write_text("".join(["sample,bam,group\n", *rows]))
    return folder / "sheet.csv"


def library_record(decay=0.2, pre_mrna=0.1, fragments=1000, strandedness="reverse", model=None):
    """What a sample's run.json says of its quality. `decay` is for each 1,000 bases."""
    line = {"knots": [0, 4000], "values": [0, -4 * decay]}
    if model == "relative":
        line = {"knots": [0, 1], "values": [-2.8 * decay, 0]}
    bias = {"position": model or "distance", "position_curves": [line] * 4}
    return {
        "library": {
            "layout": "paired",
            "strandedness": strandedness,
            "bias": {**bias, "too_few": False, "isoforms": 100},
        },
        "fragments": {"fates": {"assigned": fragments, "pre_mrna": round(pre_mrna * fragments)}},
    }
