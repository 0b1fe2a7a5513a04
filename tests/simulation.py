"""Drawn genes, reads from them, and the files that hold both."""

import gzip
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pysam

import pyiso
from pyiso.inputs.annotation import read_annotation
from pyiso.sample.reference import Reference

PAIRED, UNMAPPED, MATE_UNMAPPED, REVERSED, MATE_REVERSED = 0x1, 0x4, 0x8, 0x10, 0x20
FIRST, SECOND, SECONDARY, FAILED, DUPLICATE, SUPPLEMENTARY = 0x40, 0x80, 0x100, 0x200, 0x400, 0x800
CONTIGS = {"chr1": 50_000_000, "chr2": 50_000_000, "spare": 1_000_000}


@dataclass(frozen=True)
class Isoform:
    """`A.1` belongs to the gene `A`."""

    id: str
    strand: str
    exons: tuple[tuple[int, int], ...]
    contig: str = "chr1"

    @property
    def gene(self):
        return self.id.partition(".")[0]

    @cached_property
    def length(self):
        return sum(end - start for start, end in self.exons)

    def blocks(self, low, high):
        """Where the bases from `low` to `high`, counted from the left end, lie on the genome."""
        blocks = []
        for start, end in self.exons:
            if low < end - start and high > 0:
                blocks.append((start + max(low, 0), min(start + high, end)))
            low, high = low - (end - start), high - (end - start)
        return blocks

    def unspliced(self):
        return replace(self, exons=((self.exons[0][0], self.exons[-1][1]),))


def draw(picture, *, scale=100, origin=1000, contig="chr1"):
    """Isoforms from lines such as `A.1 + ###...##`, where a `#` is `scale` bases of exon."""
    isoforms = []
    for line in picture.strip().splitlines():
        name, strand, cells = line.split()
        exons, at = [], origin
        for cell, run in groupby(cells):
            start, at = at, at + scale * len(list(run))
            if cell == "#":
                exons.append((start, at))
        isoforms.append(Isoform(name, strand, tuple(exons), contig))
    return isoforms


def lone_isoforms(lengths, *, exon=400, intron=100):
    """A gene of one isoform for each length, on alternate strands."""
    isoforms, at = [], 1000
    for number, length in enumerate(map(int, lengths)):
        exons = []
        for passed in range(0, length, exon):
            exons.append((at, at + min(exon, length - passed)))
            at = exons[-1][1] + intron
        isoforms.append(Isoform(f"G{number}.1", "+-"[number % 2], tuple(exons)))
        at += 500
    return isoforms


class Record(NamedTuple):
    """A SAM record without its bases. Positions are 0-based."""

    name: str
    flag: int
    contig: str
    start: int
    cigar: str
    mate_contig: str = "*"
    mate_start: int = -1
    tags: str = "NH:i:1"

    def line(self):
        return (
            f"{self.name}\t{self.flag}\t{self.contig}\t{self.start + 1}\t60\t{self.cigar}\t"
            f"{self.mate_contig}\t{self.mate_start + 1}\t0\t*\t*\t{self.tags}"
        ).rstrip("\t")


def cigar(blocks):
    introns = [f"{after[0] - before[1]}N" for before, after in pairwise(blocks)]
    exons = [f"{end - start}M" for start, end in blocks]
    return "".join(exon + intron for exon, intron in zip(exons, [*introns, ""], strict=True))


def single(name, blocks, *, reverse=False, contig="chr1", flag=0, tags="NH:i:1"):
    return [Record(name, flag | REVERSED * reverse, contig, blocks[0][0], cigar(blocks), tags=tags)]


def pair(name, left, right, *, reverse=False, contig="chr1", flag=0, tags="NH:i:1"):
    """`left` is the forward mate's blocks. With `reverse`, the other mate is read 1."""
    left_flag = flag | PAIRED | MATE_REVERSED | (SECOND if reverse else FIRST)
    right_flag = flag | PAIRED | REVERSED | (FIRST if reverse else SECOND)
    return [
        Record(name, left_flag, contig, left[0][0], cigar(left), contig, right[0][0], tags),
        Record(name, right_flag, contig, right[0][0], cigar(right), contig, left[0][0], tags),
    ]


