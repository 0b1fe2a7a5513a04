"""Genes and transcripts as particular tools and databases declare them."""

import random

import pytest

from pyiso._core.annotation import AnnotationParser
from tests.annotation.lines import exons_of, genes_of, gtf, line, parse

SPLICED = [(100, 200), (300, 400)]
GENE = line("gene", 101, 400, "ID=g")
MRNA = line("mRNA", 101, 400, "ID=t;Parent=g")


def under(parent, kind, *spans, **place):
    return [line(kind, start + 1, end, f"Parent={parent}", **place) for start, end in spans]


def in_any_order(lines):
    return [parse(*random.Random(seed).sample(lines, len(lines))) for seed in range(10)]


OPERONS = {
    "Prokka": lambda name, *at: [line("CDS", *at, f"ID={name};locus_tag={name}")],
    "Prodigal": lambda name, *at: [line("CDS", *at, f"ID={name};partial=00")],
    "tags alone": lambda name, *at: [line("CDS", *at, f"locus_tag={name}")],
    "RNA genes": lambda name, *at: [line("tRNA", *at, f"ID=rna{name};locus_tag={name}")],
    "NCBI": lambda name, *at: [
        line("gene", *at, f"ID=gene-{name};gene=symbol;locus_tag={name}"),
        line("CDS", *at, f"ID=cds-{name};Parent=gene-{name}"),
    ],
    "gene lines": lambda name, *at: [
        line("gene", *at, f'gene_id "{name}";'),
        gtf("exon", *at, name, name),
    ],
    "gene names": lambda name, *at: [gtf("exon", *at, name, name, f' gene_name "N{name}";')],
    "biotypes": lambda name, *at: [gtf("exon", *at, name, name, ' gene_biotype "tRNA";')],
}


@pytest.mark.parametrize("dialect", OPERONS)
def test_declared_genes_that_overlap_stay_apart(dialect):
    lines = [*OPERONS[dialect]("a", 1, 90), *OPERONS[dialect]("b", 87, 200)]
    for annotation in in_any_order(lines):
        assert sorted(genes_of(annotation).values()) == ["a", "b"]
        assert not any("grouped" in notice for notice in annotation.notices)


def test_a_file_that_names_most_genes_has_declared_the_others_too():
    named = [
        gtf("exon", at, at + 9, f"n{at}", f"n{at}", f' gene_name "N{at}";') for at in (1, 2, 3)
    ]
    assert len(parse(*named, *(gtf("exon", 1, 9, name, name) for name in "ab")).gene_ids) == 5


def test_isoforms_that_share_only_a_gene_name_are_one_gene():
    names = {"a": "N", "b": "N", "c": "other"}
    annotation = parse(*(gtf("exon", 1, 9, t, t, f' gene_name "{names[t]}";') for t in names))
    assert genes_of(annotation) == {"a": "a", "b": "a", "c": "c"}
    assert annotation.notices[0].endswith("(--no-infer-genes keeps them apart): 2 (a, b)")


ONE_TRANSCRIPT = {
    "exons under the gene too": [
        MRNA,
        *under("t", "exon", *SPLICED),
        *under("g", "exon", *SPLICED),
    ],
    "exons with both parents": [MRNA, *under("g,t", "exon", *SPLICED)],
    "exons under the gene alone": [MRNA, *under("g", "exon", *SPLICED)],
    "a CDS under the gene alone": [MRNA, *under("g", "CDS", (150, 200), (300, 350))],
    "a CDS beside a gene segment": [
        line("V_gene_segment", 101, 400, "ID=t;Parent=g"),
        *under("t", "exon", *SPLICED),
        *under("g", "CDS", (150, 200)),
    ],
    "a CDS that is shorter": [MRNA, *under("t", "CDS", (150, 200), (300, 350))],
    "an intron in the UTR": [
        MRNA,
        *under("t", "CDS", (320, 350)),
        *under("t", "five_prime_UTR_intron", (200, 300)),
    ],
    "introns alone": [MRNA, *under("t", "intron", (200, 300))],
    "a UTR in an exon of its own": [
        MRNA,
        *under("t", "exon", (300, 350)),
        *under("t", "five_prime_UTR", (100, 200)),
        *under("t", "three_prime_UTR", (350, 400)),
    ],
    "a UTR across an intron": [MRNA, *under("t", "exon", *SPLICED), *under("t", "UTR", (100, 320))],
    "a codon in an intron": [
        MRNA,
        *under("t", "exon", *SPLICED),
        *under("t", "stop_codon", (200, 203)),
    ],
    "subtypes": [
        MRNA,
        *under("t", "five_prime_noncoding_exon", SPLICED[0]),
        *under("t", "SO:0000202", SPLICED[1]),
    ],
    "accessions": [
        line("SO:0000234", 101, 400, "ID=t;Parent=g"),
        *under("t", "SO:0000316", *SPLICED),
    ],
    "a retired CDS": [
        MRNA,
        *under("t", "exon", *SPLICED),
        line("CDS", 121, 230, "ID=old", source="history"),
        *under("old", "exon", (120, 230), source="history"),
    ],
    "an mRNA line for each exon": [
        *(line("mRNA", start, end, "ID=t;Parent=g") for start, end in [(101, 200), (301, 400)]),
        line("mRNA", 1001, 1100, "ID=u;Parent=h"),
        line("mRNA", 1301, 1900, "ID=u;Parent=h"),
    ],
}


