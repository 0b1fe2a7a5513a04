"""Katz et al. (2010), Figures 1d and 5c: what shared reads and paired ends add to an exon's Ψ.

Run `python -m bench.papers.miso`.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import pyiso
from bench.papers.common import (
    Gene,
    flatten,
    make_parser,
    read_shares,
    set_apart,
    show,
    write_reads,
)
from tests.simulation import Isoform, Sequencer, write_annotation

READ_LENGTH, OVERHANG, INSERT = 36, 4, 260
# The lengths of the exons. The middle one is skipped.
MODELS = {
    "three exons": [150, 100, 150],
    "whole gene": [100, 150, 150, 150, 100, 150, 150, 150, 600],
}
# Whether reads are paired, and the fragments for each single read.
LAYOUTS = {
    "single": (False, 1),
    "pairs, as many reads": (True, 0.5),
    "pairs, as many fragments": (True, 1),
}


def copies(model: str, count: int) -> list[Gene]:
    exons = tuple((1000 * at, 1000 * at + size) for at, size in enumerate(MODELS[model]))
    middle = len(exons) // 2
    forms = [exons, exons[:middle] + exons[middle + 1 :]]
    return set_apart([[Isoform("", "+", form) for form in forms]] * count)


def write_events(path: Path, genes: list[Gene]) -> Path:
    """Each gene is one event, so that MISO's model sees all of its exons."""

    def line(form: Isoform, kind: str, start: int, end: int, attributes: str) -> str:
        return f"{form.contig}\tSE\t{kind}\t{start + 1}\t{end}\t.\t+\t.\t{attributes}\n"

    lines = []
    for gene in genes:
        span = gene[0].unspliced().exons[0]
        lines.append(line(gene[0], "gene", *span, f"ID={gene[0].gene}"))
        for form in gene:
            lines.append(line(form, "mRNA", *span, f"ID={form.id};Parent={form.gene}"))
            lines += [line(form, "exon", *exon, f"Parent={form.id}") for exon in form.exons]
    path.write_text("".join(lines))
    return path


def sequence(
    work: Path,
    genes: list[Gene],
    psis: np.ndarray,
    rpk: float,
    paired: bool,
    seed: int,
    lost: range = range(0),
) -> Path:
    """`rpk` is fragments for each thousand bases of constitutive exon."""
    length, sd = (INSERT, INSERT**0.5) if paired else (READ_LENGTH, 0)
    sequencer = Sequencer(seed, read_length=READ_LENGTH, mean=length, sd=sd, paired=paired)
    total = round(rpk * genes[0][1].length / 1000)
    counts = [
        sequencer.generator.multinomial(total, read_shares(gene, np.array([psi, 1 - psi]), length))
        for gene, psi in zip(genes, psis, strict=True)
    ]
    records = sequencer.sequence_all(flatten(genes), flatten(counts))
    return write_reads(work / "reads.sam", genes, [one for one in records if one.start not in lost])


def run_preset(reads: Path, genes: list[Gene], unmappable: Path | None = None) -> pd.DataFrame:
    events = write_events(reads.with_name("events.gff3"), genes)
    result = pyiso.psi(
        reads, events=events, preset="miso", overhang=OVERHANG, unmappable=unmappable, threads=1
    )
    return result.events.set_index("event_id").loc[[gene[0].gene for gene in genes]]


def run_default(reads: Path, genes: list[Gene], paired: bool) -> pd.DataFrame:
    annotation = write_annotation(reads.with_name("genes.gtf"), flatten(genes))
    lengths = {} if paired else {"fragment_mean": READ_LENGTH, "fragment_sd": 1}
    result = pyiso.psi(reads, annotation, threads=1, **lengths)
    return result.events.set_index("gene_id").loc[[gene[0].gene for gene in genes]]


def spread(work: Path, trials: int, seed: int) -> pd.DataFrame:
    """Figure 1d. A trial in which an estimate is undefined is left out of that one's figures."""
    rows = {}
    for model, rpk in [("three exons", 220), ("three exons", 1000), ("whole gene", 220)]:
        genes = copies(model, trials)
        events = run_preset(sequence(work, genes, np.full(trials, 0.5), rpk, False, seed), genes)
        rows[model, rpk] = events[["psi_sj", "psi_miso", "psi"]].agg(["std", "mean"]).stack()
    return pd.DataFrame(rows).T.rename_axis(["model", "RPK"])


def pairing(work: Path, trials: int, seed: int) -> pd.DataFrame:
    """Figure 5c."""
    genes, rows = copies("whole gene", trials), {}
    psis = np.random.default_rng([seed, 1]).random(trials)
    for rpk in (200, 800):
        for layout, (paired, share) in LAYOUTS.items():
            reads = sequence(work, genes, psis, rpk * share, paired, seed)
            preset, default = run_preset(reads, genes), run_default(reads, genes, paired)
            rows[rpk, layout] = {
                "error": abs(preset.psi - psis).mean(skipna=False),
                "coverage": ((preset.psi_low <= psis) & (psis <= preset.psi_high)).mean(),
                "default's error": abs(default.psi - psis).mean(skipna=False),
            }
    return pd.DataFrame(rows).T.rename_axis(["RPK", "reads"])


def mappability(work: Path, trials: int, seed: int) -> pd.DataFrame:
    """Single reads, of which those that lie wholly within the skipped exon are not unique."""
    genes = copies("whole gene", trials)
    start, end = genes[0][0].exons[len(MODELS["whole gene"]) // 2]
    lost, bed = range(start, end - READ_LENGTH + 1), work / "lost.bed"
    bed.write_text("".join(f"{gene[0].contig}\t{lost.start}\t{lost.stop}\n" for gene in genes))
    reads = sequence(work, genes, np.full(trials, 0.5), 800, False, seed, lost)
    found = {
        "preset": run_preset(reads, genes),
        "corrected": run_preset(reads, genes, bed),
        "default": run_default(reads, genes, False),
    }
    rows = {
        name: {
            "mean": one.psi.mean(),
            "coverage": ((one.psi_low < 0.5) & (one.psi_high > 0.5)).mean(),
        }
        for name, one in found.items()
    }
    return pd.DataFrame(rows).T


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--trials", type=int, default=250, help="four times as many for Figure 1d")
    arguments = parser.parse_args()
    trials, seed = arguments.trials, arguments.seed
    with TemporaryDirectory() as folder:
        show("Estimates of a true Ψ of 0.5", spread(Path(folder), 4 * trials, seed))
        show("Mean absolute error of Ψ", pairing(Path(folder), trials, seed))
        show("Unique reads, and a true Ψ of 0.5", mappability(Path(folder), trials, seed))


if __name__ == "__main__":
    main()
