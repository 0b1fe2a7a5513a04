"""Compare pyiso's gene counts with featureCounts' on the public samples in a data folder.

featureCounts runs twice. Its defaults drop multi-mappers and reads on two genes, so the second run
shares those out evenly, which is nearer to what pyiso counts.

Each of the folders sirv, airway, abi1, pasilla and fly holds its BAM files and its annotation:
correct.gtf.gz for the first and annotation.gtf.gz for the others. docs/evidence.md names them.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import pyiso

# For each folder of BAM files: its annotation, and the strandedness that its source reports.
DATA_SETS = {
    "sirv": ("correct.gtf.gz", "reverse"),
    "airway": ("annotation.gtf.gz", "unstranded"),
    "abi1": ("annotation.gtf.gz", "reverse"),
    "pasilla": ("annotation.gtf.gz", "unstranded"),
    "fly": ("annotation.gtf.gz", "unstranded"),
}
FEATURE_COUNTS_MODES = {"default": [], "shared": ["-M", "-O", "--fraction"]}
ENOUGH_FRAGMENTS = 100
LARGE_DIFFERENCE = 0.2


@dataclass(frozen=True)
class Comparison:
    run: dict
    genes: pd.DataFrame
    """Counts by gene: a column for pyiso, and one for each mode of featureCounts."""

    def differences(self, mode: str) -> pd.Series:
        """pyiso's count less featureCounts', over the larger, where that has enough fragments."""
        larger = self.genes[["pyiso", mode]].max(axis=1)
        return ((self.genes["pyiso"] - self.genes[mode]) / larger)[larger >= ENOUGH_FRAGMENTS]


def feature_counts(bam: Path, annotation: Path, options: list[str]) -> pd.Series:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "counts.tsv")
        words = ["featureCounts", *options, "-a", annotation, "-o", table, bam]
        subprocess.run(words, check=True, capture_output=True)
        return pd.read_csv(table, sep="\t", skiprows=1, index_col=0).iloc[:, -1]


def compare(bam: Path, modes: Iterable[str] = FEATURE_COUNTS_MODES) -> Comparison:
    name, strandedness = DATA_SETS[bam.parent.name]
    annotation = bam.with_name(name)
    result = pyiso.quant(bam, annotation)
    options = ["-s", "2" if strandedness == "reverse" else "0"]
    if result.run["library"]["layout"] != "single":
        options += ["-p", "--countReadPairs"]
    counts = {"pyiso": result.genes.set_index("gene_id")["count"]}
    for mode in modes:
        counts[mode] = feature_counts(bam, annotation, options + FEATURE_COUNTS_MODES[mode])
    return Comparison(result.run, pd.DataFrame(counts).fillna(0))


def summarise(name: str, comparisons: list[Comparison]) -> list[object]:
    totals = sum(comparison.genes.sum() for comparison in comparisons)
    found = {comparison.run["library"]["strandedness"] for comparison in comparisons}
    cells = [name, len(comparisons), ", ".join(sorted(found)), f"{totals['pyiso']:,.0f}"]
    for mode in FEATURE_COUNTS_MODES:
        sizes = pd.concat(comparison.differences(mode) for comparison in comparisons).abs()
        large = f"{np.sum(sizes > LARGE_DIFFERENCE)} of {len(sizes)}"
        cells.append(f"{totals[mode]:,.0f}; {sizes.median():.1%}; {large}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"holds the folders {', '.join(DATA_SETS)}")
    data = parser.parse_args().data
    comparisons = {
        name: {bam.stem: compare(bam) for bam in sorted((data / name).glob("*.bam"))}
        for name in DATA_SETS
    }
    print("For featureCounts: its total; the median difference; the genes that differ by 20%.\n")
    print("| Data | Samples | Strandedness found | pyiso | featureCounts | The same, sharing |")
    print("|---|---|---|---|---|---|")
    for name, samples in comparisons.items():
        print("|", " | ".join(map(str, summarise(name, list(samples.values())))), "|")
    print("\nGenes that differ by 20% from either run:\n")
    large = {}
    for name, samples in comparisons.items():
        for sample, comparison in samples.items():
            sizes = pd.concat(map(comparison.differences, FEATURE_COUNTS_MODES)).abs()
            genes = sizes.index[sizes > LARGE_DIFFERENCE].unique()
            large[name, sample[:20]] = comparison.genes.loc[genes]
    print(pd.concat(large).round().astype(int).to_string())


if __name__ == "__main__":
    main()
