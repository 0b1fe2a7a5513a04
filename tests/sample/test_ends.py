"""Samples whose molecules are not the annotated ones."""

from dataclasses import replace

import numpy as np
import pytest

import pyiso
from tests.simulation import (
    Isoform,
    Sequencer,
    column,
    draw,
    lone_isoforms,
    quantify,
    write_alignments,
    write_annotation,
)

# The main isoform has a long last exon. The minor one is annotated to end where that really does.
MAIN, MINOR = draw("""
    A.1 + ####....###.......####....##############################
    A.2 + ####....###..##...####....##########
""")
LONG, *_ = draw("B.1 + ####......####......####......####......##############################")


def ending_at(isoform, end):
    *others, (start, _) = isoform.exons
    return replace(isoform, exons=(*others, (start, end)))


def mirrored(isoform):
    exons = tuple((20_000 - end, 20_000 - start) for start, end in reversed(isoform.exons))
    return replace(isoform, strand="-", exons=exons)


def reads_of(molecules, rates, **options):
    counts = [round(rate * (one.length - 199)) for one, rate in zip(molecules, rates, strict=True)]
    return Sequencer(1, sense=0.0, **options).sequence_all(molecules, counts)


@pytest.mark.parametrize("turn", [lambda isoform: isoform, mirrored], ids=["forward", "reverse"])
@pytest.mark.parametrize("paired", [True, False])
def test_a_short_utr_does_not_pass_for_another_isoform(tmp_path, turn, paired):
    real = [turn(ending_at(MAIN, MINOR.exons[-1][1])), turn(MINOR)]
    records = reads_of(real, [1.8, 0.2], paired=paired)
    annotated = [turn(MAIN), turn(MINOR)]
    result = quantify(tmp_path, annotated, records, fragment_mean=200, fragment_sd=30)
    main = result.isoforms.iloc[0]
    assert main["psi"] == pytest.approx(0.9, abs=0.04)
    assert main["psi_low"] < 0.9 < main["psi_high"]
    assert main["length"] == MAIN.length
    assert main["effective_length"] == pytest.approx(real[0].length - 199, rel=0.03)
    top = result.ends.loc[result.ends["usage"].idxmax()]
    last_base = real[0].exons[-1][1] if top["strand"] == "+" else real[0].exons[0][0] + 1
    assert top["position"] == pytest.approx(last_base, abs=60)
    assert top["usage"] > 0.95


def test_a_preset_keeps_the_annotated_ends(tmp_path):
    records = reads_of([ending_at(MAIN, MINOR.exons[-1][1]), MINOR], [1.8, 0.2])
    result = quantify(tmp_path, [MAIN, MINOR], records, preset="miso")
    assert result.ends is None
    assert column(result, "effective_length")["A.1"] == pytest.approx(MAIN.length - 199, rel=0.01)


def test_psi_of_an_exon_ignores_a_short_utr(tmp_path):
    records = reads_of([ending_at(MAIN, MINOR.exons[-1][1]), MINOR], [1.8, 0.2])
    bam = write_alignments(tmp_path / "reads.bam", records)
    events = pyiso.psi(bam, write_annotation(tmp_path / "genes.gtf", [MAIN, MINOR])).events
    assert events.set_index("type").loc["SE", "psi"] == pytest.approx(0.1, abs=0.03)


def test_ends_that_run_on(tmp_path):
    (start, first), *inner, (last, end) = LONG.exons
    real = replace(LONG, exons=((start - 100, first), *inner, (last, end + 700)))
    records = reads_of([real], [1])
    result = quantify(tmp_path, [LONG], records)
    used = result.ends.query("usage > 0.1")
    assert used["position"].tolist() == pytest.approx([end + 700], abs=100)
    assert column(result, "count")["B.1"] == pytest.approx(len(records) / 2, rel=0.01)
    assert column(result, "effective_length")["B.1"] == pytest.approx(real.length - 199, rel=0.03)


def test_two_sites_in_one_last_exon(tmp_path):
    end = LONG.exons[-1][1]
    result = quantify(tmp_path, [LONG], reads_of([ending_at(LONG, end - 1700), LONG], [1.4, 0.6]))
    assert result.ends["position"].tolist() == pytest.approx([end - 1700, end], abs=80)
    assert result.ends["usage"].tolist() == pytest.approx([0.7, 0.3], abs=0.05)
    assert result.ends["usage_low"][0] < 0.7 < result.ends["usage_high"][0]
    result.write(tmp_path / "result")
    stored = pyiso.load(tmp_path / "result").ends
    assert stored["position"].tolist() == result.ends["position"].tolist()


def test_the_sample_shows_how_far_its_annotation_can_be_trusted(tmp_path):
    genes = [replace(gene, strand="+") for gene in lone_isoforms([1200] * 40)]
    wandering = [ending_at(gene, gene.exons[-1][1] - 90) for gene in genes]

    def exact_share(molecules):
        result = quantify(tmp_path, genes, reads_of(molecules, [2] * 40))
        return result.run["model"]["ends"]["3_prime_short_exon"]["exact"]

    assert exact_share(genes) > 0.6 > 0.15 > exact_share(wandering)


