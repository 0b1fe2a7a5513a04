"""How lines become transcripts and genes."""

import random
from itertools import combinations, permutations

import pytest

from tests.annotation.lines import exons_of, genes_of, gtf, line, parse, structures

FAR = 5_000_000


def test_parts_stand_in_for_missing_exons():
    parts = [("5UTR", 1, 10), ("CDS", 11, 20), ("CDS", 41, 47), ("stop_codon", 48, 50)]
    annotation = parse(*(gtf(*part) for part in parts), gtf("three_prime_UTR", 51, 60))
    assert exons_of(annotation) == {"t": [(0, 20), (40, 60)]}
    assert annotation.notices == []


def test_touching_and_overlapping_exons_are_merged():
    spans = [(1, 10), (11, 20), (15, 30), (16, 18), (32, 40), (32, 40)]
    annotation = parse(*(gtf("exon", *span) for span in spans))
    assert exons_of(annotation) == {"t": [(0, 30), (31, 40)]}
    assert annotation.notices == [
        "transcripts whose touching or overlapping exons were merged: 1 (t)"
    ]


def test_identical_transcripts_are_all_kept():
    assert exons_of(parse(gtf("exon", 1, 9, "a"), gtf("exon", 1, 9, "b"))).keys() == {"a", "b"}


def test_a_transcript_line_alone_is_one_exon():
    annotation = parse(gtf("transcript", 1, 9))
    assert exons_of(annotation) == {"t": [(0, 9)]}
    assert "read as one exon: 1 (t)" in annotation.notices[0]


@pytest.mark.parametrize(
    ("declared", "of_exons", "strand", "notice"),
    [
        ("+", "--", "-", "contradicts"),
        (".", "-?", "-", None),
        ("+", "..", "+", None),
        ("?", "..", ".", "no strand"),
    ],
)
def test_exons_decide_the_strand(declared, of_exons, strand, notice):
    annotation = parse(
        gtf("transcript", 1, 30, strand=declared),
        gtf("exon", 1, 10, strand=of_exons[0]),
        gtf("exon", 21, 30, strand=of_exons[1]),
    )
    assert structures(annotation) == {"t": ("chr1", strand, [(0, 10), (20, 30)])}
    assert [notice in text for text in annotation.notices] == [True] * bool(notice)


def test_exons_decide_the_span():
    annotation = parse(gtf("transcript", 5, 8), gtf("exon", 1, 10), gtf("exon", 21, 30))
    assert exons_of(annotation) == {"t": [(0, 10), (20, 30)]}
    assert "contradicts" in annotation.notices[0]


def test_what_cannot_be_decided_is_skipped_and_named():
    annotation = parse(
        gtf("exon", 1, 10, "both", "lost", contig="chr9"),
        gtf("exon", 21, 30, "both", "lost", contig="chr9", strand="-"),
        *(
            gtf(kind, *span, "clash")
            for kind in ("transcript", "exon")
            for span in [(1, 9), (5, 20)]
        ),
        gtf("exon", 1, 10),
    )
    assert (genes_of(annotation), annotation.gene_ids) == ({"t": "g"}, ["g"])
    assert annotation.contigs == ["chr1"]
    assert "both strands: 1 (both)" in annotation.notices[0]
    assert "same id: 1 (clash)" in annotation.notices[1]


def test_one_id_on_two_contigs_whatever_the_order():
    lines = [
        gtf("exon", 1, 9, contig="chrX"),
        gtf("exon", 21, 29, contig="chrX"),
        gtf("exon", 41, 49, contig="chrY"),
        gtf("exon", 61, 69, "t_dup1", contig="chrX"),
    ]
    for order in permutations(lines):
        annotation = parse(*order)
        assert structures(annotation)["t"] == ("chrX", "+", [(0, 9), (20, 29)])
        assert structures(annotation)["t_dup2"] == ("chrY", "+", [(40, 49)])
        assert genes_of(annotation) == {"t": "g", "t_dup1": "g", "t_dup2": "g_dup1"}


def test_far_apart_exons_are_joined_only_under_a_transcript_line():
    exons = [gtf("exon", 1, 9), gtf("exon", FAR + 1, FAR + 9)]
    assert exons_of(parse(*exons)) == {"t": [(0, 9)], "t_dup1": [(FAR, FAR + 9)]}
    assert exons_of(parse(gtf("transcript", 1, FAR + 9), *exons)) == {"t": [(0, 9), (FAR, FAR + 9)]}


