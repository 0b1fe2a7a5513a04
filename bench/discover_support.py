"""Check the new isoforms of `pyiso discover` against the reads, which pysam counts afresh.

A folder holds indexed BAM files, annotation.gtf.gz, and perhaps a genome, *.fa.gz. Each file is run
on its own. A junction's support is the number of read names that cross it.
"""

import argparse
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

import pyiso

Exons = list[tuple[int, int]]


def read_exons(gtf: str) -> dict[str, tuple[str, Exons]]:
    found: dict[str, tuple[str, Exons]] = {}
    for contig, start, end, name in re.findall(
        r'^(\S+)\t\S+\texon\t(\d+)\t(\d+)\t.*transcript_id "(.*?)"', gtf, re.MULTILINE
    ):
        found.setdefault(name, (contig, []))[1].append((int(start) - 1, int(end)))
    return found


def support(reads: pysam.AlignmentFile, contig: str, exons: Exons) -> dict[str, float]:
    start, end = exons[0][0], exons[-1][1]
    crossing = defaultdict(set)
    covered = np.zeros(end - start, bool)
    for read in reads.fetch(contig, start, end):
        blocks = read.get_blocks()
        for left, right in pairwise(blocks):
            crossing[left[1], right[0]].add(read.query_name)
        for first, last in blocks:
            covered[max(first - start, 0) : max(last - start, 0)] = True
    counts = [len(crossing[left[1], right[0]]) for left, right in pairwise(exons)]
    exonic = np.concatenate([covered[first - start : last - start] for first, last in exons])
    return {"weakest": min(counts, default=np.nan), "covered": exonic.mean()}


def check(bam: Path) -> pd.DataFrame:
    genome = next(bam.parent.glob("*.fa.gz"), None)
    result = pyiso.discover(bam, bam.parent / "annotation.gtf.gz", genome=genome, threads=1)
    structures = read_exons(result.transcripts)
    new = result.isoforms.query("status == 'novel'")
    with pysam.AlignmentFile(str(bam)) as reads:
        rows = [support(reads, *structures[name]) for name in new.transcript_id]
    return new.join(pd.DataFrame(rows, new.index, ["weakest", "covered"])).assign(sample=bam.stem)


def summarise(new: pd.DataFrame) -> dict[str, float]:
    weakest = new.weakest.dropna()
    return {
        "new isoforms": len(new),
        "spliced": len(weakest),
        "share with reads on every junction": (weakest > 0).mean(),
        "share with two on every junction": (weakest > 1).mean(),
        "weakest junction, median": weakest.median(),
        "bases covered, median": new.covered.median(),
        "count, least": new["count"].min(),
        "count, median": new["count"].median(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--table", type=Path, help="write every new isoform here")
    arguments = parser.parse_args()
    new = {
        folder.name: pd.concat(check(bam) for bam in sorted(folder.glob("*.bam")))
        for folder in arguments.folders
    }
    print(pd.DataFrame({name: summarise(rows) for name, rows in new.items()}).round(2).to_string())
    if arguments.table:
        pd.concat(new.values()).to_csv(arguments.table, sep="\t", index=False)


if __name__ == "__main__":
    main()
