import random
from itertools import pairwise

import pytest

from pyiso._core.events import events_from, find_events
from pyiso.inputs.annotation import read_annotation
from tests.annotation.lines import genes_of, line, parse, structures
from tests.events.drawing import LENGTH, exons, gtf_lines
from tests.reference import events as reference

both_strands = pytest.mark.parametrize("strand", "+-")

# For each type: inclusion, exclusion, and the parts of its id.
DRAWN = {
    "SE": (
        "##--##--##",
        "##------##",
        "aa  bb  cc",
    ),
    "MXE": (
        "##--##------##",
        "##------##--##",
        "aa  bb  cc  dd",
    ),
    "RI": (
        "######",
        "##--##",
        "aa  bb",
    ),
    "A5SS": (
        "####--##",
        "##----##",
        "aabb  cc",
    ),
    "A3SS": (
        "##--####",
        "##----##",
        "aa  bbcc",
    ),
    "AFE": (
        "##------##",
        "    ##--##",
        "aa  bb  cc",
    ),
    "ALE": (
        "##------##",
        "##--##",
        "aa  bb  cc",
    ),
}


def find(drawings, strand="+", genes=None):
    return find_events(parse(*gtf_lines(drawings, strand, genes)))


def only(found, kind):
    """The forms and carriers of the one event of that type."""
    [index] = [i for i, name in enumerate(found.types) if name == kind]
    return found.event(index)[2], found.carriers(index)


@both_strands
@pytest.mark.parametrize("kind", DRAWN)
def test_each_type(kind, strand):
    inclusion, exclusion, parts = DRAWN[kind]
    found = find([exclusion, inclusion], strand)
    assert found.types == [kind]
    assert found.event(0) == ("chr1", strand, [exons(inclusion, strand), exons(exclusion, strand)])
    assert found.carriers(0) == [[1], [0]]
    spans = [exons(parts.replace(part, "#"), strand)[0] for part in "abcd" if part in parts]
    assert found.ids == ["@".join(f"chr1:{start + 1}:{end}:{strand}" for start, end in spans)]


@pytest.mark.parametrize("kind", DRAWN)
def test_without_a_strand_there_are_no_ends(kind):
    assert find(DRAWN[kind][:2], ".").types == [kind] * (kind in ("SE", "MXE", "RI"))


@both_strands
def test_tandem_utrs_part_at_the_widest_gap_and_ignore_fragments(strand):
    drawings = [
        "##--####",
        "##--#####",
        "##--#########",
        "##--##########",
        "##--#",
        "##--##-------------##",
    ]
    forms = ["    #########", "    #####"]
    assert only(find(drawings, strand), "TandemUTR") == (
        [exons(form, strand) for form in forms],
        [[2, 3], [0, 1]],
    )


@pytest.mark.parametrize(("extension", "types"), [(49, []), (50, ["TandemUTR"])])
def test_ends_that_are_close_are_one_site(extension, types):
    spans = [(1, 9, "a,b"), (21, 30, "a"), (21, 30 + extension, "b")]
    lines = [line("exon", start, end, f"Parent={parents}") for start, end, parents in spans]
    assert find_events(parse(*lines)).types == types


@both_strands
def test_one_event_whatever_the_flanks(strand):
    drawings = [
        "#--####--##--#",
        "#---###--##--###",
        "      #------#####",
    ]
    # The nearest splice site on the 5' side; the median end on the 3' side, which has none.
    forms = ["    ###--##--###", "    ###------###"]
    assert only(find(drawings, strand), "SE") == ([exons(f, strand) for f in forms], [[0, 1], [2]])


def test_carriers_come_from_any_gene_and_the_gene_with_most_is_the_host():
    inclusion, exclusion, _ = DRAWN["SE"]
    found = find([inclusion, exclusion, exclusion], genes="abb")
    assert (found.carriers(0), found.gene_ids) == ([[0], [1, 2]], ["b"])
    assert find([inclusion, exclusion], genes="ba").gene_ids == ["a"]


@pytest.mark.parametrize("elsewhere", [("\t+\t", "\t-\t"), ("chr1", "chr2")])
def test_other_strands_and_contigs_are_not_compared(elsewhere):
    lines = gtf_lines(DRAWN["SE"][:2])
    moved = [text.replace(*elsewhere) if '"t1"' in text else text for text in lines]
    assert len(find_events(parse(*moved))) == 0


