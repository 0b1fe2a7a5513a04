import multiprocessing
from dataclasses import replace

import numpy as np
import pytest

import pyiso
from pyiso.inputs import bgzf
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import count_sample
from pyiso.sample.settings import INFERENCES, PRESETS, Settings
from tests.simulation import (
    SECONDARY,
    UNMAPPED,
    Record,
    Sequencer,
    by_position,
    column,
    draw,
    lone_isoforms,
    make_reference,
    pair,
    quantify,
    write_alignments,
    write_annotation,
)

SKIPPING = """
    A.1 + #####...##...#####
    A.2 + #####........#####
"""
RETENTION = draw(
    """
    A.1 + ####....####..........####..........####
    A.2 + ############..........####..........####
    """
)


def fates(result):
    return result.run["fragments"]["fates"]


def test_every_fragment_has_one_fate(tmp_path):
    (gene,) = draw("A.1 + ######..........######")
    records = Sequencer(sense=0).sequence(gene, 1000)
    unusual = {
        "wrong_strand": (7, [(1100, 1150)], [(1250, 1300)], {"reverse": False}),
        "unexplained": (11, [(1100, 1130), (1400, 1420)], [(1450, 1500)], {}),
        "pre_mrna": (5, [(1900, 1950)], [(2050, 2100)], {}),
        "intergenic": (13, [(9000, 9050)], [(9150, 9200)], {}),
        "unannotated_contig": (17, [(100, 150)], [(250, 300)], {"contig": "spare"}),
    }
    for fate, (count, left, right, options) in unusual.items():
        for number in range(count):
            records += pair(f"{fate}{number}", left, right, **{"reverse": True, **options})
    records += [Record(f"u{number}", UNMAPPED, "*", -1, "*", tags="") for number in range(19)]
    expected = {"assigned": 1000, "unmapped": 19} | {fate: of[0] for fate, of in unusual.items()}
    for inference in ("em", "auto"):
        found = fates(quantify(tmp_path, [gene], records, inference=inference))
        assert sum(found.values()) == sum(expected.values())
        # The pre-mRNA has some fragments in exons too.
        assert found["assigned"] + found["pre_mrna"] == 1005
        assert found == expected | {
            "assigned": pytest.approx(995, abs=5),
            "pre_mrna": found["pre_mrna"],
        }


@pytest.mark.parametrize("inference", ["em", "auto"])
def test_pre_mrna_is_not_taken_for_retention(tmp_path, inference):
    spliced, retaining = RETENTION
    sequencer = Sequencer()
    records = sequencer.sequence_all([spliced, spliced.unspliced()], [3000, 2000])
    result = quantify(tmp_path, RETENTION, records, inference=inference)
    assert column(result, "psi")["A.2"] < 0.02
    assert fates(result)["pre_mrna"] == pytest.approx(2000, rel=0.05)

    records += sequencer.sequence(retaining, 3000)
    counts = column(quantify(tmp_path, RETENTION, records, inference=inference), "count")
    assert counts == pytest.approx({"A.1": 3000, "A.2": 3000}, rel=0.1)


@pytest.mark.parametrize("inference", ["em", "auto"])
def test_a_lump_in_one_intron_takes_no_exonic_fragments(tmp_path, inference):
    (gene,) = draw("A.1 + ####" + "." * 60 + "####" + "." * 30 + "####")
    (lump,) = draw("L.1 + ########", origin=3600)
    records = Sequencer().sequence_all([gene, gene.unspliced(), lump], [400, 100, 6000])
    result = quantify(tmp_path, [gene], records, inference=inference)
    assert column(result, "count")["A.1"] == pytest.approx(400, abs=15)
    assert result.run["fragments"]["total"] == 6500


