import pytest

from tests.simulation import (
    FIRST,
    PAIRED,
    REVERSED,
    SECOND,
    SECONDARY,
    Record,
    Sequencer,
    by_position,
    column,
    draw,
    pair,
    quantify,
)

NEAR, FAR = draw("A.1 + ##########") + draw("B.1 + ##########", contig="chr2")
(LONG,) = draw("B.1 + " + "#" * 30, contig="chr2")
(NOWHERE,) = draw("N.1 + ##########", origin=900_000)
(NO_GENES,) = draw("N.1 + ##########", contig="spare")


def multi_mapped(count, places, tags="NH:i:{total}", paired=True):
    sequencer = Sequencer(1, paired=paired)
    return [
        record
        for number, (start, size) in enumerate(sequencer.fragments(NEAR, count))
        for hit, place in enumerate(places)
        for record in sequencer.read(
            f"m{number}",
            place,
            start,
            size,
            number % 2 == 0,
            flag=SECONDARY * (hit > 0),
            tags=tags.format(total=len(places), hit=hit + 1),
        )
    ]


def counts_of(folder, genes, records, **options):
    result = quantify(folder, genes, by_position(records), **{"inference": "em", **options})
    return tuple(column(result, "count").values()), result.run


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("tags", ["NH:i:{total}\tHI:i:{hit}", "NH:i:{total}", "NH:i:9"])
def test_equal_genes_share_as_their_unique_fragments_do(tmp_path, tags, paired):
    records = Sequencer(paired=paired).sequence_all([NEAR, FAR], [300, 100])
    records += multi_mapped(400, [NEAR, FAR], tags, paired)
    counts, run = counts_of(tmp_path, [NEAR, FAR], records)
    assert counts == pytest.approx((600, 200), abs=0.3)
    assert (run["fragments"]["total"], run["fragments"]["multi_mapped"]) == (800, 400)


def test_shares_follow_density_and_not_counts(tmp_path):
    records = Sequencer().sequence_all([NEAR, LONG], [100, 900]) + multi_mapped(500, [NEAR, LONG])
    result = quantify(tmp_path, [NEAR, LONG], records, inference="em")
    near, long = column(result, "effective_length").values()
    taken = 0
    for _ in range(500):
        densities = (100 + taken) / near, (900 + 500 - taken) / long
        taken = 500 * densities[0] / sum(densities)
    assert list(result.isoforms["count"]) == pytest.approx([100 + taken, 1400 - taken], rel=0.01)


def test_without_nh_only_primary_alignments_count(tmp_path):
    counts, run = counts_of(tmp_path, [NEAR, FAR], multi_mapped(100, [NEAR, FAR], tags=""))
    assert counts == pytest.approx((100, 0), abs=0.01)
    assert "200 secondary alignments were skipped" in run["warnings"][0]


@pytest.mark.parametrize("other", [NOWHERE, NO_GENES])
def test_a_gene_takes_what_fits_nothing_elsewhere(tmp_path, other):
    records = Sequencer().sequence(NEAR, 100) + multi_mapped(100, [other, NEAR])
    assert counts_of(tmp_path, [NEAR], records)[0] == pytest.approx((200,), abs=0.01)


def test_alignments_outside_genes_weigh_one_together(tmp_path):
    records = Sequencer().sequence(NEAR, 10) + multi_mapped(100, [NOWHERE, NO_GENES])
    fates = counts_of(tmp_path, [NEAR], records)[1]["fragments"]["fates"]
    assert (fates["assigned"], fates["intergenic"], fates["unannotated_contig"]) == (10, 50, 50)


def test_one_mate_may_have_two_partners(tmp_path):
    records = []
    for number in range(50):
        for right in ([(1200, 1250)], [(1230, 1280)]):
            records += pair(f"m{number}", [(1050, 1100)], right, tags="NH:i:2")
    counts, run = counts_of(tmp_path, [NEAR], records)
    assert (counts, run["fragments"]["total"]) == (pytest.approx((50,), abs=0.01), 50)


def test_mates_that_are_placed_apart_weigh_one_together(tmp_path):
    records = [
        Record("m", PAIRED | flag, contig, start, "50M", other, 1500, "NH:i:2")
        for flag, contig, other in [(FIRST, "chr1", "chr2"), (SECOND | REVERSED, "chr2", "chr1")]
        for start in (1300, 1600)
    ]
    assert counts_of(tmp_path, [NEAR, FAR], records)[1]["fragments"]["total"] == 1


def test_fragments_are_closed_as_a_long_file_goes(tmp_path):
    """Enough alignments that fragments are settled before the end, with others still open."""
    records = [
        Record(f"m{number}", 0, contig, 1000 + number % 700, "50M", tags="NH:i:2")
        for contig in ("chr1", "chr2")
        for number in range(70_000)
    ]
    result = quantify(tmp_path, [NEAR, FAR], records, inference="em", strandedness="unstranded")
    assert list(result.isoforms["count"]) == pytest.approx([35_000, 35_000], abs=0.5)


def test_a_sample_with_no_unique_fragment_still_shows_its_reads(tmp_path):
    copies = draw("A.1 + ############\nB.1 + ....................############")
    sequencer, records = Sequencer(read_length=60), []
    for number, (start, size) in enumerate(sequencer.fragments(copies[0], 300)):
        for hit, copy in enumerate(copies):
            records += sequencer.read(
                f"r{number}", copy, start, size, bool(number % 2), tags=f"NH:i:2\tHI:i:{hit}"
            )
    library = quantify(tmp_path, copies, records, inference="em").run["library"]
    assert (library["layout"], library["read_length"]) == ("paired", 60)
    assert abs(library["fragment_length"]["mean"] - 200) < 8
