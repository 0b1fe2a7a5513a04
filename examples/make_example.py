"""Make the example: five invented genes, and a dUTP library of read pairs drawn from them.

Writes annotation.gtf, sample.bam and truth.tsv into the folder given, or else beside this script.
"""

import random
import sys
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import pysam

CONTIG, CONTIG_LENGTH = "chr1", 60_000
FRAGMENTS, READ_LENGTH = 6_000, 75
FRAGMENT_MEAN, FRAGMENT_SD = 220, 30


@dataclass(frozen=True)
class Isoform:
    name: str
    strand: str
    molecules: int
    exons: list[tuple[int, int]]

    @property
    def gene(self) -> str:
        return self.name.split(".")[0]

    @property
    def positions(self) -> list[int]:
        return [position for start, end in self.exons for position in range(start, end)]


ISOFORMS = [
    Isoform("cassette.included", "+", 70, [(1000, 1500), (2500, 2680), (4000, 4700)]),
    Isoform("cassette.skipped", "+", 30, [(1000, 1500), (4000, 4700)]),
    Isoform("intron.spliced", "-", 68, [(11000, 11600), (12000, 12200), (13500, 13900)]),
    Isoform("intron.retained", "-", 12, [(11000, 12200), (13500, 13900)]),
    Isoform("promoter.far", "+", 30, [(21000, 21400), (24000, 24200), (25000, 25800)]),
    Isoform("promoter.near", "+", 20, [(22500, 22850), (24000, 24200), (25000, 25800)]),
    Isoform("promoter.unused", "+", 0, [(23300, 23600), (24000, 24200), (25000, 25800)]),
    Isoform("rare.long", "-", 3, [(31000, 31600), (33000, 33600)]),
    Isoform("rare.short", "-", 1, [(31000, 31500), (33000, 33600)]),
    Isoform("single.only", "+", 40, [(41000, 41300), (42000, 42900)]),
]


def write_annotation(path: Path) -> None:
    path.write_text(
        "".join(
            f"{CONTIG}\texample\texon\t{start + 1}\t{end}\t.\t{isoform.strand}\t.\t"
            f'gene_id "{isoform.gene}"; transcript_id "{isoform.name}";\n'
            for isoform in ISOFORMS
            for start, end in isoform.exons
        )
    )


def draw_fragments(generator: random.Random) -> list[tuple[Isoform, list[int]]]:
    """Each fragment's isoform and genome positions. Every start on every molecule is as likely."""
    positions = {isoform.name: isoform.positions for isoform in ISOFORMS}
    longest = max(map(len, positions.values()))
    fragments = []
    while len(fragments) < FRAGMENTS:
        [isoform] = generator.choices(ISOFORMS, [isoform.molecules for isoform in ISOFORMS])
        length = round(generator.gauss(FRAGMENT_MEAN, FRAGMENT_SD))
        start = generator.randrange(longest)
        if READ_LENGTH <= length <= len(positions[isoform.name]) - start:
            fragments.append((isoform, positions[isoform.name][start : start + length]))
    return fragments


def cigar(positions: list[int]) -> str:
    text, skipped = "", positions[0]
    for offset, run in groupby(position - index for index, position in enumerate(positions)):
        text += f"{offset - skipped}N" * (offset > skipped) + f"{len(list(run))}M"
        skipped = offset
    return text


def sam_pair(name: str, strand: str, positions: list[int]) -> list[str]:
    """In a dUTP library the first mate is antisense."""
    left, right = positions[:READ_LENGTH], positions[-READ_LENGTH:]
    flags = (163, 83) if strand == "+" else (99, 147)
    span = positions[-1] + 1 - positions[0]
    return [
        f"{name}\t{flag}\t{CONTIG}\t{read[0] + 1}\t255\t{cigar(read)}\t=\t{mate[0] + 1}\t{size}"
        "\t*\t*\tNH:i:1"
        for flag, read, mate, size in [
            (flags[0], left, right, span),
            (flags[1], right, left, -span),
        ]
    ]


def write_alignments(path: Path, fragments: list[tuple[Isoform, list[int]]]) -> None:
    header = pysam.AlignmentHeader.from_text(
        f"@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:{CONTIG}\tLN:{CONTIG_LENGTH}\n"
    )
    records = [
        pysam.AlignedSegment.fromstring(line, header)
        for number, (isoform, positions) in enumerate(fragments)
        for line in sam_pair(f"r{number}", isoform.strand, positions)
    ]
    with pysam.AlignmentFile(str(path), "wb", header=header) as file:
        for record in sorted(records, key=lambda record: record.reference_start):
            file.write(record)


def write_truth(path: Path, counts: Counter[str]) -> None:
    lines = ["transcript_id\ttrue_count\ttrue_psi\n"]
    for isoform in ISOFORMS:
        total = sum(other.molecules for other in ISOFORMS if other.gene == isoform.gene)
        lines.append(f"{isoform.name}\t{counts[isoform.name]}\t{isoform.molecules / total:g}\n")
    path.write_text("".join(lines))


def main(folder: Path) -> None:
    fragments = draw_fragments(random.Random(1))
    write_annotation(folder / "annotation.gtf")
    write_alignments(folder / "sample.bam", fragments)
    write_truth(folder / "truth.tsv", Counter(isoform.name for isoform, _ in fragments))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
