"""MISO's correction for unmappable positions, against a count of the fragments that are left."""

import gzip

import numpy as np
import pytest
from scipy import stats

import pyiso
from tests.commands.psi.test_estimates import run, skipped_exon
from tests.simulation import SECONDARY, Sequencer, column, draw, quantify, single

GENE = draw("""
    A.in  + ######...###...######
    A.out + ######.........######
""")
# Most of the cassette exon and the end of the exon before it, in disorder and with an overlap.
LOST = [(1900, 2100), (1580, 1600), (2050, 2170), (2800, 2830)]
LIBRARY = {"fragment_mean": 200, "fragment_sd": 30}


def is_lost(position):
    return any(start <= position < end for start, end in LOST)


def write_bed(folder):
    (path := folder / "lost.bed").write_text("".join(f"1\t{a}\t{b}\tx\n" for a, b in LOST))
    return path


def unique_reads(paired, rates=(3, 7), sense=0.5):
    """As from an aligner that places a pair if it can place either mate."""
    sequencer = Sequencer(paired=paired, sense=sense)
    counts = [rate * (one.length - 199) for rate, one in zip(rates, GENE, strict=True)]
    records = sequencer.sequence_all(GENE, counts)
    placed = {record.name for record in records if not is_lost(record.start)}
    return [record for record in records if record.name in placed]


@pytest.mark.parametrize(("paired", "sense"), [(True, 0.5), (False, 0.5), (False, 0), (False, 1)])
def test_effective_lengths_count_the_fragments_that_are_left(tmp_path, paired, sense):
    records = unique_reads(paired, (1, 1), sense)
    result = quantify(
        tmp_path,
        GENE,
        records,
        preset="miso",
        inference="em",
        unmappable=write_bed(tmp_path),
        **LIBRARY,
    )
    for isoform in GENE:
        kept = np.array([not is_lost(at) for exon in isoform.exons for at in range(*exon)])
        expected = 0
        for size in range(60, 350):
            left, right = kept[: len(kept) - size + 1], kept[size - 50 : len(kept) - 49]
            places = (left & right) if paired else sense * left + (1 - sense) * right
            expected += stats.norm.pdf(size, 200, 30) * places.sum()
        assert column(result, "effective_length")[isoform.id] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("preset", ["miso", None])
def test_the_correction_removes_the_bias_of_an_event(tmp_path, paired, preset):
    records, options = unique_reads(paired, (6, 14)), {"forms": GENE, "preset": preset}
    corrected = run(tmp_path, records, unmappable=write_bed(tmp_path), **options)
    event = skipped_exon(corrected)
    assert (event.psi, event.psi_sj) == pytest.approx((0.3, 0.3), abs=0.04)
    assert skipped_exon(run(tmp_path, records, **options)).psi_sj < (0.3 if paired else 0.15)
    fragments = corrected.run["fragments"]
    assert fragments["total"] == len({record.name for record in records})
    assert fragments["fates"]["unmappable"] == len({r.name for r in records if is_lost(r.start)})


@pytest.mark.parametrize("preset", ["miso", "casper", "jiang-wong"])
def test_the_correction_removes_the_bias_of_isoforms(tmp_path, preset):
    records, options = unique_reads(False), {"preset": preset, "inference": "em", **LIBRARY}
    plain, corrected = (
        column(quantify(tmp_path, GENE, records, unmappable=bed, **options), "psi")["A.in"]
        for bed in (None, write_bed(tmp_path))
    )
    assert plain < 0.15
    assert corrected == pytest.approx(0.3, abs=0.04)


def test_multi_mappers_are_left_out_and_a_file_of_mappable_positions_is_suspected(tmp_path):
    twice = [
        *single("m", [(1000, 1050)], tags="NH:i:2"),
        *single("m", [(1100, 1150)], flag=SECONDARY, tags="NH:i:2"),
    ]
    records = [*twice, *single("a", [(1000, 1050)]), *single("b", [(1599, 1649)])]
    (bed := tmp_path / "a.bed.gz").write_bytes(gzip.compress(b"track x\r\n#\r\nchr1 1599 1600\r\n"))
    result = quantify(tmp_path, GENE, records, preset="miso", unmappable=bed)
    fates = result.run["fragments"]["fates"]
    assert (fates["assigned"], fates["unmappable"]) == (1, 2)
    assert any("66.7% of the fragments were left out" in one for one in result.run["warnings"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr1\t5\t9\nchr1\t9\t5\n", "line 2: .* is not a contig, a start and a later end"),
        ("chrom\tstart\tend\n", "line 1"),
        ("chr1\t5\n", "line 1"),
        ("track type=bedGraph\nchr1\t0\t9\t1\n", "a bedGraph of scores"),
        ("# nothing\n", "no intervals"),
        ("chr9\t5\t9\n", r"no contig here \(chr9\)"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (bed := tmp_path / "bad.bed").write_text(text)
    with pytest.raises(pyiso.InputError, match=f"bad.bed: .*{message}"):
        quantify(tmp_path, GENE, [], preset="miso", unmappable=bed)


def test_the_default_models_of_whole_isoforms_refuse_it(tmp_path):
    with pytest.raises(pyiso.UsageError, match="are for a preset"):
        quantify(tmp_path, GENE, [], unmappable=write_bed(tmp_path))
    with pytest.raises(pyiso.UsageError, match="are for the preset or a file"):
        run(tmp_path, [], isoforms=GENE, unmappable=write_bed(tmp_path))
