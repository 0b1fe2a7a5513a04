"""Writes each fuzz target's seeds: `python -m tests.system.fuzz.seeds FOLDER`."""

import gzip
import random
import struct
import sys
import tempfile
import zlib
from pathlib import Path

from pyiso.jobs.pooling.summary import write_summary
from tests.annotation.lines import gtf, line
from tests.simulation import (
    DUPLICATE,
    FAILED,
    FIRST,
    MATE_UNMAPPED,
    PAIRED,
    REVERSED,
    SECOND,
    SECONDARY,
    SUPPLEMENTARY,
    UNMAPPED,
)


def with_options(files):
    """In front of each file, the two bytes that harness.hpp's Input takes off."""
    return [options + file for file in files for options in (b"\x00\xff", b"\x27\x06", b"\x5a\x0b")]


def annotations():
    exons = gtf("exon", 100, 200) + gtf("exon", 300, 400, extra=' gene_name "N"; tag "a;b";')
    texts = [
        "#!comment\n" + gtf("transcript", 100, 400) + exons + gtf("exon", 150, 400, "u"),
        exons + gtf("exon", 5, 50, contig="chrY") + gtf("exon", 700, 800, strand="-"),
        gtf("CDS", 10, 90, gene=None) + gtf("stop_codon", 91, 93, gene=None, strand="."),
        "\ufeff" + exons.replace("\n", "\r\n").replace('"', ""),
        exons.replace("\t", " "),
        exons
        + gtf("CDS", 150, 200, extra=' tag "cds_start_NF"; transl_table "2";')
        + gtf("CDS", 300, 350, extra=' transl_except "(pos:complement(310..312),aa:Sec)";')
        + gtf("start_codon", 150, 152)
        + gtf("Selenocysteine", 160, 162),
        exons + "##FASTA\n>chr1\n" + "A" * 20 + "\0\n",
        "##gff-version 3\n"
        + line("gene", 1, 900, "ID=gene:g;Name=a%3Bb;gene_id=g")
        + line("mRNA", 1, 900, "ID=transcript:t;Parent=gene:g;transcript_id=t;version=2")
        + line("mRNA", 1, 900, "ID=u;Parent=gene:g")
        + line("exon", 1, 90, "Parent=transcript:t,u")
        + line("five_prime_UTR", 200, 250, "Parent=u")
        + line("CDS", 251, 900, "ID=c;Parent=u")
        + "###\n##FASTA\n>chr1\nACGT\n",
        line("exon", 1, 90, "Parent=a") + line("miRNA", 1, 90, "ID=a;Parent=b", strand="?"),
        "##sequence-region chr1 1 900\n"
        + line("region", 1, 900, "ID=r;Is_circular=true")
        + line("gene", 801, 950, "ID=gene-b;locus_tag=b")
        + line("SO:0000234", 801, 950, "ID=m;locus_tag=b")
        + line("CDS", 821, 930, "Parent=gene-b")
        + line("intron", 851, 870, "Parent=m")
        + line("CDS", 831, 890, "ID=old")
        + "##FASTA\n>chr1\nACGT\n"
        + line("coding_exon", 1, 90, "Parent=a")
        + line("UTR", 91, 120, "Parent=a"),
        "".join(
            gtf(kind, start, 2 * start, "t", extra=f' gene_name "{start}";')
            for start in (10, 100)
            for kind in ("transcript", "exon")
        )
        + gtf("exon", 5, 50, "u", extra=' gene_name "M";'),
        exons + "\f" + exons + line("mRNA", 1, 90, "ID=t;Parent=g"),
        "track name=x\nchr1\t0\t90\tt\t0\t-\t0\t90\t0\t2\t10,20,\t0,70,\nchr2\t5\t9\tu\t0\t+\n",
    ]
    return [text.encode() for text in texts]


def packed_cigar(steps):
    return b"".join(struct.pack("<I", size << 4 | "MIDNSHP=X".index(kind)) for size, kind in steps)


