"""`cohort --preset biisq` on drawn genes."""

import pytest

import pyiso
from tests.commands.cohort.cohorts import id_of, run, tables, write_cohort
from tests.commands.discover.runs import chains_of, found_chains
from tests.simulation import Sequencer, draw

GENE = draw("""
    A.1 + ####....##....##....#####
    A.2 + ####..........##....#####
    A.3 + ####....##....###...#####
    A.4 + ####....##..........#####
""")
NAMES = ["a1", "a2", "b1", "b2"]


def find(folder, known, isoforms, counts, **library):
    samples = {
        name: Sequencer(seed, **library).sequence_all(isoforms, row)
        for seed, (name, row) in enumerate(zip(NAMES, counts, strict=True))
    }
    return run(write_cohort(folder, known, samples), preset="biisq")


@pytest.mark.parametrize("library", [{}, {"sense": 0}, {"paired": False}])
def test_finds_known_and_new_isoforms_and_leaves_out_silent_ones(tmp_path, library):
    counts = [[500, 200, 100], [400, 300, 100], [200, 100, 500], [100, 200, 400]]
    result = find(tmp_path, [GENE[0], GENE[3]], GENE[:3], counts, **library)
    assert found_chains(result.transcripts) == chains_of(GENE[:3])
    catalogue = result.catalogue.set_index("transcript_id")
    assert catalogue.status.to_dict() == {id_of(result, one): "novel" for one in GENE[1:3]} | {
        "A.1": "known"
    }
    assert set(catalogue.gene_id) == {"A"}
    assert catalogue.p_value.isna().all()
    assert "nan" not in result.transcripts


def test_an_isoform_of_one_sample_keeps_its_share(tmp_path):
    result = find(tmp_path, GENE[:1], GENE[:2], [[600, 0]] * 3 + [[400, 200]])
    counts = result.counts.set_index("transcript_id").loc[id_of(result, GENE[1]), NAMES]
    assert counts.tolist() == pytest.approx([0, 0, 0, 200], abs=50)


def test_samples_link_exons_that_no_fragment_can(tmp_path):
    isoforms = draw("""
        A.1 + ###...##...########...##...###
        A.2 + ###........########........###
        A.3 + ###...##...########........###
        A.4 + ###........########...##...###
    """)
    counts = [[900, 100], [700, 300], [200, 800], [100, 900]]
    result = find(tmp_path, isoforms[:2], isoforms[2:], counts)
    assert found_chains(result.transcripts) == chains_of(isoforms[2:])


def test_pre_mrna_is_not_an_isoform(tmp_path):
    result = find(tmp_path, GENE[:1], [GENE[0], GENE[0].unspliced()], [[600, 150]] * 4)
    assert result.catalogue.transcript_id.tolist() == ["A.1"]


def test_genes_that_overlap_keep_their_strands(tmp_path):
    isoforms = draw("""
        A.1 + ####...###...#####.........
        A.2 + ####.........#####.........
        B.1 - ...............#####..##..####
        B.2 - ...............#####......####
    """)
    result = find(tmp_path, isoforms[::2], isoforms, [[300, 200, 300, 200]] * 4, sense=0.98)
    assert found_chains(result.transcripts) == chains_of(isoforms)
    assert sorted(result.catalogue.gene_id) == ["A", "A", "B", "B"]


def test_threads_change_nothing(tmp_path):
    others = draw("B.1 - ####...###...#####\nB.2 - ####.........#####", origin=9000)
    find(tmp_path, [GENE[0], others[0]], [*GENE, *others], [[40, 10, 5, 5, 30, 10]] * 4)
    run(tmp_path, "again", preset="biisq", threads=3)
    assert tables(tmp_path / "again") == tables(tmp_path / "out")


@pytest.mark.slow
def test_hyperparameters_reach_the_model_and_a_merge(tmp_path):
    """If skipping is unlikely and stray terms are not, a rare isoform is not worth having."""
    assert len(find(tmp_path, GENE[:1], GENE[:2], [[600, 14]] * 4).catalogue) == 2
    for _ in range(3):
        run(
            tmp_path, "lax", preset="biisq", hyperparameters="Epsilon=0.1, s=.01,r=1e4", shard="1/1"
        )
    result = pyiso.merge(tmp_path / "lax")
    assert result.catalogue.transcript_id.tolist() == ["A.1"]
    assert result.run["parameters"]["hyperparameters"] == "r=10000.0,s=0.01,epsilon=0.1"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("gamma=1", "'gamma' is not a hyperparameter"),
        ("alpha", "alpha must be a number"),
        ("eta=1,eta=2", "given twice"),
        ({"r": float("nan")}, "r must be a number from 0.01"),
        ({"epsilon": 1}, "from 1e-12 to 0.1"),
        (8, "must be like"),
        ({"s": 2}, "Give that preset too"),
    ],
)
def test_bad_hyperparameters_are_refused(tmp_path, given, message):
    with pytest.raises(pyiso.UsageError, match=message):
        run(tmp_path, hyperparameters=given)


def test_a_p_value_is_refused(tmp_path):
    with pytest.raises(pyiso.UsageError, match="leave out p_value"):
        run(tmp_path, preset="biisq", p_value=0.1)
