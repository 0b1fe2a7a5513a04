"""Score long reads, alone and beside short ones. Run `python -m bench.long_accuracy` with:

quant FOLDER...     usage error and coverage, in the genes with 50 long reads
discover FOLDER...  precision and recall, pooled over the folders
events FOLDER...    psi of a file of events from long reads alone, by type
real                the public Nanopore and PacBio reads

A folder comes from the yardstick's `messy.py sample --long-reads`.
"""

import logging
import sys
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import pyiso
from bench.yardstick import PUBLIC_DATA, run_scorer
from tests.commands.discover.runs import chain, read_gtf

KINDS = {
    "long": ["long/sample.bam"],
    "short": ["sample.bam"],
    "both": ["sample.bam", "long/sample.bam"],
}
FEWEST_OF_AN_ISOFORM = 10  # reads, for it to count in recall
FEWEST_OF_AN_EVENT = 50


def _quant_scores(truth, *files, **options):
    with TemporaryDirectory() as work:
        result = pyiso.quant(*files, output=work, threads=1, **options)
        scores = run_scorer("quant", truth, Path(work, "isoforms.tsv"))
    return {**scores, "assigned": result.run["fragments"]["fates"]["assigned"]}


def quant(*folders):
    rows = {
        (kind, folder.name): _quant_scores(
            folder / "long/sample.truth.tsv",
            [folder / bam for bam in bams],
            folder / "annotation.gtf",
            genome=folder / "genome.fa",
        )
        for kind, bams in KINDS.items()
        for folder in folders
    }
    print(pd.DataFrame(rows).T[["usage_error", "coverage"]].round(4))


def _chains(text, names=None):
    return {
        chain(*one)
        for name, one in read_gtf(text).items()
        if len(one[1]) > 1 and (names is None or name in names)
    }


def _truth(folder, bams):
    """The chains that have a read, and those that have enough to be found."""
    reads = sum(_molecules(folder / bam).fragments for bam in bams)
    text = (folder / "complete.gtf").read_text()
    return [_chains(text, set(reads.index[reads >= n])) for n in (1, FEWEST_OF_AN_ISOFORM)]


def _molecules(bam):
    return pd.read_csv(bam.with_suffix(".complete.tsv"), sep="\t", index_col="transcript_id")


def discover(*folders):
    """Each is judged against the reads of both kinds, and long reads also against their own."""
    tallies = defaultdict(Counter)
    for folder in folders:
        annotation, genome = folder / "annotation.gtf", folder / "genome.fa"
        known = _chains(annotation.read_text())
        for kind, bams in KINDS.items():
            files = [folder / bam for bam in bams]
            found = _chains(pyiso.discover(files, annotation, genome=genome, threads=1).transcripts)
            for truth in ("long", "both") if kind == "long" else ("both",):
                real, findable = _truth(folder, KINDS[truth])
                for isoforms, left_out in (("all", set()), ("novel", known)):
                    own = found - left_out
                    tallies[truth, isoforms, kind].update(
                        found=len(own),
                        real=len(own & real),
                        findable=len(findable - left_out),
                        recalled=len(own & findable),
                    )
    table = pd.DataFrame(tallies).T.sort_index().rename_axis(["truth", "isoforms", "reads"])
    table["precision"], table["recall"] = table.real / table.found, table.recalled / table.findable
    table["f1"] = 2 / (1 / table.precision + 1 / table.recall)
    print(table.round(4).to_string())


def events(*folders):
    """The events are those of the real molecules, and judged where psi is 0.05 to 0.95."""
    rows = []
    for folder in folders:
        truth = _molecules(bam := folder / "long/sample.bam")
        with TemporaryDirectory() as work:
            file = Path(work, "events.gff3")
            listed = pyiso.events(folder / "complete.gtf", output=file).events
            found = pyiso.psi(bam, events=file, threads=1).events.set_index("event_id")
        for event in listed.itertuples():
            first = truth.loc[list(event.inclusion_transcripts)]
            both = pd.concat([first, truth.loc[list(event.exclusion_transcripts)]])
            if both.fragments.sum() < FEWEST_OF_AN_EVENT:
                continue
            psi, own = first.tpm.sum() / both.tpm.sum(), found.loc[event.event_id]
            if 0.05 <= psi <= 0.95:
                rows.append((event.type, own.psi - psi, own.psi_low <= psi <= own.psi_high))
    table = pd.DataFrame(rows, columns=["type", "bias", "coverage"])
    table["error"], table["missing"] = abs(table.bias), table.bias.isna()
    by_type = pd.concat([table, table.assign(type="all")]).groupby("type")
    print(by_type.mean().assign(judged=by_type.size()).round(3))


def real():
    long, sirv = PUBLIC_DATA / "long", PUBLIC_DATA / "sirv"
    files = long / "sirv_E0.bam", sirv / "correct.gtf.gz"
    print("SIRV:", _quant_scores(sirv / "E0.truth.tsv", *files))
    for name, bams, annotation in (
        ("isoseq", ["CTL.bam"], "annotation.gff.gz"),
        ("nanopore", ["cdna.bam"], "annotation.gtf.gz"),
        ("mixed", ["short.bam", "long.bam"], "annotation.gff.gz"),
    ):
        result = pyiso.quant([long / name / bam for bam in bams], long / name / annotation)
        fragments = result.run["fragments"]
        print(f"{name}: {fragments['fates']['assigned']:,} of {fragments['total']:,} assigned")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (quant, discover, events, real)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    logging.disable()
    tasks[sys.argv[1]](*map(Path, sys.argv[2:]))
