"""Measures `pyiso qtl` on simulated genes. Run `python -m bench.qtl_accuracy` with:

calibration  how often genes with no sQTL get small p-values
tail         extrapolated p-values beside those counted in many more permutations
shuffled     the p-values of the GEUVADIS excerpt, with its samples shuffled
power        how often a QTL of each size is found
batch        power and null p-values with a hidden batch: ignored, known, and as factors
speed        a whole run on files of 500 samples and 1,000 variants for each gene
"""

import argparse
import logging
import tempfile
import time
from bisect import bisect_right
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy.stats import kstest
from threadpoolctl import threadpool_limits

import pyiso
from bench.yardstick import PUBLIC_DATA
from pyiso.commands.qtl import permutations
from tests.commands.qtl.studies import Study, draw_counts, draw_genotypes, scan, text_of

SAMPLES, VARIANTS = 100, 50


def plain(random):
    return draw_counts(random, SAMPLES), draw_genotypes(random, VARIANTS, SAMPLES), []


def few_reads(random):
    counts = draw_counts(random, SAMPLES, depth=10, isoforms=8, sparsity=0.3)
    return counts, draw_genotypes(random, VARIANTS, SAMPLES), []


def ancestry_and_20_covariates(random):
    ancestry = np.arange(SAMPLES) % 2 - 0.5
    covariates = [ancestry, *random.normal(size=(19, SAMPLES))]
    counts = draw_counts(random, SAMPLES, shift=ancestry + 0.3 * covariates[1])
    return counts, draw_genotypes(random, VARIANTS, SAMPLES, ancestry), covariates


def expression_qtl(depth):
    def draw(random):
        dosages = draw_genotypes(random, VARIANTS, SAMPLES)
        counts = draw_counts(random, SAMPLES, depth=depth * 2 ** dosages[0], sparsity=0.5)
        return counts, dosages, []

    return draw


NULLS = {
    "200 reads": plain,
    "10 reads, 8 isoforms": few_reads,
    "Ancestry, 20 covariates": ancestry_and_20_covariates,
    "An allele doubles the gene's 200 reads": expression_qtl(200),
    "An allele doubles the gene's 20 reads": expression_qtl(20),
}


def p_values(draw, genes, **options):
    random = np.random.default_rng(1)
    found = [scan(*draw(random), seed=gene, **options) for gene in range(genes)]
    return np.array([each.p_value for each in found if not isinstance(each, str)])


def calibration(genes):
    levels = (0.5, 0.05, 0.01, 0.001)
    print("| Genes with no sQTL |", " | ".join(f"p ≤ {level}" for level in levels), "|")
    for name, draw in NULLS.items():
        found = p_values(draw, genes, permutations=10_000)
        print(f"| {name} |", " | ".join(f"{np.mean(found <= at):.4f}" for at in levels), "|")


def tail(genes):
    """One gene's null correlations are split: each 10,000 of them judge the best of all."""
    levels, total = (1e-3, 1e-4, 1e-5), 300_000
    print("| Chance of p at or under the level, over it |", " | ".join(map(str, levels)), "|")
    for name in list(NULLS)[:3]:
        random, rates = np.random.default_rng(1), []
        for _ in range(genes):
            if (found := _null_correlations(NULLS[name](random), total, random)) is not None:
                rates.append(_rates(*found, levels))
        print(f"| {name} |", " | ".join(f"{rate:.2f}" for rate in np.mean(rates, 0) / levels), "|")