@pytest.mark.parametrize("change", ["skipped", "new_exon", "new_site", "retained"])
def test_unannotated_molecules_are_counted(tmp_path, change):
    one, two, three, *rest = LONG.exons
    exons = {
        "skipped": (one, three),
        "new_exon": (one, (one[1] + 213, one[1] + 331), two, three),
        "new_site": (one, (two[0] + 37, two[1]), three),
        "retained": ((one[0], two[1]), three),
    }[change]
    variant = replace(LONG, exons=(*exons, *rest))
    records = reads_of([LONG, variant, LONG.unspliced()], [3, 1, 0.02])
    gene = quantify(tmp_path, [LONG], records).genes.iloc[0]
    # The part of an intron's depth that pre-mRNA might explain does not count as retention.
    assert gene["unannotated_share"] == pytest.approx(
        0.25, abs=0.09 if change == "retained" else 0.05
    )
    assert 0 < gene["unannotated_share_sd"] < 0.15


def test_pre_mrna_is_no_unannotated_isoform(tmp_path):
    result = quantify(tmp_path, [LONG], reads_of([LONG, LONG.unspliced()], [2, 0.2]))
    assert result.genes["unannotated_share"][0] < 0.01
    assert not any("unannotated_share" in warning for warning in result.run["warnings"])


def test_a_poor_annotation_gets_a_warning(tmp_path):
    variant = replace(LONG, exons=LONG.exons[:1] + LONG.exons[2:])
    result = quantify(tmp_path, [LONG], reads_of([LONG, variant], [0.2, 0.8]))
    assert any("pyiso discover" in warning for warning in result.run["warnings"])


def test_a_tiny_transcript_cannot_take_over_tpm(tmp_path):
    tiny = Isoform("T.1", "+", ((30_000, 30_100),))
    sequencer = Sequencer(1)
    records = sequencer.sequence(LONG, 6000)
    for number in range(5):
        records += sequencer.read(f"t{number}", tiny, number, 90, False)
    result = quantify(tmp_path, [LONG, tiny], records)
    assert column(result, "count")["T.1"] == pytest.approx(5, abs=0.5)
    assert column(result, "tpm")["T.1"] < 100_000


def test_isoforms_have_intervals_of_tpm(tmp_path):
    isoforms = quantify(tmp_path, [MAIN, MINOR], reads_of([MAIN, MINOR], [0.3, 0.1])).isoforms
    truth = np.array([750_000, 250_000])
    assert (isoforms["tpm_low"] < truth).all() and (truth < isoforms["tpm_high"]).all()
    assert (isoforms["tpm_high"] - isoforms["tpm_low"] < 300_000).all()


def test_a_hole_far_from_an_exon_leaves_its_psi(tmp_path):
    genes = [replace(gene, contig="chr2") for gene in lone_isoforms([2000] * 20)]
    minor = ending_at(MINOR, MAIN.exons[-1][1])
    records = reads_of([MAIN, minor, *genes], [2, 2] + [1] * 20)
    hole = range(MAIN.exons[-1][0] + 1000, MAIN.exons[-1][0] + 1600)
    lost = {record.name for record in records if record.contig == "chr1" and record.start in hole}
    kept = [record for record in records if record.name not in lost]
    main = quantify(tmp_path, [MAIN, minor, *genes], kept).isoforms.iloc[0]
    assert main["psi"] == pytest.approx(0.5, abs=0.05)
    assert 0.35 < main["psi_low"] < 0.5 < main["psi_high"] < 0.65


def test_a_locus_that_is_too_large_keeps_its_annotated_ends(tmp_path):
    (gene,) = lone_isoforms([60_000], exon=100)
    copies = [replace(gene, id=f"G0.{number}", exons=gene.exons[:2]) for number in range(2, 2002)]
    records = Sequencer(1).sequence(gene, 30_000)
    result = quantify(tmp_path, [gene, *copies], records, inference="em")
    assert "annotated_ends" in column(result, "flags")["G0.1"]
    assert result.ends["position"].tolist()[-1] == gene.exons[-1][1]


def test_single_reads_get_their_fragments_length_from_coverage(tmp_path):
    genes = lone_isoforms([1500] * 30)
    records = Sequencer(1, paired=False, mean=280, sd=60).sequence_all(genes, 1500)
    length = quantify(tmp_path, genes, records).run["library"]["fragment_length"]
    assert length["source"] == "coverage"
    assert length["mean"] == pytest.approx(280, abs=25)


def test_real_poly_a_site_is_used_more_after_a_knock_down(shared_data):
    folder = shared_data / "polya"

    def usage(name):
        ends = pyiso.quant(folder / f"{name}.bam", folder / "annotation.gtf.gz").ends
        return ends["usage"][(ends["position"] - 119_925_551).abs() <= 150].sum()

    assert usage("knockdown") > max(usage("control"), 0.15)