@both_strands
def test_events_with_the_same_parts_have_different_ids(strand):
    found = find(["##--##--##", "##------##", "    ##--##", "##--##"], strand)
    assert found.types == ["SE", "AFE", "ALE"]
    assert found.ids == [found.ids[0] + suffix for suffix in ("", ".AFE", ".ALE")]


def random_drawings(seed):
    generator = random.Random(seed)
    return ["#".join("".join(generator.choices("#-", k=k)) for k in (n, 9 - n)) for n in range(10)]


def splice_sites(kind, forms):
    sites = {site for form in forms for a, b in pairwise(form) for site in (a[1], b[0])}
    if kind == "MXE":  # its exons may touch, and so share a position
        return forms[0][0][1], *forms[0][1], *forms[1][1], forms[0][2][0]
    return sorted(sites)


@both_strands
def test_random_genes_agree_with_the_definitions(strand):
    seen = set()
    for seed in range(150):
        drawings = random_drawings(seed)
        found, ours = find(drawings, strand), {}
        for index, kind in enumerate(found.types):
            forms = found.event(index)[2]
            if strand == "-":
                forms = [sorted((LENGTH - b, LENGTH - a) for a, b in form) for form in forms]
            assert all(a[0] < a[1] < b[0] < b[1] for form in forms for a, b in pairwise(form))
            if kind != "TandemUTR":
                key = (kind, *splice_sites(kind, forms))
                assert key not in ours
                ours[key] = found.carriers(index)
        assert ours == reference.find_events([exons(drawing) for drawing in drawings])
        assert len(set(found.ids)) == len(found)
        seen.update(found.types)
    assert seen == {*DRAWN, "TandemUTR"}


def test_the_order_of_the_annotation_does_not_matter():
    lines = []
    for seed, (contig, strand) in enumerate([("2", "+"), ("1", "+"), ("1", "-"), ("1", ".")]):
        text = "".join(gtf_lines(random_drawings(seed), strand, "aabbccddee", contig))
        lines += text.replace('_id "', f'_id "{seed}').splitlines(keepends=True)
    expected = find_events(parse(*lines)).gff3(0, 10_000)
    for seed in range(10):
        random.Random(seed).shuffle(lines)
        assert find_events(parse(*lines)).gff3(0, 10_000) == expected


@both_strands
def test_events_survive_their_gff3(strand):
    genes = ["a;b=c,d%41&"] * 10
    found = find_events(parse(*gtf_lines(random_drawings(3), strand, genes, "HLA-A*01:01;=,")))
    miso_file = parse(found.gff3(0, len(found)).decode())
    again = events_from(miso_file)
    assert miso_file.notices == []
    assert (again.ids, again.types) == (found.ids, found.types)
    assert again.gene_ids == found.gene_ids == genes[:1] * len(found)
    assert all(again.event(i) == found.event(i) for i in range(len(found)))
    assert structures(found.as_annotation()) == structures(miso_file)
    assert found.as_annotation().digest == miso_file.digest


def test_an_event_file_may_have_any_number_of_forms_in_any_order():
    lines = [line("gene", 1, 90, f"ID={name}", source="ALE") for name in ("many", "one")]
    for name, gene, end in [
        ("z", "many", 30),
        ("x", "one", 40),
        ("y", "many", 50),
        ("a", "many", 60),
    ]:
        lines += [
            line("mRNA", 1, end, f"ID={name};Parent={gene}"),
            line("exon", 1, end, f"Parent={name}"),
        ]
    found = events_from(parse(*lines))
    assert (found.ids, found.types, found.gene_ids) == (["many", "one"], ["ALE"] * 2, [None] * 2)
    assert found.event(0) == ("chr1", "+", [[(0, 30)], [(0, 50)], [(0, 60)]])
    assert [found.carriers(0), found.carriers(1)] == [[[0], [2], [3]], [[1]]]
    assert list(genes_of(found.as_annotation())) == ["many.A", "many.B", "many.C", "one.A"]
    with pytest.raises(IndexError):
        found.event(2)


def test_misos_own_event_is_found_again_under_its_id(shared_data):
    miso_file = read_annotation(shared_data / "miso/events.gff.gz")
    found, given = find_events(miso_file), events_from(miso_file)
    assert (found.ids, found.types, found.event(0)) == (given.ids, given.types, given.event(0))
