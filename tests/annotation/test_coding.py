"""CDS lines, which the parser keeps only on request."""

import pytest

from pyiso._core.annotation import AnnotationParser
from tests.annotation.lines import gtf, line, parse

GTF = [
    gtf("exon", 101, 200, strand="-"),
    gtf("CDS", 301, 350, strand="-").replace("-\t.", "-\t2"),
    gtf("exon", 301, 400, strand="-"),
    *[gtf("CDS", 151, 200, strand="-").replace("-\t.", "-\t0")] * 2,
    gtf("stop_codon", 148, 150, strand="-"),
]
GFF3 = [
    line("mRNA", 101, 400, "ID=t", strand="-"),
    *(line("exon", start, start + 99, "Parent=t", strand="-") for start in (101, 301)),
    line("SO:0000316", 151, 200, "ID=c;Parent=t", strand="-"),
    line("cds", 301, 350, "ID=c;Parent=t", strand="-").replace("-\t.", "-\t2"),
]
BED = "chr1\t100\t400\tt\t0\t-\t{}\t{}\t0\t2\t100,100\t0,200\n"


def with_coding(*files):
    parser = AnnotationParser(coding=True)
    for number, lines in enumerate(files):
        if number:
            parser.next_file()
        parser.feed("".join(lines).encode())
    return parser.finish()


@pytest.mark.parametrize(("lines", "phase"), [(GTF, 2), (GFF3, 2), ([BED.format(150, 350)], None)])
def test_each_format(lines, phase):
    assert with_coding(lines).cds(0) == ([(150, 200), (300, 350)], phase, None, 0)
    assert parse(*lines).cds(0) is None
    assert parse(*lines).digest == with_coding(lines).digest


@pytest.mark.parametrize("thick", [(100, 400), (100, 100), (400, 400), (0, 0), (".", ".")])
def test_a_bed_line_that_is_all_thick_or_all_thin_has_no_cds(thick):
    assert with_coding([BED.format(*thick)]).cds(0) is None


def test_copies_of_an_id_keep_their_own_cds():
    def copy(start, contig="chr1"):
        return [gtf(kind, start, start + 89, contig=contig) for kind in ("exon", "CDS")]

    found = with_coding(copy(1) + copy(9_000_001) + copy(11, "chr2"), copy(21))
    for index in range(4):
        assert found.cds(index)[0] == found.transcript(index)[2]


def test_what_the_attributes_say():
    exceptions = "(pos:7..9%2Caa:Other),(pos:complement(10..12)%2Caa:Sec)"
    found = with_coding(
        [
            line("CDS", 1, 90, f"ID=a;transl_table=11;transl_except={exceptions}"),
            line("CDS", 101, 190, "ID=b;tag=basic,cds_start_NF"),
            line("stop_codon_redefined_as_selenocysteine", 104, 106, "ID=s;Parent=b"),
            gtf("CDS", 201, 290),
            gtf("start_codon", 201, 203),
        ]
    )
    assert [found.cds(index)[2:] for index in range(3)] == [(None, 11), (False, 0), (True, 0)]
    assert found.selenocysteines == [("chr1", 9, 10), ("chr1", 103, 106)]
