import numpy as np
import pytest

from tests.model.binding import product_limit
from tests.simulation import Sequencer, column, draw, lone_isoforms, quantify

GENES = lone_isoforms([3000] * 4, exon=1500)
QUICK = {"inference": "em", "bias": False}


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(
    ("sense", "name"), [(0.5, "unstranded"), (0.97, "forward"), (0.1, "reverse"), (0, "reverse")]
)
def test_strandedness_is_detected(tmp_path, sense, name, paired):
    records = Sequencer(sense=sense, paired=paired).sequence_all(GENES, 400)
    run = quantify(tmp_path, GENES, records, **QUICK).run
    assert run["library"]["strandedness"] == name
    assert run["library"]["sense_share"] == pytest.approx(sense, abs=0.03)
    assert run["library"]["layout"] == ("paired" if paired else "single")
    assert run["library"]["read_length"] == 50


def test_a_few_reads_on_one_strand_are_no_proof(tmp_path):
    records = Sequencer(sense=1).sequence(GENES[0], 8)
    assert (
        quantify(tmp_path, GENES, records, **QUICK).run["library"]["strandedness"] == "unstranded"
    )


@pytest.mark.parametrize(("sense", "phrase"), [(0, "the reads look reverse"), (0.7, "neither")])
def test_strands_that_contradict_the_setting_get_a_warning(tmp_path, sense, phrase):
    records = Sequencer(sense=sense).sequence_all(GENES, 200)
    given = "auto" if sense else "forward"
    run = quantify(tmp_path, GENES, records, strandedness=given, **QUICK).run
    assert phrase in " ".join(run["warnings"])


def test_strands_tell_overlapping_genes_apart(tmp_path):
    genes = [*GENES, *draw("P.1 + ########\nM.1 - ########", contig="chr2")]
    records = Sequencer(sense=0).sequence_all(genes, [500, 500, 500, 500, 300, 100])
    counts = column(quantify(tmp_path, genes, records, **QUICK), "count")
    assert (counts["P.1"], counts["M.1"]) == pytest.approx((300, 100), abs=1)


@pytest.mark.parametrize(
    ("exon", "length", "mean", "sd"),
    [
        (3000, 3000, 250, 50),
        (3000, 3000, 60, 12),  # often shorter than the reads
        (400, 400, 250, 50),  # the fragments that fit are shorter than the rest
        (400, 2000, 250, 50),
        (300, 2000, 250, 50),
        (200, 2000, 250, 50),
        (120, 2000, 250, 50),
    ],
)
def test_fragment_lengths_are_recovered(tmp_path, exon, length, mean, sd):
    genes = lone_isoforms([length] * 4, exon=exon)
    run = quantify(
        tmp_path, genes, Sequencer(mean=mean, sd=sd).sequence_all(genes, 1500), **QUICK
    ).run
    found = run["library"]["fragment_length"]
    assert found["source"] == "learned"
    assert found["mean"] == pytest.approx(mean, rel=0.02)
    assert found["sd"] == pytest.approx(sd, rel=0.1)
    assert run["fragments"]["fates"]["assigned"] >= 5990


def test_pairs_are_not_measured_where_isoforms_part(tmp_path):
    genes = draw(
        """
        A.1 + #.#.#.#.#.#.#.#.#.#.#.#.#.#.#.#.#
        A.2 + #.#.#.#.#.#.#.#...#.#.#.#.#.#.#.#
        A.3 + ..........#.#.#.#.#.#.#.#.#......
        """
    )
    records = Sequencer(mean=250, sd=20).sequence_all(genes, 2000)
    found = quantify(tmp_path, genes, records, **QUICK).run["library"]["fragment_length"]
    assert (found["mean"], found["sd"]) == pytest.approx((250, 20), abs=1.5)


@pytest.mark.parametrize(("exon", "mean", "sd"), [(240, 200, 50), (330, 300, 40)])
def test_lengths_that_no_pair_has_room_for_are_extrapolated(tmp_path, exon, mean, sd):
    genes = lone_isoforms([exon] * 4)
    records = Sequencer(mean=mean, sd=sd).sequence_all(genes, 500)
    run = quantify(tmp_path, genes, records, **QUICK).run
    assert run["library"]["fragment_length"]["mean"] == pytest.approx(mean, rel=0.06)
    assert "is uncertain" in run["warnings"][0]


def test_single_reads_get_a_stated_length_or_the_given_one(tmp_path):
    records = Sequencer(paired=False).sequence_all(GENES, 100)
    run = quantify(tmp_path, GENES, records, **QUICK).run
    assert run["library"]["fragment_length"]["source"] == "assumed"
    assert "200 bases (SD 80) was assumed" in run["warnings"][0]
    result = quantify(tmp_path, GENES, records, fragment_mean=310, fragment_sd=20, **QUICK)
    found = result.run["library"]["fragment_length"]
    assert (found["mean"], found["sd"]) == pytest.approx((310, 20), abs=0.05)
    # Fitted ends would make up for a length that is wrong.
    given = {"fragment_mean": 310, "fragment_sd": 20, "preset": "casper"}
    result = quantify(tmp_path, GENES, records, **given, **QUICK)
    assert list(result.isoforms["effective_length"]) == pytest.approx(
        [3000 - 310 + 1] * 4, abs=0.05
    )


@pytest.mark.parametrize(
    "options", [{}, {"fragment_mean": 300, "fragment_sd": 15}, {"preset": "miso"}]
)
@pytest.mark.parametrize("paired", [True, False])
def test_reads_of_mixed_length_are_all_used(tmp_path, paired, options):
    genes = lone_isoforms([2000] * 2, exon=70)
    sequencer = Sequencer(paired=paired, mean=300, sd=15, read_length=100)
    records = sequencer.sequence_all(genes, 300)
    for sequencer.read_length in (30, 60, 150):
        records += sequencer.sequence_all(genes, 100)
    run = quantify(tmp_path, genes, records, **options, **QUICK).run
    # With one fixed length, a shorter read at an isoform's very end has no place.
    fixed = "preset" in options and not paired
    assert run["fragments"]["fates"]["assigned"] >= (1170 if fixed else 1195)


def test_the_product_limit_undoes_truncation():
    shares = np.array([0.1, 0.2, 0.4, 0.2, 0.1])
    seen = 1e9 * np.triu(np.outer(shares, [5, 1, 3, 2, 1]))  # by value and limit
    assert product_limit(seen.sum(axis=1), seen.sum(axis=0)) == pytest.approx(shares)
