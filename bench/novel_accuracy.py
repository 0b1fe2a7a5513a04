"""Score `pyiso psi --novel` on a study with known truth, and on the SIRV reads.

The study's folder holds samples.tsv, genome.fa, annotation.gtf, complete.gtf with every molecule,
NAME.complete.tsv for each sample, and the changed genes in switched.txt and cryptic.txt. `diff` is
scored on these results and on `quant`'s. They go to WORK, and are used again if they are there.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pysam

import pyiso
from bench.yardstick import PUBLIC_DATA, run_scorer
from pyiso.results.event_ids import forms_of, parse_id
from tests.commands.discover.runs import read_gtf

LEAST_FRAGMENTS = 200  # of an event's isoforms, for its psi to be judged
LEAST_JUNCTION_READS = 10  # of a cryptic exon in group b


def introns(exons: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple((before[1], after[0]) for before, after in pairwise(exons))


def splice_sites(events: pd.DataFrame) -> list[tuple[object, ...]]:
    """What two lists have in common for one event, whose flanks may differ."""
    keys: list[tuple[object, ...]] = []
    for name, kind in zip(events.event_id, events.type, strict=True):
        parts = parse_id(name)
        assert parts
        keys.append((kind, parts.contig, parts.strand, *map(introns, forms_of(parts, kind))))
    return keys


def run(folder: Path, annotation: str, output: Path) -> dict[str, Path]:
    files = {"annotation": folder / annotation, "genome": folder / "genome.fa"}
    return pyiso.psi(samples=folder / "samples.tsv", **files, novel=True, output=output, threads=1)


def psi_errors(study: Path, results: dict[str, Path]) -> pd.DataFrame:
    """Of the events that the complete annotation has, where the true psi is 0.05 to 0.95."""
    real = pyiso.events(study / "complete.gtf").events.query("type != 'TandemUTR'")
    forms = zip(real.inclusion_transcripts, real.exclusion_transcripts, strict=True)
    carriers = dict(zip(splice_sites(real), forms, strict=True))
    rows = []
    for name, folder in results.items():
        truth = pd.read_csv(study / f"{name}.complete.tsv", sep="\t", index_col="transcript_id")
        events = pyiso.load(folder).events
        for key, event in zip(splice_sites(events), events.itertuples(), strict=True):
            first, second = (truth.loc[list(form)] for form in carriers.get(key, ([], [])))
            if first.fragments.sum() + second.fragments.sum() < LEAST_FRAGMENTS:
                continue
            psi = first.tpm.sum() / (first.tpm.sum() + second.tpm.sum())
            if 0.05 <= psi <= 0.95:
                covered = event.psi_low <= psi <= event.psi_high
                rows.append((event.status, event.type, abs(event.psi - psi), covered))
    table = pd.DataFrame(rows, columns=["status", "type", "error", "covered"])
    return table.groupby(["status", "type"]).agg(
        judged=("error", "size"), error=("error", "mean"), coverage=("covered", "mean")
    )


def seen_cryptic_genes(study: Path) -> set[str]:
    """Those whose induced exon has enough reads on its two junctions."""
    sheet = pd.read_csv(study / "samples.tsv", sep="\t")
    control, treated = (sheet["sample"][sheet.group == group].tolist() for group in "ab")
    before, after = (
        pd.read_csv(study / f"{names[0]}.complete.tsv", sep="\t", index_col="transcript_id")
        for names in (control, treated)
    )
    cryptic = after.gene_id.isin((study / "cryptic.txt").read_text().split())
    induced = after.gene_id[cryptic & (before.tpm == 0) & (after.tpm > 0)]
    molecules, seen = read_gtf((study / "complete.gtf").read_text()), set()
    for name, gene in induced.filter(like="_cryptic").items():
        exons, parent = molecules[name][1], molecules[name.rsplit("_", 1)[0]][1]
        new, reads = set(introns(exons)) - set(introns(parent)), 0
        for sample in treated:
            with pysam.AlignmentFile(str(study / f"{sample}.bam")) as bam:
                near = bam.fetch(bam.references[0], min(new)[0], max(new)[1])
                counts = bam.find_introns(near)
            reads += sum(counts[intron] for intron in new)
        if reads >= LEAST_JUNCTION_READS:
            seen.add(gene)
    return seen


def show_changes(study: Path, results: Path, cryptic: set[str]) -> None:
    output = results.with_name(f"{results.name}.diff")
    found = pyiso.diff(results, study / "samples.tsv", output=output, force=True, threads=1)
    called = set(found.genes.query("q_value <= 0.05").gene_id)
    print(
        f"diff on {results.name}:", run_scorer("diff", study / "switched.txt", output / "genes.tsv")
    )
    print(f"  {len(called & cryptic)} of {len(cryptic)} cryptic exons with enough junction reads")


def sirv(work: Path) -> dict[str, int]:
    folder = PUBLIC_DATA / "sirv"
    first, *_ = run(folder, "insufficient.gtf.gz", work / "sirv").values()
    listed, real = (
        set(splice_sites(events.query("type == 'SE'")))
        for events in (pyiso.load(first).events, pyiso.events(folder / "correct.gtf.gz").events)
    )
    return {"real": len(real), "listed": len(listed & real), "false": len(listed - real)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("work", type=Path)
    arguments = parser.parse_args()
    study, work = arguments.study, arguments.work
    results = run(study, "annotation.gtf", work / study.name)
    events = next(iter(results.values())) / "events.tsv"
    truths = [study / f"{name}.complete.tsv" for name in results]
    annotations = study / "complete.gtf", study / "annotation.gtf"
    print("New skipped exons:", run_scorer("novel", events, *annotations, *truths))
    print(psi_errors(study, results).round(3))
    files = {"annotation": study / "annotation.gtf", "genome": study / "genome.fa"}
    of_quant, cryptic = work / f"{study.name}.quant", seen_cryptic_genes(study)
    pyiso.quant(samples=study / "samples.tsv", **files, output=of_quant, threads=1)
    for folder in (work / study.name, of_quant):
        show_changes(study, folder, cryptic)
    print("SIRV's skipped exons:", sirv(work))


if __name__ == "__main__":
    main()
