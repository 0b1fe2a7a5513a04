"""Compare the interval widths that `design` forecasts with those that `quant` then gives.

    python bench/design_accuracy.py simulated ANNOTATION
    python bench/design_accuracy.py pilot BAM ANNOTATION

`simulated` takes genes from the annotation, and the reads from `simulate`. `pilot` forecasts from a
quarter of a BAM's fragments, and compares with the whole BAM, and with `simulate --pilot`.

A gene's width is that of its widest isoform, on average over the runs. A design's error is that of
the mean over its genes.
"""

import argparse
import logging
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

import pyiso
from pyiso.inputs.annotation import read_annotation

ISOFORMS = {"2": range(2, 3), "6-15": range(6, 16)}
USAGE = {"even": lambda count: np.ones(count), "skewed": lambda count: 0.25 ** np.arange(count)}
SETUPS = {"paired": 100, "single": 50}  # read lengths
FRAGMENT_LENGTHS = {"fragment_mean": 250, "fragment_sd": 50}
# By the number of genes: the runs of simulate and quant, and the fragments for each gene.
SIZES = {3: (8, [100, 2000, 30_000]), 25: (4, [100, 2000])}


def gene_widths(results):
    """By gene: the mean width of its widest isoform, and the standard error of that mean."""
    table = pd.concat([result.isoforms for result in results])
    widths = (table["psi_high"] - table["psi_low"]).groupby([table.gene_id, table.transcript_id])
    found = widths.agg(["mean", "sem"]).dropna(subset="mean").sort_values("mean")
    return found.groupby("gene_id").tail(1).droplevel("transcript_id")


def compare(forecast, found):
    genes = found.join(forecast.set_index("gene_id")["psi_width"].dropna(), how="inner")
    errors = (genes["psi_width"] / genes["mean"] - 1).abs()
    return {
        "forecast": genes["psi_width"].mean(),
        "found": genes["mean"].mean(),
        "error": genes["psi_width"].mean() / genes["mean"].mean() - 1,
        "gene error": errors.median(),
        "genes within 15%": (errors <= 0.15).mean(),
        "noise of found": (genes["sem"] / genes["mean"]).median(),
    }


def write_genes(annotation, genes, usage, generator, folder):
    """Their annotation, and their abundances, which differ about twofold between genes."""
    ids, lines, tpm = annotation.transcript_ids, [], {}
    for gene in genes:
        members = generator.permutation(np.flatnonzero(annotation.transcript_genes == gene))
        shares = usage(len(members)) / usage(len(members)).sum() * generator.lognormal(0, 0.5)
        for index, share in zip(members, shares, strict=True):
            contig, strand, exons = annotation.transcript(index)
            tags = f'gene_id "g{gene}"; transcript_id "{ids[index]}";'
            lines += [
                f"{contig}\t.\texon\t{a + 1}\t{b}\t.\t{strand}\t.\t{tags}\n" for a, b in exons
            ]
            tpm[ids[index]] = share
    (folder / "genes.gtf").write_text("".join(lines))
    table = pd.Series(tpm, name="tpm").rename_axis("transcript_id")
    (table * 1e6 / table.sum()).to_csv(folder / "tpm.csv")
    return {"annotation": folder / "genes.gtf", "abundances": folder / "tpm.csv"}


def simulate_and_quantify(options, runs, folder):
    told = FRAGMENT_LENGTHS if options.get("layout") == "single" else {}
    for seed in range(1, runs + 1):
        pyiso.simulate(**options, seed=seed, output=folder / "reads", force=True, threads=1)
        yield pyiso.quant(folder / "reads" / "reads.bam", options["annotation"], **told, threads=1)


def simulated(arguments, folder):
    annotation, generator = read_annotation(arguments.annotation), np.random.default_rng(0)
    isoforms = np.bincount(annotation.transcript_genes)
    for (count, (runs, depths)), kind, usage in product(SIZES.items(), ISOFORMS, USAGE):
        genes = generator.choice(np.flatnonzero(np.isin(isoforms, ISOFORMS[kind])), count, False)
        files = write_genes(annotation, genes, USAGE[usage], generator, folder)
        for (layout, read_length), depth in product(SETUPS.items(), depths):
            options = {"layout": layout, "read_length": read_length, "fragments": depth * count}
            options |= {**files, **FRAGMENT_LENGTHS}
            forecast = pyiso.design(**options, threads=1).genes
            found = gene_widths(simulate_and_quantify(options, runs, folder))
            labels = {"genes": count, "isoforms": kind, "usage": usage, "layout": layout}
            yield {**labels, "depth": depth, **compare(forecast, found)}


def pilot(arguments, folder):
    part, annotation = str(folder / "part.bam"), arguments.annotation
    pysam.view("-b", "--subsample", "0.25", "-o", part, arguments.bam, catch_stdout=False)
    pyiso.quant(part, annotation, output=folder / "pilot", threads=1)
    whole = pyiso.quant(arguments.bam, annotation, threads=1)
    library, fragments = whole.run["library"], whole.run["fragments"]
    options = {"annotation": annotation, "pilot": folder / "pilot"}
    forecast = pyiso.design(
        **options,
        fragments=fragments["total"],
        layout=library["layout"],
        read_length=library["read_length"],
        threads=1,
    ).genes
    yield {
        "reads": "the whole BAM",
        "genes": len(forecast),
        **compare(forecast, gene_widths([whole])),
    }
    options["fragments"] = fragments["fates"]["assigned"] + fragments["fates"]["pre_mrna"]
    found = gene_widths(simulate_and_quantify(options, arguments.runs, folder))
    yield {"reads": "simulate --pilot", "genes": len(forecast), **compare(forecast, found)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    tasks = parser.add_subparsers(required=True)
    for task, names in {simulated: ["annotation"], pilot: ["bam", "annotation"]}.items():
        options = tasks.add_parser(task.__name__)
        options.set_defaults(task=task)
        for name in names:
            options.add_argument(name)
    tasks.choices["pilot"].add_argument("--runs", type=int, default=4)
    arguments = parser.parse_args()
    logging.getLogger("pyiso").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        for at, row in enumerate(arguments.task(arguments, Path(folder))):
            if not at:
                print(*row, sep="\t")
            cells = [f"{cell:.3f}" if isinstance(cell, float) else cell for cell in row.values()]
            print(*cells, sep="\t", flush=True)


if __name__ == "__main__":
    main()
