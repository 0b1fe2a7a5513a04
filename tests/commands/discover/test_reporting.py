"""Which of the selected isoforms are reported, with what confidence, and the list of junctions."""

from dataclasses import replace
from itertools import pairwise

import pysam
import pytest

import pyiso
from tests.commands.discover.runs import discover, novel, read_gtf
from tests.simulation import SECONDARY, Sequencer, draw, single


def thin_junction(records, length, kept):
    """Leaves `kept` of the fragments that cross an intron of this length, well anchored."""
    crossing = [record for record in records if f"M{length}N" in record.cigar]
    anchored = [record.name for record in crossing if record.cigar.startswith("2")]
    dropped = {record.name for record in crossing} - set(anchored[:kept])
    return [record for record in records if record.name not in dropped]


@pytest.mark.parametrize("kept", [0, 100])
def test_a_known_junction_without_reads_is_not_borrowed(tmp_path, kept):
    known, new = draw("""
        A.1 + ######.######..######...........######.....######
        A.2 + ######.######..######...#####...######.....######
    """)
    records = thin_junction(Sequencer().sequence(new, 1200), 100, kept)
    found = novel(discover(tmp_path, [known], records))
    assert (found.junction_fragments > 0).all()
    assert len(found) == 1 or not kept


def test_a_junction_that_one_fragment_shows_makes_no_major_isoform(tmp_path):
    known, new = draw("A.1 + ........####..#####\nA.2 + ####..........#####")
    records = thin_junction(Sequencer().sequence_all([known, new], [300, 900]), 1000, 1)
    result = discover(tmp_path, [known], records)
    assert not (novel(result).junction_fragments == 1).any()
    assert result.junctions.query("status == 'novel'").fragments.tolist() == [1]


@pytest.fixture(scope="module")
def ambiguous(tmp_path_factory):
    """Genes with two known first exons, and far from them a new skip that only one isoform has."""
    known, expressed, counts = [], [], []
    for gene in range(24):
        first, second, *skipping = (
            replace(one, id=f"G{gene}{one.id[1:]}")
            for one in draw(
                """
                A.1 + ###......########..##..####
                A.2 + ....###..########..##..####
                A.3 + ###......########......####
                A.4 + ....###..########......####
                """,
                origin=1000 + 5000 * gene,
            )
        )
        # In half of the genes, either could carry it.
        present = [first, second, skipping[gene % 4 // 3]] if gene % 2 else [first, skipping[0]]
        known += [first, second]
        expressed += present
        counts += [200] * (len(present) - 1) + [40]
    return tmp_path_factory.mktemp("ambiguous"), known, Sequencer().sequence_all(expressed, counts)


def test_fdr_bounds_the_mean_doubt_and_a_guess_has_less_confidence(ambiguous):
    strict, loose = (novel(discover(*ambiguous, fdr=fdr, bias=False)) for fdr in (0.1, 0.9))
    assert set() < set(strict.transcript_id) < set(loose.transcript_id)
    assert 1 - strict.confidence.mean() <= 0.1
    is_guess = loose.gene_id.str[1:].astype(int) % 2 == 1
    assert loose.confidence[is_guess].mean() < loose.confidence[~is_guess].mean()


@pytest.mark.parametrize(("paired", "sure"), [(True, True), (False, False)])
def test_a_new_start_is_doubted_where_single_reads_would_miss_a_short_exon(tmp_path, paired, sure):
    known, counts = [], [600]
    for gene in range(8):
        (one,) = draw(f"G{gene}.1 + #...######...######", scale=60, origin=10_000 + 3000 * gene)
        known.append(one)
        counts.append(100)
    (new,) = draw("B.1 + ####...####...####")
    records = Sequencer(paired=paired, sense=0).sequence_all([new, *known], counts)
    (row,) = novel(discover(tmp_path, known, records, fdr=0.99, bias=False)).itertuples()
    assert row.confidence > 0.9 if sure else row.confidence < 0.7


@pytest.mark.parametrize(("between", "sure"), [(1, True), (8, False)])
def test_two_changes_are_surely_in_one_isoform_only_if_fragments_link_them(tmp_path, between, sure):
    known, new = draw(
        f"""
        A.1 + ######..###..{"#" * between}..###..######
        A.2 + ######.......{"#" * between}.......######
        """,
        scale=60,
    )
    records = Sequencer().sequence_all([known, new], [1500, 500])
    found = novel(discover(tmp_path, [known], records, fdr=0.99))
    (row,) = found.query("new_junctions == 2").itertuples()
    assert row.confidence > 0.9 if sure else row.confidence < 0.6


def test_junctions_are_listed_whether_or_not_an_isoform_passed(ambiguous):
    result = discover(*ambiguous, fdr=1e-9, bias=False)
    new = result.junctions.query("status == 'novel'")
    assert novel(result).empty
    assert len(new) > 20 and set(new.isoforms) == {0}
    assert new.gene_id.is_unique and set(new.end - new.start + 1) == {600}
    assert result.junctions.query("status == 'known'").isoforms.max() == 2


@pytest.mark.parametrize(("count", "listed"), [(9, False), (10, True)])
def test_a_rejected_junction_is_listed_if_many_fragments_show_it(tmp_path, count, listed):
    (known,) = draw("A.1 + ####...####")
    odd = [r for at in range(count) for r in single(f"odd{at}", [(1250, 1300), (1310, 1335)])]
    table = discover(tmp_path, [known], Sequencer().sequence(known, 300) + odd).junctions
    rows = table.query("status == 'novel'")[["start", "end", "fragments", "flags"]]
    assert rows.to_numpy().tolist() == [[1301, 1310, 10, "misaligned"]] * listed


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


@pytest.mark.parametrize("sample", ["02H025", "02H043"])
@pytest.mark.slow
def test_poison_exons_that_the_annotation_lacks(shared_data, sample):
    folder = shared_data / "leucegene"
    bam, genome = folder / f"{sample}.bam", folder / "genome.fa"
    result = pyiso.discover(bam, folder / "partial.gtf.gz", genome=genome, threads=1)
    starts = {27163, 28456, 94607, 95647, 98600, 99196, 99913}
    assert starts <= set(result.junctions.query("fragments >= 40").start)
    poisoned = [
        name for name, (_, exons) in read_gtf(result.transcripts).items() if (27999, 28455) in exons
    ]
    assert 0.05 < result.isoforms.set_index("transcript_id").psi[poisoned].sum() < 0.25


@pytest.mark.slow
def test_no_abundant_isoform_takes_a_stray_junction_to_fit_a_dip(shared_data):
    folder = shared_data / "leucegene"
    files = folder / "02H025.bam", folder / "partial.gtf.gz"
    found = novel(pyiso.discover(*files, genome=folder / "genome.fa", fdr=0.99, threads=1))
    assert found.query("junction_fragments <= 1").psi.sum() < 0.05
