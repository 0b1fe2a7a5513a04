"""Time and memory on large inputs, one run each.

usage: python bench/scale.py samples SMALL LARGE     folders with sample.bam and annotation.gtf
       python bench/scale.py annotation FILE         a 1.5 GB GTF, which is made if it is missing
"""

import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from whole_runs import Measurement, command, measure

GTF_BYTES = 1_500_000_000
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


def time_samples(folders: list[Path], scratch: Path) -> None:
    for label, program in (("quant", "default"), ("psi", "psi"), ("discover", "discover")):
        for folder in folders:
            words = command(program, 2, Namespace(data=folder, genome=None), scratch)
            show(f"{label}, {folder.name}", measure(words, scratch))


def main() -> None:
    task, *paths = sys.argv[1:] or [""]
    if (task, len(paths)) not in {("samples", 2), ("annotation", 1)}:
        sys.exit(__doc__)
    print("| Run | Wall (s) | CPU (s) | Peak (MB) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        if task == "samples":
            time_samples(list(map(Path, paths)), Path(folder))
        else:
            time_annotation(Path(paths[0]), Path(folder))


if __name__ == "__main__":
    main()
