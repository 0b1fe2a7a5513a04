"""Score `pyiso discover` on folders made by a simulator with known truth.

A folder holds NAME.bam and NAME.truth.tsv for each sample, genome.fa, annotation.gtf, and
partial.gtf, which lacks some expressed isoforms. The scorer is called as
`SCORER discover FOUND FULL GIVEN TRUTH`, and prints JSON. Figures are means over samples.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import pyiso

GIVEN = {"partial": "partial.gtf", "complete": "annotation.gtf", "none": None}


def score(bam: Path, arguments: argparse.Namespace) -> dict[str, float]:
    folder, given = bam.parent, GIVEN[arguments.annotation]
    truth = bam.with_suffix(".truth.tsv")
    with tempfile.TemporaryDirectory() as scratch:
        result = pyiso.discover(
            bam,
            given and folder / given,
            genome=folder / "genome.fa",
            output=Path(scratch, "result"),
            preset=arguments.preset,
            p_value=arguments.p_value,
            fragment_mean=arguments.fragment_mean,
            fragment_sd=arguments.fragment_sd,
            threads=arguments.threads,
        )
        (empty := Path(scratch, "empty.gtf")).touch()
        files = [Path(scratch, "result", "transcripts.gtf"), folder / "annotation.gtf"]
        files += [folder / given if given else empty, truth]
        printed = subprocess.check_output([sys.executable, arguments.scorer, "discover", *files])

    table = pd.read_csv(truth, sep="\t", index_col="transcript_id")
    expressed = table[table["fragments" if "fragments" in table else "tpm"] > 0]
    known = result.isoforms.transcript_id[result.isoforms.status == "known"]
    return {
        **json.loads(printed),
        "expressed_genes": expressed.gene_id.nunique(),
        "new": result.run["discovery"]["novel"],
        "new_per_100_genes": 100 * result.run["discovery"]["novel"] / expressed.gene_id.nunique(),
        "known": len(known),
        "known_but_absent": (~known.isin(expressed.index)).sum(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scorer", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--annotation", choices=GIVEN, default="partial")
    parser.add_argument("--preset")
    for name in ("--p-value", "--fragment-mean", "--fragment-sd"):
        parser.add_argument(name, type=float)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    rows = {
        folder.name: pd.DataFrame(
            score(bam, arguments) for bam in sorted(folder.glob("*.bam"))
        ).mean()
        for folder in arguments.folders
    }
    print(pd.DataFrame(rows).round(3).to_string())


if __name__ == "__main__":
    main()