class Sequencer:
    """Makes reads. `sense` is the probability that read 1 has the isoform's sense."""

    def __init__(self, seed=0, *, read_length=50, mean=200, sd=30, paired=True, sense=0.5):
        self.generator = np.random.default_rng(seed)
        self.read_length, self.paired, self.sense = read_length, paired, sense
        self.mean, self.sd = mean, sd
        self.made = 0

    def fragments(self, isoform, count, weight=None):
        """Starts from the left end, and sizes. `weight` takes the isoform and arrays of both."""
        tries = (100 if isoform.length < 2 * self.mean else 20) * count + 1000
        sizes = self.generator.normal(self.mean, self.sd, tries).round().astype(int)
        starts = self.generator.integers(0, isoform.length, tries)
        fits = (sizes >= 20) & (starts + sizes <= isoform.length)
        starts, sizes = starts[fits], sizes[fits]
        weights = weight(isoform, starts, sizes) if weight else np.ones(len(starts))
        # A weighted choice without replacement, from many more than are needed.
        order = np.argsort(self.generator.exponential(size=len(starts)) / weights)[:count]
        assert len(order) == count
        return zip(starts[order].tolist(), sizes[order].tolist(), strict=True)

    def sequence(self, isoform, count, weight=None):
        records = []
        senses = self.generator.random(count) < self.sense
        for (start, size), sense in zip(
            self.fragments(isoform, count, weight), senses, strict=True
        ):
            self.made += 1
            reverse = bool(sense) == (isoform.strand == "-")
            records += self.read(f"r{self.made}", isoform, start, size, reverse)
        return records

    def sequence_all(self, isoforms, counts, weight=None):
        counts = np.broadcast_to(counts, len(isoforms)).tolist()
        return [
            record
            for isoform, count in zip(isoforms, counts, strict=True)
            for record in self.sequence(isoform, count, weight)
        ]

    def read(self, name, isoform, start, size, reverse, **options):
        reach = min(self.read_length, size)
        left = isoform.blocks(start, start + reach)
        right = isoform.blocks(start + size - reach, start + size)
        options |= {"reverse": reverse, "contig": isoform.contig}
        if self.paired:
            return pair(name, left, right, **options)
        return single(name, right if reverse else left, **options)


def write_annotation(path, isoforms):
    path.write_text(
        "".join(
            f"{isoform.contig}\ttest\texon\t{start + 1}\t{end}\t.\t{isoform.strand}\t.\t"
            f'gene_id "{isoform.gene}"; transcript_id "{isoform.id}";\n'
            for isoform in isoforms
            for start, end in isoform.exons
        )
    )
    return path


def make_reference(folder, isoforms):
    return Reference(read_annotation(write_annotation(folder / "genes.gtf", isoforms)), None, 1)


def by_position(records):
    return sorted(records, key=lambda record: (record.contig == "*", record.contig, record.start))


def write_alignments(path, records, *, contigs=CONTIGS, order="unknown"):
    """BAM, SAM or gzipped SAM, by the suffix. `order` is only what the header claims."""
    text = f"@HD\tVN:1.6\tSO:{order}\n"
    text += "".join(f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in contigs.items())
    if path.suffix != ".bam":
        data = (text + "".join(record.line() + "\n" for record in records)).encode()
        path.write_bytes(gzip.compress(data, 1) if path.suffix == ".gz" else data)
        return path
    header = pysam.AlignmentHeader.from_text(text)
    with pysam.AlignmentFile(path, "wb", header=header, format_options=[b"level=1"]) as file:
        for record in records:
            file.write(pysam.AlignedSegment.fromstring(record.line(), header))
    return path


def write_genome(path, sequences, *, width=60):
    lines = []
    for name, bases in sequences.items():
        lines += [
            f">{name} made up",
            *(bases[at : at + width] for at in range(0, len(bases), width)),
        ]
    path.write_text("\n".join(lines) + "\n")
    return path


def patchy_bases(generator, length, *, patch=300):
    """Random bases whose share of G and C changes every `patch` bases."""
    shares = np.repeat(generator.uniform(0.25, 0.75, length // patch + 1), patch)[:length]
    letters = 2 * (generator.random(length) < shares) + generator.integers(0, 2, length)
    return np.frombuffer(b"ATGC", np.uint8)[letters].tobytes().decode()


def gc_shares(bases, isoform, starts, sizes):
    spliced = "".join(bases[start:end] for start, end in isoform.exons)
    totals = np.cumsum([0, *(base in "GC" for base in spliced)])
    return (totals[starts + sizes] - totals[starts]) / sizes


def quantify(folder, isoforms, records, *, contigs=CONTIGS, **options):
    """Write the files, and run `pyiso.quant` on them."""
    bam = write_alignments(folder / "reads.bam", records, contigs=contigs)
    annotation = write_annotation(folder / "genes.gtf", isoforms)
    return pyiso.quant(bam, annotation, **{"threads": 1, **options})


def column(result, name):
    return dict(zip(result.isoforms["transcript_id"], result.isoforms[name], strict=True))
