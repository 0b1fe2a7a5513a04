"""The three formats, their dialects, and bytes that are none of them."""

import random
from contextlib import suppress

import pytest

from pyiso import InputError, UsageError
from pyiso._core.annotation import AnnotationParser
from tests.annotation.lines import exons_of, genes_of, gtf, line, parse, structures

EXPECTED = {
    "t1": ("chr1", "+", [(100, 200), (300, 400)]),
    "t10": ("chr1", "+", [(100, 200), (500, 600)]),
    "u": ("chr2", "-", [(0, 50)]),
}
GTF = [
    line("gene", 101, 600, 'gene_id "g"; transcript_id ""; gene_name "A;B";'),
    gtf("transcript", 101, 400, "t1"),
    gtf("exon", 101, 200, "t1"),
    gtf("CDS", 151, 200, "t1"),
    gtf("exon", 301, 400, "t1"),
    line("exon", 501, 600, 'note "x; transcript_id y"; transcript_id "t10"; gene_id "g";'),
    line("exon", 101, 200, " gene_id g; transcript_id t10 ; # a remark"),
    gtf("exon", 1, 50, "u", "h", contig="chr2", strand="-"),
]
GFF3 = [
    "##gff-version 3\n",
    line("chromosome", 1, 9000, "ID=chr1", strand="*"),
    line("gene", 101, 600, "ID=gene:g;Name=A%3BB;gene_id=g"),
    line("mRNA", 101, 400, "ID=transcript:t1;Parent=gene:g;transcript_id=t1"),
    line("lnc_RNA", 101, 600, "ID=t10;Parent=gene:g"),
    line("protein", 151, 200, "ID=p;Derives_from=transcript:t1"),
    line("exon", 101, 200, "ID=e1;Parent=transcript:t1,t10"),
    line("CDS", 151, 200, "Parent=transcript:t1,p"),
    line("exon", 301, 400, "Parent=transcript%3At1"),
    line("exon", 501, 600, "Parent=t10;"),
    line("mRNA", 1, 50, "ID=u;geneID=h", contig="chr2", strand="-"),
    line("exon", 1, 50, "Parent=u", contig="chr2", strand="-"),
]
BED = [
    'track name="genes"\n',
    "chr1\t100\t400\tt1\t0\t+\t100\t400\t0\t2\t100,100,\t0,200,\n",
    "chr1\t100\t600\tt10\t0\t+\t100\t400\t0\t2\t100,100\t0,400\tmore\n",
    "chr2\t0\t50\tu\t0\t-\t0\t0\t255,0,0\t1\t50\t0\n",
]
each_format = pytest.mark.parametrize("lines", [GTF, GFF3, BED], ids=["gtf", "gff3", "bed"])


@pytest.mark.parametrize("lines", [GTF, GFF3], ids=["gtf", "gff3"])
def test_every_property(lines):
    annotation = parse(*lines)
    assert annotation.contigs == ["chr1", "chr2"]
    assert annotation.transcript_ids == ["t1", "t10", "u"]
    assert (annotation.gene_ids, annotation.gene_names) == (["g", "h"], ["A;B", "h"])
    assert annotation.transcript_genes.tolist() == [0, 0, 1]
    assert annotation.transcript_contigs.tolist() == [0, 0, 1]
    assert annotation.transcript_lengths.tolist() == [200, 200, 50]
    assert annotation.notices == []


@each_format
def test_lines_in_any_order(lines):
    for seed in range(30):
        annotation = parse(*random.Random(seed).sample(lines, len(lines)))
        assert structures(annotation) == EXPECTED
        assert genes_of(annotation) == genes_of(parse(*lines))


@each_format
@pytest.mark.parametrize("size", [1, 2, 7, 64])
def test_chunks_cut_anywhere(lines, size):
    text = "\ufeffbrowser position chr1\n\n \n" + "".join(lines).rstrip("\n")
    data = text.replace("\n", "\r\n").encode()
    parser = AnnotationParser()
    for start in range(0, len(data), size):
        parser.feed(data[start : start + size])
    assert structures(parser.finish()) == EXPECTED


@pytest.mark.parametrize("tail", ["##FASTA\n>chr1\nACGT\n", ">chr1\nACGT\n"])
def test_sequences_at_the_end(tail):
    assert structures(parse(*GFF3, tail)) == EXPECTED


def test_an_unquoted_id_that_starts_a_longer_one():
    exons = [line("exon", 1, 9, f"gene_id g; transcript_id {name}") for name in ("t1", "t12")]
    assert parse(*exons).transcript_ids == ["t1", "t12"]


def test_a_gene_name_that_only_an_exon_gives():
    assert parse(GTF[1], gtf("exon", 1, 9, "t1", extra=' gene_name "N";')).gene_names == ["N"]


def test_attributes_quoted_by_a_spreadsheet():
    assert genes_of(parse(line("exon", 1, 9, '"gene_id ""g""; transcript_id ""t"";"'))) == {
        "t": "g"
    }
    assert parse(line("exon", 1, 9, '"Parent=a,b"')).transcript_ids == ["a", "b"]


def test_escapes_never_put_a_tab_in_an_id():
    assert parse(line("exon", 1, 9, "Parent=a%2Cb%09%zz%4")).transcript_ids == ["a,b%09%zz%4"]


