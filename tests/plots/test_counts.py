"""The coverage and the counts on the arcs, against a count made with pysam."""

import logging
import os
import shutil

import numpy as np
import pysam
import pytest

import pyiso
from pyiso.plots.pileups import read_pileups
from pyiso.plots.source import open_source
from pyiso.plots.subjects import find_subjects, structure_of
from tests import simulation
from tests.plots.conftest import write_indexed
from tests.reference.tally import count
from tests.simulation import Sequencer, draw, pair, single, write_alignments, write_annotation

ISOFORMS = draw("""
    A.in  + ###.....#.....###
    A.out + ###...........###
    B.1   - ..####.....###
""")
FIRST = (1300, 1800)
ACROSS = [(1275, 1300), (1800, 1825)]


def pileup(result, name, **options):
    source = open_source(result, **options)
    return read_pileups(source, find_subjects(source, [name]))[0][0]


def assert_equal(found, expected):
    assert found.junctions == pytest.approx(expected[1])
    np.testing.assert_allclose(found.coverage, expected[0], atol=1e-6)


def quantify(folder, bam, **options):
    annotation = write_annotation(folder / "genes.gtf", ISOFORMS)
    return pyiso.quant(bam, annotation, inference="em", threads=1, **options)


@pytest.fixture(scope="module")
def records():
    """Reads of both genes, with every flag, and overlapping, lone and multi-mapped mates."""
    reads = Sequencer(mean=110, sense=0).sequence_all(ISOFORMS, 120)
    flags = [
        simulation.DUPLICATE,
        simulation.FAILED,
        simulation.SUPPLEMENTARY,
        simulation.SECONDARY,
    ]
    changed = []
    for at, record in enumerate(reads):
        kind = int(record.name[1:]) % 12
        if kind < 4:
            changed.append(record._replace(flag=record.flag | flags[kind]))
        elif kind != 4 or at % 2:
            changed.append(record._replace(tags=f"NH:i:{3 if kind == 5 else 1}"))
    return changed


@pytest.mark.parametrize(
    ("reads", "expected"),
    [
        (pair("r", ACROSS, [(1280, 1300), (1800, 1830)]), 1),
        (single("r", [(1295, 1300), (1800, 1845)]), 1),
        (single("r", [(1296, 1300), (1800, 1846)]), None),
        (single("r", ACROSS, tags="NH:i:4"), 0.25),
        (single("r", ACROSS, flag=simulation.DUPLICATE), 1),
        (single("r", ACROSS, flag=simulation.SUPPLEMENTARY), None),
    ],
)
def test_what_one_fragment_counts(tmp_path, reads, expected):
    bam = write_indexed(tmp_path / "a.bam", [*reads, *single("other", [(2500, 2550)])])
    found = pileup(quantify(tmp_path, bam, strandedness="unstranded"), "A")
    assert found.junctions.get(FIRST) == expected


@pytest.mark.parametrize(
    ("options", "rules"),
    [
        ({}, {}),
        ({"skip_duplicates": True}, {"skip_duplicates": True}),
        ({"overhang": 12}, {"overhang": 12}),
        ({"preset": "miso"}, {"overhang": 1}),
        ({"strandedness": "unstranded"}, {"read1_strand": None}),
    ],
)
def test_the_settings_of_the_run_are_followed(tmp_path, records, options, rules):
    bam = write_indexed(tmp_path / "a.bam", records)
    result = quantify(tmp_path, bam, **options)
    for gene, window, strand in (("A", (1000, 2700), "-"), ("B", (1200, 2400), "+")):
        expected = count([bam], "chr1", *window, **{"read1_strand": strand, **rules})
        assert expected[1]
        assert_equal(pileup(result, gene), expected)


def test_a_preset_without_pairs_counts_one_mate(tmp_path):
    reads = [one for at in range(40) for one in pair(f"r{at}", ACROSS, [(2450, 2500)])]
    bam = write_indexed(tmp_path / "a.bam", reads)
    found = pileup(quantify(tmp_path, bam, preset="jiang-wong", strandedness="unstranded"), "A")
    assert 0 < found.junctions[FIRST] == 40 - found.coverage[1460] < 40


def as_lanes(folder, records):
    halves = ([one for one in records if int(one.name[1:]) % 2 == half] for half in (0, 1))
    return [write_indexed(folder / f"{at}.bam", half) for at, half in enumerate(halves)]


def by_name(folder, records):
    return write_alignments(folder / "b.bam", records, order="queryname")


def as_gzipped_sam(folder, records):
    return write_alignments(folder / "b.sam.gz", records)


def without_chr(folder, records):
    renamed = [one._replace(contig="1", mate_contig="1") for one in records]
    path = write_alignments(folder / "b.bam", simulation.by_position(renamed), contigs={"1": 9000})
    pysam.index(str(path))
    return path


def with_a_stale_index(folder, records):
    index = f"{write_indexed(folder / 'b.bam', records[:2])}.bai"
    os.utime(index, (0, 0))
    return write_alignments(folder / "b.bam", simulation.by_position(records))


