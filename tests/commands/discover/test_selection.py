"""What is found, and what is not."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pyiso.inputs.annotation import read_annotation
from pyiso.sample.discovery import Search, discover_isoforms
from pyiso.sample.journal import Journal
from pyiso.sample.settings import Settings
from tests.commands.discover.runs import chains_of, discover, found_chains, novel, read_gtf
from tests.reference import aide
from tests.simulation import (
    Isoform,
    Sequencer,
    draw,
    lone_isoforms,
    write_alignments,
    write_annotation,
)

KNOWN = "A.1 + ####...###...###...#####"
CHANGES = {
    "skipped_exon:1701-2000": "A.2 + ####.........###...#####",
    "retained_intron:2001-2300": "A.2 + ####...#########...#####",
    "new_exon:2101-2200": "A.2 + ####...###.#.###...#####",
    "new_donor:2100": "A.2 + ####...####..###...#####",
    "new_acceptor:2401": "A.2 + ####...###....##...#####",
    "new_intron:3101-3200": "A.2 + ####...###...###...##.##",
}


@pytest.mark.parametrize("differences", CHANGES)
def test_each_kind_of_new_isoform(tmp_path, differences):
    known, new = draw(f"{KNOWN}\n{CHANGES[differences]}")
    result = discover(tmp_path, [known], Sequencer().sequence_all([known, new], [1400, 600]))
    assert found_chains(result.transcripts) == chains_of([known, new])
    (row,) = novel(result).itertuples()
    assert (row.gene_id, row.nearest_known, row.differences) == ("A", "A.1", differences)
    assert row.read_share == pytest.approx(0.3, abs=0.06)
    assert row.psi_low < row.psi < row.psi_high
    assert row.p_value < 1e-10
    assert row.new_junctions == {"retained_intron": 0, "new_exon": 2}.get(
        differences.split(":")[0], 1
    )


def test_sites_are_named_by_their_strand(tmp_path):
    known, new = draw(f"{KNOWN}\n{CHANGES['new_donor:2100']}".replace("+", "-"))
    result = discover(tmp_path, [known], Sequencer().sequence_all([known, new], 800))
    assert list(novel(result).differences) == ["new_acceptor:2100"]


def test_a_new_first_exon_and_its_start(tmp_path):
    known, new = draw("A.1 + ......####...###...#####\nA.2 + ####.........###...#####")
    result = discover(tmp_path, [known], Sequencer().sequence_all([known, new], 1000))
    (row,) = novel(result).itertuples()
    assert row.differences.startswith("new_first_exon:")
    assert read_gtf(result.transcripts)[row.transcript_id][1][0] == pytest.approx(
        (1000, 1400), abs=8
    )


@pytest.mark.parametrize(
    "real",
    [
        "A.2 + ..####...################",
        "A.2 + ..####...###",
        "A.2 + ######...########",
        "A.2 + ....##...##########",
    ],
)
def test_a_known_isoform_with_other_ends_is_not_new(tmp_path, real):
    known, moved = draw(f"A.1 + ..####...########\n{real}")
    result = discover(tmp_path, [known], Sequencer().sequence(moved, 1500))
    assert read_gtf(result.transcripts) == {"A.1": ("+", known.exons)}
    assert result.genes["count"].sum() == pytest.approx(1500, rel=0.01)


def test_an_unspliced_known_isoform_with_other_ends_is_not_new(tmp_path):
    known, moved = draw("A.1 + ..##########\nA.2 + ##########")
    result = discover(tmp_path, [known], Sequencer().sequence(moved, 1500))
    assert list(result.isoforms.transcript_id) == ["A.1"]


def test_a_variant_shares_the_fitted_end_of_its_host(tmp_path):
    known, host, variant = draw("""
        A.1 + ####...........###...####################
        A.2 + ####...........###...######
        A.3 + ####....##.....###...######
    """)
    result = discover(tmp_path, [known], Sequencer().sequence_all([host, variant], [2200, 300]))
    (row,) = novel(result).itertuples()
    assert read_gtf(result.transcripts)[row.transcript_id][1][-1] == known.exons[-1]
    assert row.psi == pytest.approx(0.1, abs=0.03)


def test_two_rare_variants_are_not_joined_in_one_isoform(tmp_path):
    isoforms = draw("""
        A.1 + ####..##..######..##..####
        A.2 + ####......######..##..####
        A.3 + ####..##..######......####
    """)
    records = Sequencer().sequence_all(isoforms, [3000, 150, 150])
    result = discover(tmp_path, isoforms[:1], records, fdr=0.3)
    assert found_chains(result.transcripts) == chains_of(isoforms)


def test_only_expressed_known_isoforms_are_kept(tmp_path):
    isoforms = draw("\n".join([KNOWN, *CHANGES.values()]))
    isoforms = [replace(one, id=f"A.{number}") for number, one in enumerate(isoforms)]
    result = discover(tmp_path, isoforms, Sequencer().sequence_all(isoforms[:2], 1000))
    assert sorted(result.isoforms.transcript_id) == ["A.0", "A.1"]


def test_nothing_is_added_to_a_complete_annotation(tmp_path):
    genes = lone_isoforms(np.linspace(900, 2500, 40))
    result = discover(tmp_path, genes, Sequencer().sequence_all(genes, 300))
    assert list(result.isoforms.transcript_id) == [gene.id for gene in genes]


def test_pre_mrna_is_not_a_retained_intron(tmp_path):
    (known,) = draw(KNOWN)
    records = Sequencer().sequence_all([known, known.unspliced()], [2000, 400])
    assert list(discover(tmp_path, [known], records).isoforms.transcript_id) == ["A.1"]


def test_one_slowly_spliced_intron_is_not_a_retained_intron(tmp_path):
    known, slow = draw("""
        A.1 + ####......#....#......#####
        A.2 + ..........######
    """)
    records = Sequencer().sequence_all([known, known.unspliced(), slow], [2000, 100, 100])
    assert list(discover(tmp_path, [known], records).isoforms.transcript_id) == ["A.1"]


def test_the_p_value_sets_the_bar(tmp_path):
    known, new = draw(f"{KNOWN}\n{CHANGES['skipped_exon:1701-2000']}")
    records = Sequencer().sequence_all([known, new], [1000, 80])
    assert len(novel(discover(tmp_path, [known], records))) == 1
    assert len(novel(discover(tmp_path, [known], records, p_value=1e-100))) == 0


@pytest.mark.parametrize("paired", [True, False])
def test_assembly_without_an_annotation(tmp_path, paired):
    isoforms = draw("""
        A.1 + #####...###...######
        A.2 + #####.........######
        B.1 - ..............................######..###..######
        C.1 + ............................................................##########
    """)
    sequencer = Sequencer(paired=paired, sense=0, read_length=75)
    options = {"strandedness": "reverse", "fragment_mean": 200, "fragment_sd": 30}
    result = discover(tmp_path, [], sequencer.sequence_all(isoforms, 800), **options)
    assert found_chains(result.transcripts) == chains_of(isoforms)
    assert sorted(result.genes["count"]) == pytest.approx([800, 800, 1600], rel=0.03)


def test_without_an_annotation_a_minor_isoform_keeps_all_its_exons(tmp_path):
    isoforms = draw(f"""
        A.1 + ####{"..#" * 6}..##..#..####
        A.2 + ####{"..#" * 6}......#..####
    """)
    records = Sequencer(sense=0).sequence_all(isoforms, [1500, 150])
    result = discover(tmp_path, [], records, strandedness="reverse", fdr=0.5)
    assert found_chains(result.transcripts) == chains_of(isoforms)


def small_genes(seed, count):
    """Genes of five exons. Each expresses one of its two known isoforms, and two others."""
    generator = np.random.default_rng(seed)
    known, expressed = [], []
    inner = [chosen for size in (1, 2, 3) for chosen in combinations((1, 2, 3), size)]
    for gene in range(count):
        origin = 200_000 + 10_000 * gene
        sizes = [400, *generator.integers(60, 130, 3).tolist(), 400]
        exons = [(origin + 1000 * at, origin + 1000 * at + size) for at, size in enumerate(sizes)]
        made = [
            Isoform(f"S{gene}.{number}", "+", tuple(exons[at] for at in (0, *inner[choice], 4)))
            for number, choice in enumerate([6, *generator.permutation(6)[:3]])
        ]
        known.append(made[:2])
        expressed.append([made[0], *made[2:]])
    return known, expressed


def run_search(folder, known, records, search):
    bam = write_alignments(folder / "reads.bam", records)
    annotation = read_annotation(write_annotation(folder / "genes.gtf", known))
    estimates, gtf, _ = discover_isoforms([bam], annotation, None, Settings(), search, 1, Journal())
    return estimates, gtf.decode()


@pytest.mark.parametrize("seed", range(3))
def test_aide_does_not_trade_a_known_isoform_for_one_that_fits_barely_better(tmp_path, seed):
    known = [
        Isoform("A.1", "+", ((1000, 1230), (2500, 2730), (3700, 3760), (4100, 4330))),
        Isoform("A.2", "+", ((1011, 1230), (2500, 2730), (5400, 5490))),
    ]
    records = Sequencer(seed).sequence_all(known, 200)
    result = discover(tmp_path, known, records, preset="aide", p_value=1e-4)
    assert sorted(result.isoforms.transcript_id) == ["A.1", "A.2"]


def test_the_search_finds_what_trying_every_candidate_does(tmp_path):
    known, expressed = small_genes(1, 8)
    sequencer = Sequencer()
    records = [r for gene in expressed for r in sequencer.sequence_all(gene, [500, 300, 150])]
    known = [isoform for gene in known for isoform in gene]
    _, searched = run_search(tmp_path, known, records, Search("aide", most_listed=0))
    estimates, listed = run_search(tmp_path, known, records, Search("aide", most_listed=10_000))
    assert estimates.run["discovery"]["loci_cut_short"] == 0
    assert found_chains(searched) == found_chains(listed)
    true_chains = chains_of(isoform for gene in expressed for isoform in gene)
    assert found_chains(listed) >= true_chains
    assert found_chains(run_search(tmp_path, known, records, Search())[1]) == true_chains


def as_pairs(records):
    def blocks(record):
        found, at = [], record.start
        for size, operation in re.findall(r"(\d+)(\D)", record.cigar):
            found += [(at, at + int(size))] * (operation == "M")
            at += int(size)
        return found

    return [(blocks(a), blocks(b)) for a, b in zip(records[::2], records[1::2], strict=True)]


def test_the_preset_agrees_with_its_twin(tmp_path):
    known, expressed = small_genes(2, 5)
    sequencer, generator = Sequencer(), np.random.default_rng(0)
    lone = []
    for gene in range(30):
        sizes = [400, *generator.integers(60, 130, gene % 3 + 1).tolist(), 400]
        starts = [6000 * gene + 1000 * at + 1000 for at in range(len(sizes))]
        lone.append(
            Isoform(
                f"L{gene}.1", "+", tuple((a, a + b) for a, b in zip(starts, sizes, strict=True))
            )
        )
    training = [sequencer.sequence(isoform, 150) for isoform in lone]
    tested = [sequencer.sequence_all(gene, [250, 150, 100]) for gene in expressed]
    annotated = [*lone, *(isoform for gene in known for isoform in gene)]
    records = [record for gene in (*training, *tested) for record in gene]
    result = discover(tmp_path, annotated, records, preset="aide")

    summary = result.run["discovery"]
    assert summary["p_value"] == pytest.approx(0.01 / 35)
    assert summary["model"]["training_exons"] == sum(len(isoform.exons) for isoform in lone)
    genes = [(one.exons, as_pairs(reads)) for one, reads in zip(lone, training, strict=True)]
    model = aide.ReadModel(genes, summary["model"]["bandwidths"][1:])
    assert summary["model"]["fragment_length"]["median"] == pytest.approx(
        model.lengths.median(), rel=0.02
    )
    structures = read_gtf(result.transcripts)
    for gene, reads in zip(known, tested, strict=True):
        names = result.isoforms.transcript_id[result.isoforms.gene_id == gene[0].gene]
        twin = aide.select([one.exons for one in gene], as_pairs(reads), model, summary["p_value"])
        assert {structures[name][1] for name in names} == twin


def test_the_isoforms_tests_have_a_bound_too(tmp_path):
    known = draw("A.1 + ####...###...#####\nA.2 + ####.........#####")
    records = Sequencer().sequence_all(known, [500, 200])
    estimates, _ = run_search(tmp_path, known, records, Search(most_work=1))
    assert np.isnan(estimates.isoforms["statistic"]).tolist() == [False, True]


def test_a_locus_that_is_cut_short_is_flagged_and_kept(tmp_path):
    known, expressed = small_genes(3, 1)
    records = Sequencer().sequence_all(expressed[0], 500)
    estimates, gtf = run_search(tmp_path, known[0], records, Search(most_work=1))
    assert "S0.0" in estimates.isoforms["transcript_id"]
    assert all("cut_short" in flags for flags in estimates.isoforms["flags"])
    assert 'flags "cut_short"' in gtf
    assert estimates.run["discovery"]["loci_cut_short"] == 1
    assert any("cut short" in warning for warning in estimates.run["warnings"])
