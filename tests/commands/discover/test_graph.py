"""Which junctions enter the graph, and on which strand."""

import pytest

from tests.commands.discover.runs import chain, discover, found_chains, novel
from tests.simulation import SECONDARY, Sequencer, draw, single, write_genome

KNOWN, SKIPPING = draw("A.1 + ####...###...#####\nA.2 + ####.........#####")
HEADER = {"contigs": {"chr1": 5000}}


def spliced(count, intron, overhang=25, **options):
    blocks = [(intron[0] - 50 + overhang, intron[0]), (intron[1], intron[1] + overhang)]
    return [record for at in range(count) for record in single(f"odd{at}", blocks, **options)]


def genome(folder, motifs):
    bases = ["A"] * 5000
    for (start, end), motif in motifs.items():
        bases[start : start + 2], bases[end - 2 : end] = motif[:2], motif[2:]
    return write_genome(folder / "genome.fa", {"chr1": "".join(bases)})


@pytest.mark.parametrize(
    ("depth", "odd", "kept"),
    [
        (500, spliced(3, (1300, 1800)), True),
        (500, spliced(3, (1300, 1800), overhang=7), False),
        (500, spliced(3, (1300, 1310)), False),
        (500, spliced(2, (1300, 1800), tags="NH:i:2"), False),
        (6000, spliced(1, (1300, 1800)), False),
        (2000, spliced(2, (1403, 1703)), False),
    ],
    ids=["sound", "short overhang", "deletion", "multi-mapped", "rare", "shifted copy"],
)
def test_artefacts_are_rejected(tmp_path, depth, odd, kept):
    result = discover(tmp_path, [KNOWN], Sequencer().sequence(KNOWN, depth) + odd)
    assert result.run["discovery"]["junctions"] == {"new": int(kept), "rejected": int(not kept)}


@pytest.mark.parametrize(("motif", "kept"), [("GTAG", 1), ("gcag", 1), ("GGTT", 0)])
def test_a_weak_junction_needs_a_motif(tmp_path, motif, kept):
    records = Sequencer().sequence(KNOWN, 500) + spliced(2, (1300, 1800))
    path = genome(tmp_path, {(1300, 1800): motif})
    result = discover(tmp_path, [KNOWN], records, genome=path, header=HEADER)
    assert result.run["discovery"]["junctions"]["new"] == kept


@pytest.mark.parametrize(
    ("source", "strand"), [("XS", "-"), ("ts", "-"), ("motif", "-"), ("nothing", ".")]
)
def test_the_strand_in_an_unstranded_library(tmp_path, source, strand):
    def tagged(record):
        relative = "+" if record.flag & 0x10 else "-"
        return record._replace(
            tags={"XS": "XS:A:-", "ts": f"ts:A:{relative}"}.get(source, "XS:i:5")
        )

    records = [tagged(record) for record in Sequencer().sequence(SKIPPING, 500)]
    path = genome(tmp_path, {(1400, 2300): "CTAC"}) if source == "motif" else None
    result = discover(tmp_path, [], records, genome=path, header=HEADER)
    assert found_chains(result.transcripts) == {chain(strand, SKIPPING.exons)}


def test_strandedness_is_detected_without_an_annotation(tmp_path):
    records = [r._replace(tags="XS:A:+") for r in Sequencer(sense=0).sequence(KNOWN, 800)]
    assert discover(tmp_path, [], records).run["library"]["strandedness"] == "reverse"


def test_a_gene_on_a_contig_that_the_annotation_lacks(tmp_path):
    (other,) = draw("B.1 + #####...#####", contig="chr2")
    result = discover(tmp_path, [KNOWN], Sequencer(sense=0).sequence_all([KNOWN, other], 500))
    (row,) = novel(result).itertuples()
    assert (row.differences, row.gene_id[:6]) == ("new_gene", "PYISOG")
    assert "chr2\tpyiso\texon\t1801\t" in result.transcripts


def test_a_silent_copy_gets_no_isoform_from_multi_mappers(tmp_path):
    (copy,) = draw("B.1 + ####...###...#####", contig="chr2")
    records = Sequencer().sequence(KNOWN, 1000)
    shared = [record._replace(tags="NH:i:2") for record in records[:1400]]
    copies = [
        r._replace(contig="chr2", mate_contig="chr2", flag=r.flag | SECONDARY) for r in shared
    ]
    result = discover(tmp_path, [KNOWN, copy], shared + copies + records[1400:])
    assert list(result.isoforms.transcript_id) == ["A.1"]
    assert result.run["fragments"]["multi_mapped"] == 700