@pytest.mark.parametrize("form", ONE_TRANSCRIPT)
def test_lines_of_every_kind_describe_their_transcript(form):
    for annotation in in_any_order([GENE, *ONE_TRANSCRIPT[form]]):
        exons, genes = exons_of(annotation), genes_of(annotation)
        assert {name: exons[name] for name in exons if genes[name] != "h"} == {"t": SPLICED}


def test_lines_with_no_parent_find_their_gene_by_its_locus_tag():
    lines = [
        line("gene", 1, 90, "ID=X_1_gene;locus_tag=X_1"),
        line("mRNA", 1, 90, "ID=X_1_mRNA;locus_tag=X_1"),
        line("CDS", 1, 90, "ID=X_1;Parent=X_1_gene,X_1_mRNA;locus_tag=X_1"),
    ]
    for annotation in in_any_order(lines):
        assert (genes_of(annotation), annotation.notices) == ({"X_1_mRNA": "X_1_gene"}, [])


def test_what_lies_in_another_genes_exon_is_kept():
    nested = [line("pseudogene", 121, 180, "ID=p"), *under("p", "exon", (120, 180))]
    assert genes_of(parse(GENE, MRNA, *under("t", "exon", *SPLICED), *nested)) == {
        "t": "g",
        "p": "p",
    }


def test_a_stop_codon_beyond_the_exons_of_a_gtf():
    annotation = parse(gtf("exon", 1, 90), gtf("CDS", 1, 90), gtf("stop_codon", 91, 93))
    assert exons_of(annotation) == {"t": [(0, 93)]}
    assert annotation.notices[0].endswith("outside their exon lines: 1 (t)")


def test_a_transcript_line_for_each_exon_is_told_from_copies():
    def lines(name, *spans):
        return [
            gtf(kind, *span, name, name + "g") for span in spans for kind in ("transcript", "exon")
        ]

    sound = [gtf("transcript", 1, 30), gtf("exon", 1, 9), gtf("exon", 21, 30)]
    annotation = parse(*sound, *lines("a", (1, 400), (601, 1100)), *lines("b", (1, 72), (601, 685)))
    assert exons_of(annotation)["a"] == [(0, 400), (600, 1100)]
    assert annotation.transcript_ids == ["t", "a", "b", "b_dup1"]


@pytest.mark.parametrize("key", ["gene_name", "ref_gene_name"])
def test_a_locus_of_several_genes_keeps_their_names(key):
    extras = {"a": f' {key} "Y";', "b": f' {key} "X";', "novel": ""}
    annotation = parse(
        *(
            gtf(kind, 1, 9, t, "MSTRG.1", extras[t])
            for t in extras
            for kind in ("transcript", "exon")
        )
    )
    assert (annotation.gene_names, annotation.transcript_gene_names) == (["X,Y"], ["Y", "X", "X,Y"])


def test_a_gene_with_nothing_under_it_is_named():
    annotation = parse(GENE, MRNA, *under("t", "exon", *SPLICED), line("pseudogene", 1, 9, "ID=p"))
    assert annotation.notices == [
        "genes skipped for having no usable transcript, exon or CDS: 1 (p)"
    ]


@pytest.mark.parametrize("size", [7, 1 << 20])
@pytest.mark.parametrize("sequences", ["##FASTA\n>c\tx\nAC\t\n", ">c\n" + "A" * 3000 + "\n"])
def test_features_after_sequences_are_read(sequences, size):
    data = "".join([MRNA, sequences, line("mRNA", 1, 9, "ID=u;Parent=h"), sequences]).encode()
    parser = AnnotationParser()
    for start in range(0, len(data), size):
        parser.feed(data[start : start + size])
    assert parser.finish().transcript_ids == ["t", "u"]


def test_a_gene_over_the_origin_of_a_circle():
    cds = line("CDS", 901, 1050, "ID=c")
    circle = parse(cds, line("region", 1, 1000, "ID=chr1;Is_circular=true"))
    assert exons_of(circle) == {"c": [(0, 50), (900, 1000)]}
    straight = parse("##sequence-region   chr1 1 1000\n", cds)
    assert exons_of(straight) == {"c": [(900, 1050)]}
    assert circle.contig_lengths == straight.contig_lengths == {"chr1": 1000}


def test_several_files_have_ids_and_formats_of_their_own():
    files = [
        GENE + MRNA + "".join(under("t", "exon", *SPLICED)),
        line("gene", 1, 9, "ID=g;Name=viral", contig="v")
        + line("mRNA", 1, 9, "ID=t;Parent=g", contig="v"),
        gtf("exon", 101, 200) + gtf("exon", 301, 400) + gtf("exon", 101, 400, "added"),
        "spike\t0\t90\ts\t0\t+\t0\t0\t0\t1\t90\t0",
    ]
    parser = AnnotationParser()
    for number, text in enumerate(files):
        if number:
            parser.next_file()
        parser.feed(text.encode())
    annotation = parser.finish()
    assert annotation.transcript_lengths.tolist() == [200, 9, 300, 90]
    assert annotation.transcript_genes.tolist() == [0, 1, 0, 2]
    assert annotation.gene_names == ["g", "viral", "s"]
    assert "an earlier file has them too: 1 (t)" in annotation.notices[0]
