"""Score `pyiso cohort` on a folder made by a simulator with known truth.

FOLDER holds samples.tsv, NAME.bam and NAME.truth.tsv for each sample, genome.fa, annotation.gtf,
and partial.gtf, which lacks some expressed isoforms. Results are kept in WORK, and used again.
Run `python -m bench.cohort_accuracy FOLDER WORK TASK...` with the tasks:

catalogue  the isoforms found, given partial.gtf
biisq      the same with that preset
joined     the same for `discover` on each sample, joined
usage      each sample's usage, given annotation.gtf, with and without borrowing
planted    isoforms added to the first sample alone, at a third of well-expressed genes
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

import pyiso
from bench.discover_accuracy import truth_of
from bench.yardstick import run_scorer
from pyiso.commands.cohort.isoforms import list_isoforms
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.sheet import read_sheet
from tests.commands.discover.runs import chain, read_gtf
from tests.simulation import Isoform, Sequencer, write_alignments

WELL_EXPRESSED = 300  # fragments of a gene


class Bench:
    def __init__(self, folder: str, work: str) -> None:
        self.folder, self.work = Path(folder).resolve(), Path(work)
        self.names = [sample.name for sample in read_sheet(self.folder / "samples.tsv")]

    def catalogue(self, preset: str | None = None) -> None:
        output = self._cohort(preset or "partial", "partial.gtf", preset=preset)
        print(preset or "cohort", self._score_catalogue(output / "transcripts.gtf"))
        regions = pyiso.load(output).run["discovery"]["regions"]
        print("loci cut short:", sum(region["loci_cut_short"] for region in regions))

    def biisq(self) -> None:
        self.catalogue("biisq")

    def joined(self) -> None:
        lines = []
        for name in self.names:
            files = self.folder / f"{name}.bam", self.folder / "partial.gtf"
            found = pyiso.discover(*files, genome=self.folder / "genome.fa").transcripts
            lines.append(found.replace('transcript_id "', f'transcript_id "{name}.'))
        (joined := self.work / "joined.gtf").write_text("".join(lines))
        print("joined", self._score_catalogue(joined))

    def usage(self) -> None:
        for borrow in (False, True):
            output = self._cohort("complete", "annotation.gtf", borrow=borrow)
            scores = pd.DataFrame(
                run_scorer("quant", self._truth(name), output / name / "isoforms.tsv")
                for name in self.names
            )
            rows = {self.names[0]: scores.iloc[0], "mean": scores.mean()}
            print(f"borrow={borrow}", pd.DataFrame(rows).T.round(4), sep="\n")

    def planted(self) -> None:
        first, planted = self.names[0], self._choose_planted()
        library = pyiso.load(self._cohort("partial", "partial.gtf") / first).run["library"]
        mean, sd = (library["fragment_length"][name] for name in ("mean", "sd"))
        sequencer = Sequencer(
            read_length=library["read_length"], mean=mean, sd=sd, sense=library["sense_share"]
        )
        records = [
            record
            for _, isoform, rate in planted
            for record in sequencer.sequence(isoform, round(rate / 2 * (isoform.length - mean)))
        ]
        with pysam.AlignmentFile(self.folder / f"{first}.bam") as file:
            contigs = dict(zip(file.references, file.lengths, strict=True))
        write_alignments(self.work / "planted.bam", records, contigs=contigs)
        rows = [f"{name}\t{self.folder / name}.bam\n" for name in self.names]
        sheet = self.work / "planted.tsv"
        sheet.write_text("".join(["sample\tbam\n", *rows, f"{first}\tplanted.bam\n"]))
        output = self._cohort("planted", "partial.gtf", sheet)

        found = {
            chain(*one): name for name, one in read_gtf(pyiso.load(output).transcripts).items()
        }
        table = pyiso.load(output / first).isoforms.set_index("transcript_id")
        table = table.reindex([found.get(chain(one.strand, one.exons)) for _, one, _ in planted])
        table["kind"] = [kind for kind, _, _ in planted]
        summary = {"planted": ("psi", "size"), "found": ("psi", "count")}
        summary |= {f"median_{name}": (name, "median") for name in ("psi", "own_psi")}
        print(table.groupby("kind").agg(**summary, least_psi=("psi", "min")).round(3))

    def _choose_planted(self) -> list[tuple[str, Isoform, float]]:
        """Each one's kind, its structure, and its gene's fragments for each base."""
        truths = [pd.read_csv(self._truth(name), sep="\t", index_col=0) for name in self.names]
        silent = sum(truth.fragments for truth in truths) == 0
        annotation = read_annotation(self.folder / "annotation.gtf")
        known = {
            one.id: Isoform(one.id, one.strand, tuple(one.exons), annotation.contigs[one.contig])
            for one in list_isoforms(annotation)
        }
        chains, planted = {chain(one.strand, one.exons) for one in known.values()}, []
        for _, gene in truths[0].groupby("gene_id"):
            main = known[gene.fragments.idxmax()]
            if gene.fragments.sum() < WELL_EXPRESSED or len(main.exons) < 5 or main.length < 900:
                continue
            exons, at = main.exons, len(main.exons) // 2
            made = {
                "skipped exon": exons[:at] + exons[at + 1 :],
                "new donor": (*exons[:at], (exons[at][0], exons[at][1] + 30), *exons[at + 1 :]),
            }
            choices = {
                kind: Isoform("new", main.strand, one, main.contig)
                for kind, one in made.items()
                if chain(main.strand, one) not in chains
            }
            unused = [known[name] for name in gene.index if silent[name]]
            if unused := [one for one in unused if one.length >= 900 and len(one.exons) > 1]:
                choices["annotated"] = unused[0]
            if choices:
                kind = min(choices, key=[kind for kind, _, _ in planted].count)
                lengths = np.array([max(known[name].length - 250, 50) for name in gene.index])
                planted.append((kind, choices[kind], (gene.fragments / lengths).sum()))
        return planted

    def _cohort(self, name: str, annotation: str, sheet: Path | None = None, **options) -> Path:
        pyiso.cohort(
            sheet or self.folder / "samples.tsv",
            self.folder / annotation,
            genome=self.folder / "genome.fa",
            output=self.work / name,
            force=True,
            **options,
        )
        return self.work / name

    def _truth(self, name: str) -> Path:
        return self.folder / f"{name}.truth.tsv"

    def _score_catalogue(self, found: Path) -> dict[str, float]:
        full, tables = zip(*(truth_of(self.folder / f"{n}.bam") for n in self.names), strict=True)
        return run_scorer("discover", found, full[0], self.folder / "partial.gtf", *tables)


if __name__ == "__main__":
    tasks = sys.argv[3:]
    if not tasks or not {*tasks} <= {"catalogue", "biisq", "joined", "usage", "planted"}:
        sys.exit(__doc__)
    bench = Bench(*sys.argv[1:3])
    bench.work.mkdir(parents=True, exist_ok=True)
    for task in tasks:
        getattr(bench, task)()
