"""Isoforms from the intron chains of long reads."""

from dataclasses import replace
from itertools import pairwise

import pytest

import pyiso
from tests.long_reads import LongSequencer
from tests.simulation import Sequencer, draw, single, write_alignments, write_annotation

KNOWN, UNUSED, TWO_SKIPS, RETAINING = GENE = draw("""
    A.1 + ###..##..##########..##..####
    A.2 + ###......##########..##..####
    A.3 + ###......##########......####
    A.4 + ###..##############..##..####
""")


def chain(exons):
    return tuple((left[1], right[0]) for left, right in pairwise(exons))


def found_chains(result):
    exons = {}
    for line in result.transcripts.splitlines():
        fields = line.split("\t")
        if fields[2] == "exon":
            exons.setdefault(fields[8], []).append((int(fields[3]) - 1, int(fields[4])))
    return {chain(one) for one in exons.values()}


def chains_of(*isoforms):
    return {chain(isoform.exons) for isoform in isoforms}


def inputs(folder, known, *lanes):
    files = [write_alignments(folder / f"{at}.bam", one) for at, one in enumerate(lanes)]
    return files, write_annotation(folder / "known.gtf", known) if known else None


def discover(folder, known, *lanes, **options):
    return pyiso.discover(*inputs(folder, known, *lanes), threads=1, **options)


def test_whole_chains_are_found_and_truncated_reads_add_none(tmp_path):
    reads = LongSequencer(reach=1200).sequence_all(GENE, [600, 0, 60, 60])
    result = discover(tmp_path, [KNOWN, UNUSED], reads)
    assert found_chains(result) == chains_of(KNOWN, TWO_SKIPS, RETAINING)
    assert sorted(result.isoforms["status"]) == ["known", "novel", "novel"]
    assert result.isoforms["count"].sum() == pytest.approx(720, rel=0.02)


def test_no_annotation_is_needed(tmp_path):
    (plain,) = draw("B.1 + ########", origin=9000)
    reads = LongSequencer(reach=1200).sequence_all([KNOWN, TWO_SKIPS, plain], [300, 200, 50])
    assert found_chains(discover(tmp_path, [], reads)) == chains_of(KNOWN, TWO_SKIPS, plain)


def test_a_small_exon_that_is_missed_is_no_new_isoform(tmp_path):
    gene = replace(KNOWN, exons=((1000, 1400), (2000, 2012), (3000, 3600)))
    reads = [single(f"r{at}x", [(1000, 1405), (2993, 3600)])[0] for at in range(50)]
    assert found_chains(discover(tmp_path, [gene], reads)) == chains_of(gene)


def test_short_reads_correct_a_new_splice_site(tmp_path):
    def with_site(start):
        return replace(KNOWN, exons=(*KNOWN.exons[:-1], (start, KNOWN.exons[-1][1])))

    real, aligned = with_site(3600), with_site(3615)
    long = LongSequencer(wobble=0).sequence_all([KNOWN, aligned], 100)
    assert found_chains(discover(tmp_path, [KNOWN], long)) == chains_of(KNOWN, aligned)
    short = Sequencer(sense=0).sequence_all([KNOWN, real], 1500)
    assert found_chains(discover(tmp_path, [KNOWN], short, long)) == chains_of(KNOWN, real)


@pytest.mark.parametrize("long_reads", [3, 200])
def test_long_reads_overrule_a_known_isoform_that_only_coverage_calls_for(tmp_path, long_reads):
    part = replace(KNOWN, id="A.5", exons=KNOWN.exons[2:])
    short = Sequencer(sense=0).sequence_all([KNOWN, UNUSED, part], [1500, 100, 1000])
    long = LongSequencer(reach=1e9).sequence(KNOWN, long_reads)
    found = found_chains(discover(tmp_path, [KNOWN, UNUSED, part], short, long))
    assert found == chains_of(KNOWN, UNUSED, *[part] * (long_reads < 10))


def test_new_events_have_corrected_junctions(tmp_path):
    reads = LongSequencer(wobble=0.3).sequence_all([KNOWN, UNUSED], [700, 300])
    events = pyiso.psi(*inputs(tmp_path, [KNOWN], reads), novel=True, threads=1).events
    assert events[["type", "status"]].to_numpy().tolist() == [["SE", "novel"]]
    assert events["psi"][0] == pytest.approx(0.7, abs=0.05)


@pytest.mark.slow
def test_a_cohort_may_have_either_kind_of_read_or_both(tmp_path):
    long = [LongSequencer(at).sequence_all([KNOWN, TWO_SKIPS], [200, 100]) for at in range(2)]
    short = [Sequencer(at).sequence_all([KNOWN, TWO_SKIPS], [1900, 750]) for at in range(2)]
    _, annotation = inputs(tmp_path, [KNOWN], *long, *short)
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("sample,bam\nlong,0.bam\nboth,1.bam\nboth,2.bam\nshort,3.bam\n")
    result = pyiso.cohort(samples=sheet, annotation=annotation, output=tmp_path / "out", threads=1)
    assert found_chains(result) == chains_of(KNOWN, TWO_SKIPS)
    for name in ("long", "both", "short"):
        psi = sorted(pyiso.load(tmp_path / "out" / name).isoforms["psi"])
        assert psi == pytest.approx([1 / 3, 2 / 3], abs=0.06)
    with pytest.raises(pyiso.InputError, match="preset biisq"):
        pyiso.cohort(samples=sheet, annotation=annotation, output=tmp_path / "b", preset="biisq")


def test_a_preset_refuses_long_reads(tmp_path):
    with pytest.raises(pyiso.InputError, match="long reads, and the preset aide"):
        discover(tmp_path, [KNOWN], LongSequencer().sequence(KNOWN, 30), preset="aide")
