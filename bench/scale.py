"""Time and memory on large inputs, one run each.

usage: python bench/scale.py samples SMALL LARGE     folders with sample.bam and annotation.gtf
       python bench/scale.py quant SMALL LARGE       only quant, with LARGE's genome.fa for both
       python bench/scale.py annotation FILE         a 1.5 GB GTF, which is made if it is missing
       python bench/scale.py genome BAM FASTA        make a random genome with the BAM's contigs
       python bench/scale.py reads SMALL LARGE       make LARGE: 100 M pairs from SMALL's abundances
       python bench/scale.py sheet SHEET ANNOTATION  a sheet's samples in one call, and in one each
"""

import shutil
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np
import pysam
from whole_runs import Measurement, Run, command, measure

import pyiso
from pyiso.inputs.sheet import read_sheet

GTF_BYTES = 1_500_000_000
REAL_PAIRS = 100_000_000
LINE_BASES = 60
READ = (
    "import sys; from pyiso.inputs.annotation import read_annotation; read_annotation(sys.argv[1])"
)


def gencode_gene(number: int) -> str:
    """Four coding transcripts of eight exons, with the lines and attributes that GENCODE has."""
    contig, origin, strand = (
        f"chr{1 + number // 3000}",
        1 + 50_000 * (number % 3000),
        "+-"[number % 2],
    )

    def line(kind: str, start: int, end: int, attributes: str) -> str:
        place = f"{origin + start}\t{origin + end}"
        return f"{contig}\tHAVANA\t{kind}\t{place}\t.\t{strand}\t.\t{attributes}\n"

    gene = f'gene_id "ENSG{number:011}.7";'
    named = f'gene_type "protein_coding"; gene_name "GENE{number}";'
    lines = [line("gene", 0, 40_200, f"{gene} {named} level 2;")]
    for isoform in range(4):
        serial = f"{4 * number + isoform:011}"
        head = (
            f'{gene} transcript_id "ENST{serial}.3"; {named} transcript_type "protein_coding"; '
            f'transcript_name "GENE{number}-20{isoform}";'
        )
        tail = (
            f'level 2; protein_id "ENSP{serial}.1"; transcript_support_level "1"; hgnc_id '
            f'"HGNC:{number}"; tag "basic"; tag "appris_principal_1"; tag "CCDS"; havana_gene '
            f'"OTTHUMG{number:011}.2"; havana_transcript "OTTHUMT{serial}.1";'
        )
        lines.append(line("transcript", 0, 40_200, f"{head} {tail}"))
        starts = [5000 * exon for exon in range(9) if exon != isoform + 1]
        for rank, start in enumerate(starts if strand == "+" else starts[::-1], 1):
            attributes = f'{head} exon_number {rank}; exon_id "ENSE{serial}.{rank}"; {tail}'
            lines.append(line("exon", start, start + 200, attributes))
            if 2 < rank < 7:
                lines.append(line("CDS", start, start + 200, attributes))
    return "".join(lines)


def write_gtf(path: Path) -> None:
    with path.open("w") as file:
        number = size = 0
        while size < GTF_BYTES:
            size += file.write(gencode_gene(number))
            number += 1


def show(label: str, run: Measurement) -> None:
    print(f"| {label} | {run.wall:.1f} | {run.cpu:.1f} | {run.peak_megabytes:.0f} |", flush=True)


def time_annotation(path: Path, scratch: Path) -> None:
    if not path.exists():
        write_gtf(path)
    show("pyiso", measure([sys.executable, "-c", READ, str(path)], scratch))
    show("gffread", measure(["gffread", str(path), "--table", "@id", "-o", "/dev/null"], scratch))


def write_genome(bam: Path, path: Path) -> None:
    generator, letters = np.random.default_rng(0), np.frombuffer(b"ACGT", np.uint8)
    stock = letters[generator.integers(0, 4, 1 << 28, np.uint8)]
    with pysam.AlignmentFile(bam) as alignments, path.open("wb") as file:
        for name, length in zip(alignments.references, alignments.lengths, strict=True):
            bases = np.resize(np.roll(stock, generator.integers(len(stock))), length)
            whole = length - length % LINE_BASES
            lines = np.full((whole // LINE_BASES, LINE_BASES + 1), ord("\n"), np.uint8)
            lines[:, :-1] = bases[:whole].reshape(-1, LINE_BASES)
            file.writelines([f">{name}\n".encode(), lines, bases[whole:], b"\n" * (whole < length)])


def write_reads(small: Path, large: Path) -> None:
    """Every pair is drawn anew, with the abundances, the library and the pre-mRNA of `small`."""
    large.mkdir(parents=True, exist_ok=True)
    annotation, genome = large / "annotation.gtf", large / "genome.fa"
    shutil.copyfile(small / "annotation.gtf", annotation)
    if not genome.exists():
        write_genome(small / "sample.bam", genome)
    with tempfile.TemporaryDirectory() as pilot:
        pyiso.quant(small / "sample.bam", annotation, output=pilot, inference="em")
        reads = pyiso.simulate(annotation, genome=genome, pilot=pilot, fragments=REAL_PAIRS)
    with (large / "sample.bam").open("wb") as file:  # and no FASTQ
        file.writelines(reads._parts["reads.bam"].chunks())


def time_programs(runs: list[Run], genome: Path | None, scratch: Path) -> None:
    for run in runs:
        shutil.rmtree(scratch / "pyiso", ignore_errors=True)
        words = command(run, Namespace(genome=genome), scratch)
        show(f"{run.program}, {run.data.name}", measure(words, scratch))


def time_samples(small: Path, large: Path, scratch: Path) -> None:
    programs = ("default", "psi", "discover")
    time_programs([Run(one, 2, data) for one in programs for data in (small, large)], None, scratch)


def time_quant(small: Path, large: Path, scratch: Path) -> None:
    time_programs([Run("genome", 2, data) for data in (small, large)], large / "genome.fa", scratch)


def time_sheet(sheet: Path, annotation: Path, scratch: Path) -> None:
    def quantify(inputs: list[object], output: str) -> Measurement:
        options = ["-a", annotation, "-t", 2, "-o", scratch / output, "--quiet"]
        words = [sys.executable, "-mpyiso", "quant", *inputs, *options]
        return measure(list(map(str, words)), scratch)

    runs = [quantify(one.alignments, f"alone/{one.name}") for one in read_sheet(sheet)]
    wall, cpu = sum(run.wall for run in runs), sum(run.cpu for run in runs)
    show("a call for each", Measurement(wall, cpu, max(run.peak_megabytes for run in runs), {}))
    show("one call", quantify(["--samples", sheet], "together"))


MAKERS = {"genome": write_genome, "reads": write_reads}
TIMERS = {
    "samples": time_samples,
    "quant": time_quant,
    "annotation": time_annotation,
    "sheet": time_sheet,
}


def main() -> None:
    task, *names = sys.argv[1:] or [""]
    if task not in MAKERS | TIMERS or len(names) != (1 if task == "annotation" else 2):
        sys.exit(__doc__)
    paths = list(map(Path, names))
    if task in MAKERS:
        return MAKERS[task](*paths)
    print("| Run | Wall (s) | CPU (s) | Peak (MB) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        TIMERS[task](*paths, Path(folder))


if __name__ == "__main__":
    main()