def as_cram_whose_genome_is_gone(folder, records):
    genome = simulation.write_genome(folder / "genome.fa", {"chr1": "ACGT" * 1000})
    bam = write_alignments(
        folder / "b.bam", simulation.by_position(records), contigs={"chr1": 4000}
    )
    path = folder / "b.cram"
    with (
        pysam.AlignmentFile(bam) as source,
        pysam.AlignmentFile(path, "wc", template=source, reference_filename=str(genome)) as target,
    ):
        for record in source:
            record.query_sequence = "A" * record.infer_query_length()
            target.write(record)
    pysam.index(str(path))
    genome.unlink()
    return path


@pytest.mark.parametrize(
    "write",
    [
        as_lanes,
        by_name,
        as_gzipped_sam,
        without_chr,
        with_a_stale_index,
        as_cram_whose_genome_is_gone,
    ],
)
def test_the_form_of_the_files_makes_no_difference(tmp_path, monkeypatch, records, write):
    monkeypatch.setenv("REF_PATH", os.devnull)
    plain = write_indexed(tmp_path / "a.bam", records)
    source = open_source(quantify(tmp_path, write(tmp_path, records)))
    (first,), (second,) = read_pileups(source, find_subjects(source, ["A", "B"]))
    assert_equal(first, count([plain], "chr1", 1000, 2700, read1_strand="-"))
    assert_equal(second, count([plain], "chr1", 1200, 2400, read1_strand="+"))


def test_the_arcs_show_each_groups_sum(study):
    figure = pyiso.plot(study / "diff", "switch", min_fragments=0)
    for axes, lanes in zip(figure.axes, ((0, 1), (2, 3)), strict=False):
        coverage, junctions = count([study / f"{at}.bam" for at in lanes], "chr1", 1000, 2700)
        assert len(junctions) == 3
        assert sorted(int(text.get_text()) for text in axes.texts) == sorted(junctions.values())
        assert axes.patches[0].get_data().values.max() == pytest.approx(coverage.max(), rel=0.03)


def test_alignments_that_have_moved_or_changed(tmp_path, records, caplog):
    bam = write_indexed(tmp_path / "a.bam", records)
    result = quantify(tmp_path, bam)
    before = pileup(result, "A").junctions
    moved = bam.rename(tmp_path / "moved.bam")
    with pytest.raises(pyiso.InputError, match=r"a\.bam is no longer here.*--bam.*--kind isoforms"):
        pileup(result, "A")
    caplog.clear()
    assert pileup(result, "A", bam=moved).junctions == before
    assert not caplog.records

    write_indexed(bam, records[:100])
    with pytest.raises(pyiso.InputError, match="has changed since the run"):
        pileup(result, "A")
    with caplog.at_level(logging.WARNING):
        assert pileup(result, "A", bam=bam).junctions != before
    assert "not of the size that the run recorded" in caplog.text


def test_a_sheet_says_where_many_samples_files_are_now(tmp_path, records):
    old = tmp_path / "old"
    old.mkdir()
    as_lanes(old, records)
    (old / "sheet.csv").write_text("sample,bam\none,0.bam\ntwo,1.bam\n")
    quantify(tmp_path, None, samples=old / "sheet.csv", output=tmp_path / "out")
    before = pileup(tmp_path / "out", "A").junctions
    new = old.rename(tmp_path / "new")
    assert pileup(tmp_path / "out", "A", samples=new / "sheet.csv").junctions == before
    with pytest.raises(pyiso.UsageError, match="bam is for one sample"):
        pileup(tmp_path / "out", "A", bam=new / "0.bam")


def test_a_damaged_index_is_named(tmp_path, records):
    bam = write_indexed(tmp_path / "a.bam", records)
    result = quantify(tmp_path, bam)
    shutil.copy(tmp_path / "genes.gtf", tmp_path / "a.bam.bai")
    with pytest.raises(pyiso.InputError, match=r"a\.bam\.bai.*samtools index"):
        pileup(result, "A")


def test_real_reads_with_multi_mappers_and_lone_mates(shared_data):
    bam = min((shared_data / "abi1").glob("*871*.bam"))
    source = open_source(pyiso.quant(bam, bam.with_name("annotation.gtf.gz"), inference="em"))
    (subject,) = find_subjects(source, ["ABI1"])
    expected = count([bam], "chr10", *structure_of(source, subject).window, read1_strand="+")
    assert_equal(read_pileups(source, [subject])[0][0], expected)


def test_the_arcs_of_misos_event_add_up_to_its_class_counts(shared_data):
    folder = shared_data / "miso"
    result = pyiso.psi(
        folder / "heartWT1.sorted.bam", events=folder / "events.gff.gz", preset="miso"
    )
    event = result.events.iloc[0]
    _, (_, skipped), _ = sorted(pileup(result, event["event_id"]).junctions.items())
    assert skipped == event["exclusion_count"] == 1
    assert sum(pileup(result, event["event_id"]).junctions.values()) == 1 + event["inclusion_count"]