def test_bytes_that_are_not_utf8_stay_distinct():
    parser = AnnotationParser()
    parser.feed((gtf("exon", 1, 9, "é") + gtf("exon", 1, 9, "è")).encode("latin-1"))
    assert parser.finish().transcript_ids == ["\\xe9", "\\xe8"]


def test_miso_events_keep_the_order_of_their_mrna_lines_and_may_reverse_exons():
    place = {"strand": "-", "source": "SE"}
    annotation = parse(
        line("exon", 600, 501, "Parent=e.A", **place),
        line("gene", 101, 600, "ID=e", **place),
        line("mRNA", 101, 600, "ID=e.B;Parent=e", **place),
        line("mRNA", 501, 600, "ID=e.A;Parent=e", **place),
        line("exon", 600, 101, "Parent=e.B", **place),
    )
    assert list(exons_of(annotation).items()) == [("e.B", [(100, 600)]), ("e.A", [(500, 600)])]


def test_digest_follows_ids_and_structures():
    digest = parse(gtf("exon", 1, 9)).digest
    others = [
        gtf("exon", 2, 9),
        gtf("exon", 1, 10),
        gtf("exon", 1, 9, "other"),
        gtf("exon", 1, 9, gene="other"),
        gtf("exon", 1, 9, strand="-"),
    ]
    assert len({digest, *(parse(other).digest for other in others)}) == 6
    assert parse(gtf("exon", 1, 9, contig="1")).digest == digest
    assert parse(*GTF).digest == parse(*GFF3).digest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# only this\n", "only comments"),
        ("#\n" + GTF[1].replace("\t", "  "), "line 2: columns are separated by spaces"),
        (BED[1].replace("\t", " "), "line 1: columns are separated by spaces"),
        (GTF[1].replace("\t", ","), "line 1: columns are in quotes, or separated by commas"),
        ('"' + BED[1].replace("\t", '"\t"'), "line 1: columns are in quotes"),
        (gtf("exon", "1.0", "9.0"), "line 1: the start is '1.0'"),
        (BED[1].replace("100", "1e+02"), "line 1: the start is '1e.02'"),
        (GTF[1] + GTF[2].replace("\t", " "), "line 2: .* has 1. Separate columns with tabs"),
        (GTF[1] + GTF[2][:16], "line 2: .* file is whole"),
        (GTF[1] + GTF[2][:-4], "line 2: the quotes of transcript_id are not closed"),
        (GTF[1] + gtf("exon", 9, 8, strand="-"), "line 2: the end is before the start"),
        (GTF[1] + gtf("exon", 9, 8, "t1"), "line 2: the end is before the start"),
        (GTF[1] + gtf("exon", 0, 8, "t1"), "line 2: the start is 0"),
        (gtf("exon", 1, "1e+05"), "line 1: the end is '1e.05'"),
        (gtf("exon", -5, 8), "line 1: the start is '-5'"),
        (GTF[1] + gtf("exon", 1, 2**31, "t1"), "line 2: .* beyond what a BAM file can hold"),
        (gtf("exon", 1, 8, strand="F"), "line 1: the strand is 'F'"),
        (gtf("exon", 1, 8, contig=""), "line 1: the contig is empty"),
        (GTF[0], "no usable transcript"),
        (line("exon", 1, 9, 'gene_id "g";'), r"no transcript_id or Parent: 1 \(line 1\)"),
        ("chr1\t1\t9\tname\t0\t+\n", "line 1: this BED line has 6 columns"),
        (BED[1].replace("\t2\t", "\t3\t"), "line 1: the block count is 3"),
        (BED[1].replace("0,200,", "0,201,"), "line 1: a block .* runs past"),
        (BED[1].replace("100\t400\tt1", "400\t100\tt1"), "line 1: the end is before"),
        (">chr1\nACGT\n", "line 1: this is FASTA"),
        ("<html>\n", "line 1: this is not an annotation"),
        ("r\t0\tchr1\t1\t60\t4M\t*\t0\t0\tACGT\tIIII\n", "line 1: this is not an annotation"),
        ("#CHROM\nchr1\t5\t.\tA\tC\t9\t.\t.\n", "line 2: this is not an annotation"),
        (GTF[1] + "\0\0", "line 2: this is binary data"),
    ],
)
def test_errors_give_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@each_format
def test_damaged_bytes_give_an_error_or_a_sound_annotation(lines):
    generator = random.Random(1)
    for _ in range(1500):
        data = bytearray("".join(lines).encode())
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(data))
            data[at : at + generator.randint(0, 3)] = generator.choices(b'\t\n ;="%,-.019gt\xff')
        parser = AnnotationParser()
        with suppress(InputError):
            parser.feed(bytes(data))
            annotation = parser.finish()
            assert len(structures(annotation)) == len(annotation.transcript_ids)
            assert set(annotation.transcript_genes) == set(range(len(set(annotation.gene_ids))))
            for exons in exons_of(annotation).values():
                edges = [edge for exon in exons for edge in exon]
                assert edges == sorted(set(edges)) and edges[0] >= 0


def test_misuse_of_the_binding():
    parser = AnnotationParser()
    parser.feed("".join(GTF).encode())
    annotation = parser.finish()
    with pytest.raises(UsageError):
        parser.finish()
    for index in (-1, 3):
        with pytest.raises(IndexError):
            annotation.transcript(index)