def record(name, flag, start, steps=((30, "M"),), tags=b"", contig=0, mate=(0, 0)):
    bases = 4
    fields = contig, start, len(name) + 1, 60, 0, len(steps), flag, bases, *mate, 0
    body = struct.pack("<iiBBHHHiiii", *fields) + name + b"\0" + packed_cigar(steps)
    body += bytes(bases // 2 + bases) + tags
    return struct.pack("<I", len(body)) + body


def records():
    spliced = (2, "S"), (20, "M"), (100, "N"), (9, "="), (1, "I"), (2, "D"), (9, "X"), (3, "H")
    every_type = b"aaZtext\0bbH1F\0ccBs\2\0\0\0abcdddfabcdeesabNHI\1\0\0\0tsA-"
    long_cigar = b"CGBI" + struct.pack("<I", len(spliced)) + packed_cigar(spliced)
    return [
        record(b"p", PAIRED | FIRST, 180, spliced, b"NHC\1XSA+", mate=(0, 620))
        + record(b"q", PAIRED | FIRST, 610, tags=every_type, mate=(0, 700))
        + record(b"p", PAIRED | SECOND | REVERSED, 620, tags=b"NHC\1", mate=(0, 180))
        + record(b"q", PAIRED | SECOND | REVERSED, 700, mate=(0, 610)),
        record(b"m", PAIRED | FIRST, 110, tags=b"NHC\3HIC\1", mate=(0, 150))
        + record(b"m", PAIRED | SECOND, 150, tags=b"NHC\3HIC\1", mate=(0, 110))
        + record(b"m", SECONDARY, 10, tags=b"NHc\3HIs\2\0", contig=1)
        + record(b"m", SECONDARY, 10, tags=b"NHS\3\0", contig=2),
        b"".join(
            record(b"r", flag, 810)
            for flag in (UNMAPPED, PAIRED | MATE_UNMAPPED, FAILED, DUPLICATE, SUPPLEMENTARY)
        ),
        b"".join(
            record(
                b"%d/%d %d:N" % (name, read, read), flag, 610, tags=b"RGZa\0vWC\2", mate=(-1, -1)
            )
            for name in range(6)
            for read, flag in [(1, 0), (2, REVERSED)]
        ),
        record(b"s_1", PAIRED | MATE_UNMAPPED, 610, mate=(0, 700))
        + record(b"s_2", PAIRED | MATE_UNMAPPED | REVERSED, 700, mate=(0, 610)),
        record(b"long", 0, 180, [(4, "S"), (140, "N")], long_cigar),
        record(b"far", PAIRED | FIRST, 2**31 - 200, spliced, mate=(1, 5)),
    ]


def genomes():
    bases = "".join(random.Random(0).choices("ACGTacgtN", k=700))
    wrapped = "\n".join(bases[at : at + 60] for at in range(0, len(bases), 60))
    texts = [f">chr1 one\n{wrapped}\n>chr2\n{bases[:80]}", f">x\r\nAC\r\n\r\n>1\r\n{bases}\r\n"]
    return [text.encode() for text in [*texts, ">1\nACG\rTACG\r\r\n", " \n>1\nA C\t\n>1\nG"]]


def variants():
    lines = [
        "1 100 rs1 A G . PASS AF=0.5 GT 0/0 0|1 1/1 ./.",
        "1 200 . A G,T,* 9 . . GT:DS 0/2:0,1,0 1|1:2,0,0 0/1:. 3/0:0,0,1\r",
        "X 5 x AT A . IMPUTED . DP:DS:GT 1:0.25:0 2:1e-1:1 .:1.995:0/1/1 .",
        "X 5 p A C,G . . . GP 0,0,0,1,0,0 0,.5,.5 0,30,60,9,9,9 .",
        "X 5 h A C . . . HDS 0.5,1 0.25 . 0,0",
        "X 5 d A C . . . GT:DS .:0.5 1:1 ./.:2 .:.",
        "X 6 y C <NON_REF> . low;PASS . DP 1 2 3 4",
    ]
    return [text.replace(" ", "\t").encode() + b"\n" for text in [*lines[:-1], "\n".join(lines)]]


def fragment_blocks():
    """Without names and with them, as csrc/reads/fragment_codec.hpp lays them out."""
    single, pair = b"\x01\x1e", b"\x3c\x02\x14\x64\x14\xa0\x06\x87\x1e"
    plain = b"\xe8\x02" + pair + b"\x00" + pair + b"\x05" + single
    named = b"\xe8\x02\x07\x02" + pair + b"\x10\x07\x02" + single + b"\x02\x09\x03" + single
    far = b"\x80\xfe\xff\xff\x0f" + single
    unnamed = [bytes([flags, 0]) + block for flags in (0x00, 0x26, 0x18) for block in (plain, far)]
    return unnamed + [bytes([flags, 0]) + named for flags in (0x01, 0x27, 0x1B)]


def summaries():
    seeds = fragment_blocks()
    blocks = [(0, 0, 3, seeds[0][2:], 0), (0, 1, 3, seeds[-1][2:], 1), (1, 2, 1, seeds[1][2:], 0)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "summary")
        write_summary(path, {"source": 1}, [("chr1", 2000), ("chr2", 90)], blocks, 1)
        return [path.read_bytes()]


def bam_contents():
    """Inflated files: a header and records."""

    def sized(text):
        return struct.pack("<i", len(text)) + text

    contigs = b"".join(sized(b"chr%d\0" % number) + struct.pack("<i", 2000) for number in (1, 2, 3))
    texts = b"", b"@HD\tVN:1.6\tSO:queryname\n@RG\tID:a\tSM:b\n@PG\tID:STAR\n"
    return [
        b"BAM\1" + sized(text) + struct.pack("<i", 3) + contigs + body
        for text in texts
        for body in records()[:2]
    ]


def bgzf(data, block_size=1 << 15, level=1):
    def block(piece):
        packer = zlib.compressobj(level if piece else 1, wbits=-15)
        packed = packer.compress(piece) + packer.flush()
        head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\2\0" + struct.pack("<H", len(packed) + 25)
        return head + packed + struct.pack("<II", zlib.crc32(piece), len(piece))

    pieces = [data[at : at + block_size] for at in range(0, len(data), block_size)]
    return b"".join(map(block, [*pieces, b""]))


def containers():
    data = bam_contents()[0]
    return [bgzf(data), bgzf(data, 100, 0), bgzf(data[:60], 1), bgzf(b"a") * 2, gzip.compress(data)]


SEEDS = {
    "annotation": lambda: with_options(annotations()),
    "records": lambda: with_options(records()),
    "fasta": lambda: with_options(genomes()),
    "vcf": lambda: with_options(variants()),
    "fragments": fragment_blocks,
    "summary": summaries,
    "bgzf": containers,
    "header": bam_contents,
}

if __name__ == "__main__":
    for target, make in SEEDS.items():
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(make()):
            (folder / str(number)).write_bytes(seed)
