"""Compare the transcripts that pyiso reads from annotations with those that gffread finds.

usage: python -m bench.annotation_vs_gffread ANNOTATION...

One difference is meant: where a transcript line has the wrong strand, as in Lexogen's SIRV files,
gffread adds a transcript of one exon, and pyiso lets the exons decide.
"""

import gzip
import logging
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from pyiso.inputs.annotation import read_annotation


def acceptable_to_gffread(data: bytes, suffix: str) -> bytes:
    """It refuses repeated BED names, the strand *, and gene lines with an empty transcript_id."""
    rows = [line.split(b"\t") for line in data.replace(b"\t*\t", b"\t.\t").splitlines()]
    if suffix == ".bed":
        rows = [[*row[:3], b"line%d" % number, *row[4:]] for number, row in enumerate(rows, 1)]
    return b"".join(b"\t".join(row) + b"\n" for row in rows if b'transcript_id ""' not in row[-1])


def gffread_transcripts(path: Path) -> list[tuple]:
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, path.name.removesuffix(".gz").replace(".bed12", ".bed"))
        plain.write_bytes(acceptable_to_gffread(data, plain.suffix))
        command = ["gffread", "--table", "@id,@chr,@strand,@exons", plain]
        table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    transcripts = []
    for line in table.splitlines():
        name, contig, strand, exons = line.split("\t")
        ends = [map(int, exon.split("-")) for exon in exons.split(",")]
        transcripts.append((name, (contig, strand, tuple((start - 1, end) for start, end in ends))))
    return transcripts


def pyiso_transcripts(path: Path) -> list[tuple]:
    annotation = read_annotation(path)
    structures = map(annotation.transcript, range(len(annotation.transcript_ids)))
    return [
        (name, (contig, strand, tuple(exons)))
        for name, (contig, strand, exons) in zip(annotation.transcript_ids, structures, strict=True)
    ]


def only_in(these: list[tuple], those: list[tuple]) -> list[tuple]:
    surplus = Counter(structure for _, structure in these)
    surplus.subtract(structure for _, structure in those)
    return [(name, structure) for name, structure in these if surplus[structure] > 0]


def main() -> None:
    logging.disable(logging.WARNING)
    for path in map(Path, sys.argv[1:]):
        ours, theirs = pyiso_transcripts(path), gffread_transcripts(path)
        print(f"{path}: pyiso {len(ours)}, gffread {len(theirs)}")
        for tool, extra in (("pyiso", only_in(ours, theirs)), ("gffread", only_in(theirs, ours))):
            if extra:
                print(f"  only {tool}: {len(extra)}")
            for name, (contig, strand, exons) in extra[:3]:
                print(f"    {name} {contig} {strand} {exons[:4]}")


if __name__ == "__main__":
    main()