def test_a_read_that_overhangs_an_intron_counts_for_the_spliced_isoform(tmp_path):
    records = Sequencer().sequence(RETENTION[0], 1000)
    for number in range(200):
        overhang = 1 + number % 4
        records += pair(f"o{number}", [(1200, 1250)], [(1350 + overhang, 1400 + overhang)])
        records += pair(f"p{number}", [(1800 - overhang, 1850 - overhang)], [(1950, 2000)])
    counts = column(quantify(tmp_path, RETENTION, records, inference="em"), "count")
    assert counts == pytest.approx({"A.1": 1400, "A.2": 0}, abs=0.5)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """B has no reads and overlaps A, C has none and is alone, and D's first two are the same."""
    folder = tmp_path_factory.mktemp("awkward")
    genes = draw(
        SKIPPING
        + """B.1 - .................#...####
        B.2 - .................#....###
        C.1 + ...........................###.###
        C.2 + ...........................###..##
        D.1 - ....................................####.##.####
        D.2 - ....................................####.##.####
        D.3 - ....................................####....####
        E.1 + ..................................................#
        """
    )
    counts = [1000, 800, 0, 0, 0, 0, 800, 0, 600]
    sequencer = Sequencer(sense=0)
    records = sequencer.sequence_all(genes[:-1], counts)
    return write_alignments(folder / "r.bam", records), write_annotation(folder / "a.gtf", genes)


@pytest.mark.parametrize("inference", INFERENCES)
@pytest.mark.parametrize("preset", [None, *PRESETS])
def test_estimates_are_right_and_agree_under_every_method(awkward, preset, inference):
    result = pyiso.quant(*awkward, preset=preset, inference=inference, threads=1)
    isoforms = result.isoforms.set_index("transcript_id")
    genes = result.genes.set_index("gene_id")
    silent = isoforms[isoforms["gene_id"].isin(["B", "C", "E"])]
    assert silent[["psi", "psi_low", "psi_high", "read_share"]].isna().all(axis=None)
    assert (silent[["count", "tpm"]] == 0).all(axis=None)

    assert isoforms.loc["D.1", "count"] == pytest.approx(isoforms.loc["D.2", "count"], rel=1e-9)
    flagged = isoforms.index[isoforms["flags"].str.contains("indistinguishable")]
    assert list(flagged) == ["D.1", "D.2"]

    seen = isoforms.drop(silent.index)
    assert list(seen.groupby("gene_id")["psi"].sum()) == pytest.approx([1, 1])
    assert list(seen["psi"]) == pytest.approx(list(seen["tpm"] / seen["gene_id"].map(genes["tpm"])))
    assert genes["tpm"].sum() == pytest.approx(1e6)
    assert list(genes.loc[["A", "D"], "count"]) == pytest.approx([1800, 1400], rel=0.01)
    # Where a read stands for its fragment, as in Jiang and Wong, the model is not the reads'.
    assert seen.loc["A.1", "psi"] == pytest.approx(
        0.5, abs=0.08 if preset == "jiang-wong" else 0.04
    )
    assert inference == "em" or (seen["psi_low"] <= seen["psi"]).all()
    assert inference == "em" or (seen["psi"] <= seen["psi_high"]).all()


def many_genes(count):
    return [
        replace(isoform, id=f"A{number}{isoform.id[1:]}")
        for number in range(count)
        for isoform in draw(SKIPPING, origin=1000 + 3000 * number)
    ]


