"""The files of examples/, and altered copies of them."""

import re
from pathlib import Path

import pysam

CHECKOUT = Path(__file__).resolve().parents[1]
EXAMPLES = CHECKOUT / "examples"
BAM = EXAMPLES / "sample.bam"
ANNOTATION = EXAMPLES / "annotation.gtf"
FRAGMENTS = 6000


def code_in(page, language):
    """All the blocks in that language on a page of docs/, as one program."""
    text = (CHECKOUT / "docs" / page).read_text("utf-8")
    blocks = re.findall(f"```{language}\n(.*?)```", text, re.S)
    assert blocks
    return "\n".join(blocks)


def write_subset(path, keep):
    """The example's fragments whose number `keep` accepts, as a BAM file."""
    with (
        pysam.AlignmentFile(BAM) as source,
        pysam.AlignmentFile(path, "wb", template=source) as target,
    ):
        for record in source:
            if keep(int(record.query_name[1:])):
                target.write(record)
    return path


def write_genome(path):
    """Bases for the example's contigs, with a reading frame and with splice motifs."""
    with pysam.AlignmentFile(BAM) as source:
        lengths = dict(zip(source.references, source.lengths, strict=True))
    contigs = {name: bytearray(b"ATGC" * (size // 4 + 1))[:size] for name, size in lengths.items()}
    for cells in (line.split("\t") for line in ANNOTATION.read_text().splitlines()):
        if cells[2:3] == ["exon"]:
            bases, start, end = contigs[cells[0]], int(cells[3]) - 1, int(cells[4])
            motifs = (b"AG", b"GT") if cells[6] == "+" else (b"AC", b"CT")
            bases[start - 2 : start], bases[end : end + 2] = motifs
    path.write_bytes(b"".join(b">%b\n%b\n" % (name.encode(), of) for name, of in contigs.items()))
    return path


def write_sheet(folder):
    """Two samples: all the example's fragments in two lanes, and a third of them."""
    write_subset(folder / "even.bam", lambda number: number % 2 == 0)
    write_subset(folder / "odd.bam", lambda number: number % 2 == 1)
    write_subset(folder / "third.bam", lambda number: number % 3 == 0)
    (folder / "samples.csv").write_text("sample,bam\n001,even.bam\nNA,third.bam\n001,odd.bam\n")
    return folder / "samples.csv"