@pytest.mark.parametrize("clue", ["transcript lines", "exon numbers", "gene ids"])
def test_nearby_copies_are_told_apart(clue):
    lines = []
    for offset, strand in [(0, "+"), (100, "-")]:
        place = {"strand": strand, "gene": f"g{offset}" if clue == "gene ids" else "g"}
        if clue == "transcript lines":
            lines.append(gtf("transcript", offset + 1, offset + 29, **place))
        for number, start in [(1, offset + 1), (2, offset + 21)]:
            extra = f" exon_number {number};" if clue == "exon numbers" else ""
            lines.append(gtf("exon", start, start + 8, extra=extra, **place))
    assert structures(parse(*reversed(lines))) == {
        "t": ("chr1", "+", [(0, 9), (20, 29)]),
        "t_dup1": ("chr1", "-", [(100, 109), (120, 129)]),
    }


def test_gff3_hierarchies():
    annotation = parse(
        line("operon", 1, 900, "ID=operon"),
        line("gene", 1, 90, "ID=mir;Parent=operon"),
        line("primary_transcript", 1, 90, "ID=hairpin;Parent=mir"),
        line("exon", 1, 90, "Parent=hairpin"),
        line("miRNA", 11, 30, "ID=mature;Parent=hairpin"),
        line("exon", 11, 30, "Parent=mature"),
        line("pseudogene", 21, 190, "ID=gene-P;gene=P"),
        line("exon", 21, 190, "Parent=gene-P"),
        line("gene", 201, 290, "ID=bacterial"),
        line("CDS", 201, 290, "ID=cds1;Parent=bacterial"),
        line("CDS", 301, 390, "ID=lone"),
        line("gene", 401, 490, "ID=empty"),
        line("V_gene_segment", 501, 590, "ID=v;Parent=igh"),
        line("exon", 501, 590, "Parent=v"),
        line("enhancer", 601, 690, "ID=enhancer;Parent=igh"),
    )
    assert genes_of(annotation) == {
        "hairpin": "mir",
        "mature": "mir",
        "P": "P",
        "bacterial": "bacterial",
        "lone": "lone",
        "v": "igh",
    }


def test_parents_that_form_a_cycle():
    lines = [line("mRNA", 1, 9, "ID=a;Parent=b"), line("mRNA", 1, 9, "ID=b;Parent=a")]
    assert exons_of(parse(*lines, line("exon", 1, 9, "Parent=a"))) == {"a": [(0, 9)]}


@pytest.mark.parametrize("repeat_id", [False, True])
def test_inferred_genes_are_the_groups_that_share_exonic_bases(repeat_id):
    generator = random.Random(2)
    lines, bases = [], {}
    for name in (f"t{number}" for number in range(150)):
        place = {"strand": generator.choice("+-"), "contig": generator.choice(["chr1", "chr2"])}
        start = generator.randint(1, 900)
        starts = [start, start + generator.randint(10, 40)]
        lines += [gtf("exon", s, s + 5, name, name if repeat_id else None, **place) for s in starts]
        bases[name] = {(*place.values(), s + step) for s in starts for step in range(6)}
    groups = {name: {name} for name in bases}
    for a, b in combinations(bases, 2):
        if bases[a] & bases[b]:
            joined = groups[a] | groups[b]
            groups.update(dict.fromkeys(joined, joined))

    annotation = parse(*lines)
    assert genes_of(annotation) == {name: min(group) for name, group in groups.items()}
    [notice] = annotation.notices
    assert f"apart): {sum(len(group) > 1 for group in groups.values())} (t0, " in notice
    assert genes_of(parse(*lines, infer_genes=False)) == {name: name for name in bases}


def test_a_gene_named_after_one_of_its_transcripts_is_a_real_gene():
    annotation = parse(
        gtf("exon", 1, 9, "g"), gtf("exon", 21, 29, "g.b"), gtf("exon", 1, 9, "x", "x")
    )
    assert genes_of(annotation) == {"g": "g", "g.b": "g", "x": "x"}


def test_ucsc_copies_have_no_real_gene_either():
    annotation = parse(
        gtf("exon", 1, 9, "NM_2", "NM_2"),
        gtf("exon", 101, 109, "NM_2_dup1", "NM_2"),
        gtf("exon", 105, 120, "NM_1", "NM_1"),
    )
    assert genes_of(annotation) == {"NM_2": "NM_2", "NM_2_dup1": "NM_1", "NM_1": "NM_1"}
