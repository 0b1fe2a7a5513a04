"""`discover --preset aide` on drawn genes. Its twin is in tests/commands/discover."""

import pyiso
from tests.commands.discover.runs import chains_of, discover, found_chains
from tests.simulation import Sequencer, draw, lone_isoforms, write_alignments

GENE = draw("""
    A.1 + ####....##....##....#####
    A.2 + ####..........##....#####
""")


def test_it_runs_with_no_annotation(tmp_path):
    other = draw("B.1 - ####...###...#####", origin=9000)
    records = Sequencer(sense=0).sequence_all([*GENE, *other], [500, 300, 300])
    result = pyiso.discover(write_alignments(tmp_path / "a.bam", records), preset="aide", threads=1)
    found, true = found_chains(result.transcripts), chains_of([*GENE, *other])
    assert {one[1:] for one in found} == {one[1:] for one in true}  # nothing shows the strand
    assert result.run["discovery"]["p_value"] == 0.01 / 2


def test_a_candidate_has_the_subexons_of_one_gene(tmp_path):
    known = draw("""
        A.1 + ####....####...............
        B.1 + ..........####....####.....
        C.1 - ...................###..###
    """)
    (joined,) = draw("A.2 + ####..............####")
    records = Sequencer(sense=0).sequence_all([*known, joined], 300)
    assert not found_chains(
        discover(tmp_path, known, records, preset="aide").transcripts
    ) & chains_of([joined])


def test_even_reads_of_the_annotated_isoforms_call_for_no_other(tmp_path):
    """With a short isoform and a tiny subexon, and starts learned from genes of many lengths."""
    known = draw(
        """
        A.1 + ##########################.....########.....##############################
        A.2 + #########################...................##############################
        A.3 + ............##############.....########.....########......................
        """,
        scale=12,
        contig="chr2",
    )
    lone, sequencer = lone_isoforms(range(600, 3000, 100), exon=200), Sequencer()
    records = sequencer.sequence_all(lone, 200) + sequencer.sequence_all(known, [400, 300, 400])
    result = discover(tmp_path, [*lone, *known], records, preset="aide")
    assert result.run["discovery"]["model"]["training_exons"] > 100
    assert set(result.isoforms.transcript_id) == {one.id for one in [*lone, *known]}
