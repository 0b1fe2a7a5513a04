"""Score `pyiso discover` on folders made by a simulator with known truth.

A folder holds NAME.bam and NAME.truth.tsv for each sample, genome.fa, annotation.gtf, and
partial.gtf, which lacks some expressed isoforms. Where it has complete.gtf and NAME.complete.tsv,
those are the truth. Figures are means over a folder's samples, but for those by confidence, which
pool all the folders' new spliced isoforms. With several --fdr, the first gives the main figures,
and each gives the share of false isoforms among a folder's new spliced ones.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

import pyiso
from bench.yardstick import run_scorer
from tests.commands.discover.runs import chain, novel, read_gtf

GIVEN = {"partial": "partial.gtf", "complete": "annotation.gtf", "none": None}
CONFIDENCE_EDGES = [0, 0.3, 0.5, 0.7, 0.8, 0.9, 1]


def truth_of(bam: Path) -> tuple[Path, Path]:
    """The GTF of all molecules, and their table."""
    if (complete := bam.with_name("complete.gtf")).exists():
        return complete, bam.with_suffix(".complete.tsv")
    return bam.with_name("annotation.gtf"), bam.with_suffix(".truth.tsv")


def expressed_isoforms(bam: Path) -> pd.DataFrame:
    table = pd.read_csv(truth_of(bam)[1], sep="\t", index_col="transcript_id")
    return table[table["fragments" if "fragments" in table else "tpm"] > 0]


def discover(bam: Path, arguments: argparse.Namespace, fdr: float | None) -> pyiso.Result:
    given = GIVEN[arguments.annotation]
    return pyiso.discover(
        bam,
        given and bam.with_name(given),
        genome=bam.with_name("genome.fa"),
        preset=arguments.preset,
        p_value=arguments.p_value,
        fdr=fdr,
        threads=1,
    )


def score(bam: Path, result: pyiso.Result, given: str | None) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        (found := Path(scratch, "found.gtf")).write_text(result.transcripts)
        (empty := Path(scratch, "empty.gtf")).touch()
        full, table = truth_of(bam)
        scores = run_scorer(
            "discover", found, full, bam.with_name(given) if given else empty, table
        )
    expressed = expressed_isoforms(bam)
    known = result.isoforms.transcript_id[result.isoforms.status == "known"]
    return {
        **scores,
        "expressed_genes": expressed.gene_id.nunique(),
        "new": result.run["discovery"]["novel"],
        "new_per_100_genes": 100 * result.run["discovery"]["novel"] / expressed.gene_id.nunique(),
        "known": len(known),
        "known_but_absent": (~known.isin(expressed.index)).sum(),
    }


def judge_new_isoforms(bam: Path, result: pyiso.Result) -> list[tuple[float, bool]]:
    """Each new spliced isoform's confidence, and whether an expressed one has its introns."""
    annotated = read_gtf(truth_of(bam)[0].read_text())
    true = {chain(*annotated[name]) for name in expressed_isoforms(bam).index}
    found = read_gtf(result.transcripts)
    return [
        (row.confidence, chain(*found[row.transcript_id]) in true)
        for row in novel(result).itertuples()
        if len(found[row.transcript_id][1]) > 1
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--annotation", choices=GIVEN, default="partial")
    parser.add_argument("--preset")
    parser.add_argument("--p-value", type=float)
    parser.add_argument("--fdr", type=float, nargs="+", default=[None])
    arguments = parser.parse_args()
    means, judged = {}, []
    for folder in arguments.folders:
        scores = []
        for bam in sorted(folder.glob("*.bam")):
            for fdr in arguments.fdr:
                result = discover(bam, arguments, fdr)
                judged += [(folder.name, fdr, *one) for one in judge_new_isoforms(bam, result)]
                if fdr == arguments.fdr[0]:
                    scores.append(score(bam, result, GIVEN[arguments.annotation]))
        means[folder.name] = pd.DataFrame(scores).mean()
    print(pd.DataFrame(means).round(4).to_string())
    new = pd.DataFrame(judged, columns=["folder", "fdr", "confidence", "right"]).fillna({"fdr": 0})
    new["false"] = 1 - new.right.astype(float)
    print(new.groupby(["folder", "fdr"]).false.agg(["size", "mean"]).unstack().round(3))
    new = new[new.fdr == new.fdr.max()]
    bins = pd.cut(new.confidence, CONFIDENCE_EDGES, include_lowest=True)
    classes = new.groupby(bins, observed=False)
    print(
        classes.agg(
            isoforms=("right", "size"), confidence=("confidence", "mean"), right=("right", "mean")
        ).round(3)
    )


if __name__ == "__main__":
    main()