def test_misfit_widens_intervals_only_on_lumpy_coverage(tmp_path):
    genes = many_genes(40)
    lumps = np.random.default_rng(0).lognormal(0, 0.5, 2000)

    def lumpy(isoform, starts, sizes):
        bases = np.concatenate([np.arange(*exon) for exon in isoform.exons])
        return lumps[bases[starts] // 100]

    def sample(weight):
        """Equal numbers of molecules: the lumps change the numbers of fragments."""
        counts = [round(weight(one, np.arange(one.length - 199), None).sum() / 2) for one in genes]
        result = quantify(tmp_path, genes, Sequencer().sequence_all(genes, counts, weight))
        low, high = result.isoforms["psi_low"], result.isoforms["psi_high"]
        covered = ((low <= 0.5) & (high >= 0.5)).mean()
        return result.run["model"]["lumpiness"], (high - low).mean(), covered

    even, uneven = sample(lambda _, starts, sizes: np.ones(len(starts))), sample(lumpy)
    assert even[0] < 0.002
    assert uneven[0] > 0.03
    assert uneven[1] > 1.5 * even[1]
    assert min(even[2], uneven[2]) >= 0.85, (even, uneven)


def test_merging_rows_leaves_the_estimate_nearly_as_it_is(tmp_path):
    gene = draw(
        """
        A.1 + #########.###.##.####...######
        A.2 + #########.....##.####...######
        A.3 + ...######.###....#####..####..
        A.4 + ########..###.##.####...######
        """,
        scale=40,
    )
    records = Sequencer(sd=50).sequence_all(gene, [4000, 2000, 1000, 500])
    bam, settings = (
        write_alignments(tmp_path / "reads.bam", records),
        Settings(fragment_mean=200, fragment_sd=50),
    )
    reference = make_reference(tmp_path, gene)
    sample, _ = count_sample([bam], reference, settings, settings.parts, 1, Journal())

    def estimate(**options):
        sample.build_matrices(**options)
        found = sample.estimate("em", concentration=None, draws=0, seed=0)
        return found["count"], len(sample.matrix(0)[0])

    (exact, rows), (merged, fewer) = estimate(merge_tolerance=0), estimate()
    assert fewer < rows / 2
    assert merged == pytest.approx(exact, abs=0.002 * 7500)
    assert exact == pytest.approx([4000, 2000, 1000, 500], abs=150)


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    """Bias, lumps and multi-mappers, so that every stage has work to share among threads."""
    folder = tmp_path_factory.mktemp("varied")
    genes = many_genes(20) + [replace(one, contig="chr2") for one in lone_isoforms([1500] * 10)]
    sequencer = Sequencer()
    records = sequencer.sequence_all(genes, 200, lambda _, starts, sizes: 200.0 + starts % 700)
    for number in range(600):
        for hit, isoform in enumerate([genes[number % 40], genes[40 + number % 7]]):
            options = {"flag": SECONDARY * hit, "tags": "NH:i:2"}
            records += sequencer.read(f"m{number}", isoform, number, 200, False, **options)
    bam = write_alignments(folder / "reads.bam", by_position(records))
    return bam, write_annotation(folder / "genes.gtf", genes)


@pytest.mark.parametrize("options", [{}, {"preset": "miso"}])
def test_threads_change_no_byte(varied, tmp_path, monkeypatch, options):
    monkeypatch.setattr(bgzf, "BATCH_BLOCKS", 1)

    def files(threads):
        folder = tmp_path / str(threads)
        pyiso.quant(*varied, output=folder, threads=threads, draws=20, **options)
        return {
            path.name: path.read_bytes() for path in folder.rglob("*.*") if path.suffix != ".json"
        }

    first = files(1)
    assert len(first) == (6 if options else 7)
    assert first == files(2) == files(5)


def total_count(files):
    return pyiso.quant(*files, inference="em", threads=2).isoforms["count"].sum()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_after_a_run_can_run(varied):
    expected = total_count(varied)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(total_count, [varied]).get(60) == expected


def test_a_tiny_silent_gene_has_a_bound_under_a_million(tmp_path):
    expressed, tiny = draw("A.1 + ##########") + draw("B.1 + #", scale=30, origin=9000)
    result = quantify(tmp_path, [expressed, tiny], Sequencer().sequence(expressed, 200))
    silent = result.genes.set_index("gene_id").loc["B"]
    assert silent["tpm"] == silent["tpm_low"] == 0
    assert 0 < silent["tpm_high"] < 1e6


def test_a_sample_with_no_read_on_an_annotated_contig_is_refused(tmp_path):
    (elsewhere,) = draw("A.1 + ##########", contig="chr2")
    with pytest.raises(pyiso.InputError, match=r"none of its 50 mapped .* annotation \(chr1\)"):
        quantify(tmp_path, draw("B.1 + ####"), Sequencer().sequence(elsewhere, 50))
