"""Which of the selected isoforms are reported. Each rule has a case on either side of it."""

from dataclasses import replace
from itertools import pairwise

import pysam
import pytest

import pyiso
from tests.commands.discover.runs import discover, novel, read_gtf
from tests.simulation import SECONDARY, Sequencer, draw, lone_isoforms

# Over a hundred known junctions, far from the drawn genes, make the annotation look complete.
OTHERS = [
    replace(isoform, id=f"Other{isoform.id}", contig="chr2")
    for isoform in lone_isoforms([1300] * 10, exon=100)
]


def thin_junction(records, length, kept):
    """Leaves `kept` of the fragments that cross an intron of this length, well anchored."""
    crossing = [record for record in records if f"M{length}N" in record.cigar]
    anchored = [record.name for record in crossing if record.cigar.startswith("2")]
    dropped = {record.name for record in crossing} - set(anchored[:kept])
    return [record for record in records if record.name not in dropped]


def run(folder, known, records, complete, **options):
    others = OTHERS if complete else []
    return discover(
        folder, known + others, records + Sequencer(1).sequence_all(others, 250), **options
    )


@pytest.mark.parametrize("kept", [0, 100])
def test_a_known_junction_without_reads_is_not_borrowed(tmp_path, kept):
    known, new = draw("""
        A.1 + ######.######..######...........######.....######
        A.2 + ######.######..######...#####...######.....######
    """)
    records = thin_junction(Sequencer().sequence(new, 80), 100, kept)
    found = novel(discover(tmp_path, [known], records))
    assert (found.junction_fragments > 0).all()
    assert len(found) == 1 or not kept


@pytest.mark.parametrize(
    ("complete", "kept", "reported"), [(False, 1, 1), (True, 1, 0), (True, 2, 1)]
)
def test_one_fragment_makes_no_junction_beside_a_good_annotation(
    tmp_path, complete, kept, reported
):
    known, new = draw("A.1 + ........####..#####\nA.2 + ####..........#####")
    records = thin_junction(Sequencer().sequence_all([known, new], [600, 150]), 1000, kept)
    assert len(novel(run(tmp_path, [known], records, complete))) == reported


@pytest.mark.parametrize(
    ("complete", "count", "reported"), [(False, 45, 1), (True, 45, 0), (True, 200, 1)]
)
def test_the_bar_rises_as_the_annotation_nears_completeness(tmp_path, complete, count, reported):
    known, new = draw("A.1 + ####...###...#####\nA.2 + ####.........#####")
    records = Sequencer().sequence_all([known, new], [600, count])
    assert len(novel(run(tmp_path, [known], records, complete, p_value=1e-12))) == reported


@pytest.mark.parametrize("placements", [1, 2])
def test_multi_mappers_alone_make_no_isoform(tmp_path, placements):
    known, new = draw("A.1 + ####...###...#####\nA.2 + ####...###########")
    records = Sequencer().sequence_all([known, new], [200, 600])
    records = [record._replace(tags=f"NH:i:{placements}") for record in records]
    records += [
        record._replace(contig="chr2", mate_contig="chr2", flag=record.flag | SECONDARY)
        for record in records * (placements - 1)
    ]
    assert len(novel(discover(tmp_path, [known], records))) == (placements == 1)


@pytest.mark.parametrize(("sense", "strand"), [(0.5, "."), (0, "+")])
def test_the_strand_of_an_unspliced_gene(tmp_path, sense, strand):
    known, new = draw("A.1 + ####...####\nB.1 + ............########")
    result = discover(tmp_path, [known], Sequencer(sense=sense).sequence_all([known, new], 600))
    (row,) = novel(result).itertuples()
    assert (row.differences, read_gtf(result.transcripts)[row.transcript_id][0]) == (
        "new_gene",
        strand,
    )


@pytest.mark.parametrize(("host_fragments", "reported"), [(600, 0), (0, 1)])
def test_pre_mrna_around_a_nested_gene_is_no_isoform(tmp_path, host_fragments, reported):
    host, nested, stretch = draw("""
        A.1 + ####..............................####
        B.1 + ................##
        C.1 + ........####################
    """)
    records = Sequencer().sequence_all([host, stretch], [host_fragments, 150])
    assert len(novel(discover(tmp_path, [host, nested], records))) == reported


def test_a_slice_keeps_its_strong_known_junctions(shared_data):
    bam = shared_data / "abi1" / "ENCFF325HFX.chr10_27035000_27050000.bam"
    result = pyiso.discover(bam, shared_data / "abi1" / "annotation.gtf.gz", threads=1)
    found = {
        (left[1], right[0])
        for _, exons in read_gtf(result.transcripts).values()
        for left, right in pairwise(exons)
    }
    with pysam.AlignmentFile(bam) as reads:
        strong = {intron for intron, count in reads.find_introns(reads).items() if count >= 50}
    assert len(strong) == 6
    assert strong <= found