def _null_correlations(gene, total, random):
    with mock.patch("pyiso.commands.qtl.scan.permutation_p_value", return_value=(1, [])) as test:
        if isinstance(scan(*gene), str):
            return None
    phenotypes, genotypes, basis = (array.astype(np.float32) for array in test.call_args[0][:3])
    batches = (
        random.permuted(np.tile(np.arange(len(basis)), (1000, 1)), axis=1)
        for _ in range(total // 1000)
    )
    null = [permutations.best_correlations(phenotypes, genotypes, basis, each) for each in batches]
    return np.concatenate(null).astype(float), len(basis) - basis.shape[1] - 1


def _rates(null, freedom, levels):
    judges, rest = null[:10_000], np.sort(null[10_000:])[::-1]

    def p_value(observed):
        return permutations.tail_p_value(judges, observed, freedom)

    return [bisect_right(rest, level, key=p_value) / len(rest) for level in levels]


def power(genes):
    sizes = (0.2, 0.3, 0.5, 0.8)
    print("| Samples |", " | ".join(f"Fold change {np.exp(size):.2f}" for size in sizes), "|")
    for samples in (50, 100, 500):

        def drawer(size, samples=samples):
            def draw(random):
                dosages = draw_genotypes(random, VARIANTS, samples)
                return draw_counts(random, samples, size * (dosages[0] - 1)), dosages, []

            return draw

        shares = [np.mean(p_values(drawer(size), genes) <= 0.001) for size in sizes]
        print(f"| {samples} |", " | ".join(f"{share:.2f}" for share in shares), "|")


def batch(studies):
    found = {}
    for seed in range(studies):
        study, batches = Study.with_batch(seed)
        with tempfile.TemporaryDirectory() as folder:
            files, table = study.write(Path(folder)), Path(folder, "batch.tsv")
            table.write_text(
                text_of([["sample", "batch"], *zip(study.samples, batches, strict=True)])
            )
            ways = {"Ignored": {"factors": 0}, "Known": {"factors": 0, "covariates": table}}
            for way, options in {**ways, "Factors": {}}.items():
                result = pyiso.qtl(**files, **options, eqtls=True, permutations=2000, threads=1)
                for kind, genes in enumerate((result.genes, result.expression)):
                    name = ("ratio", "expression")[kind]
                    marked = genes.assign(
                        real=genes.index % 4 == kind, factors=result.run["design"]["factors"][name]
                    )
                    found.setdefault((name, way), []).append(marked)
    print("| QTLs | Batch | Factors | Power | False calls | Null p ≤ 0.05 | KS p |")
    for (name, way), tables in sorted(found.items()):
        genes = pd.concat(tables)
        called, null = genes.q_value <= 0.05, genes.p_value[~genes.real].dropna()
        print(
            f"| {name} | {way} | {genes.factors.mean():.1f} | {called[genes.real].mean():.3f} |",
            f"{called[~genes.real].sum()} of {called.sum()} | {np.mean(null <= 0.05):.3f} |",
            f"{kstest(null, 'uniform').pvalue:.2f} |",
        )


def speed(genes):
    study, random = Study.draw(genes, samples=500, variants=1000), np.random.default_rng(1)
    for gene in range(0, genes, 4):
        shift = random.uniform(0, 0.4) * study.dosages[gene][0]
        study.counts[gene] = draw_counts(random, 500, shift, sparsity=5)
    with tempfile.TemporaryDirectory() as folder:
        pyiso.qtl(**Study.draw().write(Path(folder)))  # so that imports are not timed
        files, started = study.write(Path(folder)), time.process_time()
        result = pyiso.qtl(**files, threads=1)
    seconds, table = time.process_time() - started, result.genes
    print(f"{seconds / genes * 1000:.0f} ms of CPU for each gene: {result.run['findings']}")
    print(f"{table.variants.mean():.0f} variants and {table.permutations.mean():.0f} permutations")


def shuffled(runs):
    """Real expression and genotypes, whose samples' names are dealt anew for each run."""
    source, random, found = PUBLIC_DATA / "geuvadis", np.random.default_rng(1), []
    header, body = (source / "expression.tsv").read_text().split("\n", 1)
    names = header.split("\t")
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        table, genes = Path(folder, "expression.tsv"), source / "genes.bed"
        for seed in range(runs):
            table.write_text("\t".join([*names[:2], *random.permutation(names[2:])]) + "\n" + body)
            result = pyiso.qtl(
                table, source / "genotypes.vcf.gz", genes=genes, seed=seed, threads=1
            )
            found.extend(result.genes.p_value.dropna())
    shares = ", ".join(f"{np.mean(np.array(found) <= at):.3f} at {at}" for at in (0.5, 0.05, 0.01))
    print(f"{len(found)} p-values: {shares}; KS p = {kstest(found, 'uniform').pvalue:.2f}")


if __name__ == "__main__":
    tasks = {calibration: 1000, tail: 10, shuffled: 100, power: 50, batch: 5, speed: 60}
    names = {task.__name__: task for task in tasks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=names)
    parser.add_argument("--count", type=int, help="genes for each row, or runs")
    arguments = parser.parse_args()
    with threadpool_limits(1, "blas"):
        names[arguments.task](arguments.count or tasks[names[arguments.task]])
