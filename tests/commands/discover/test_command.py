"""The files that discover writes, and the input that it refuses."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pysam
import pytest

import pyiso
from pyiso.cli import main
from tests.commands.discover.runs import discover, novel, read_gtf
from tests.simulation import (
    Sequencer,
    by_position,
    draw,
    gc_shares,
    lone_isoforms,
    patchy_bases,
    write_alignments,
    write_annotation,
    write_genome,
)

KNOWN, NEW = draw("A.1 + ####...###...#####\nA.2 + ####.........#####", origin=200_000)
TABLES = ("transcripts.gtf", "isoforms.tsv", "genes.tsv", "junctions.tsv")


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """Enough genes to learn GC bias from, and one with a new isoform."""
    folder = tmp_path_factory.mktemp("sample")
    bases = patchy_bases(np.random.default_rng(0), 210_000)
    genes = [*lone_isoforms(np.linspace(900, 2500, 30)), KNOWN]
    records = Sequencer().sequence_all(
        [*genes, NEW], 400, lambda *fragments: np.exp(-4 * gc_shares(bases, *fragments))
    )
    contigs = {"chr1": len(bases)}
    write_alignments(folder / "sorted.bam", by_position(records), contigs=contigs)
    write_alignments(folder / "first.bam", records[:9000], contigs=contigs)
    write_alignments(folder / "second.bam", records[9000:], contigs=contigs)
    write_annotation(folder / "genes.gtf", genes)
    write_genome(folder / "genome.fa", {"chr1": bases})
    run(folder, ["sorted.bam"], "result", threads=1)
    return folder


def run(folder, bams, output, **options):
    paths = [folder / name for name in bams]
    genome = folder / "genome.fa"
    pyiso.discover(paths, folder / "genes.gtf", genome=genome, output=folder / output, **options)


def contents(folder):
    return [(folder / name).read_bytes() for name in TABLES]


def test_the_same_bytes_for_any_threads_order_and_lanes(sample):
    run(sample, ["first.bam", "second.bam"], "lanes", threads=3)
    assert contents(sample / "lanes") == contents(sample / "result")


def test_abundances_are_those_of_quant_on_the_transcripts(sample):
    found = pyiso.load(sample / "result")
    gtf = sample / "result" / "transcripts.gtf"
    again = pyiso.quant(sample / "sorted.bam", gtf, genome=sample / "genome.fa", threads=1)
    assert found.run["library"]["bias"]["gc"]
    assert found.run["discovery"]["novel"] == 1
    assert found.run["fragments"] == again.run["fragments"]
    assert list(found.isoforms.transcript_id) == list(again.isoforms.transcript_id)
    for name in ("count", "effective_length", "psi_low"):
        np.testing.assert_allclose(found.isoforms[name], again.isoforms[name], rtol=1e-4)


@pytest.mark.skipif(not shutil.which("gffread"), reason="gffread is not installed")
def test_gffread_reads_the_same_transcripts(sample):
    gtf = sample / "result" / "transcripts.gtf"
    done = subprocess.run(["gffread", "-E", "-T", gtf], capture_output=True, text=True, check=True)
    assert read_gtf(done.stdout) == read_gtf(gtf.read_text())
    assert "arning" not in done.stderr


def test_alignments_may_come_from_a_pipe(sample):
    options = ["-a", "genes.gtf", "--genome", "genome.fa", "-o", "piped", "-q"]
    subprocess.run(
        [sys.executable, "-m", "pyiso", "discover", "-", *options],
        input=(sample / "sorted.bam").read_bytes(),
        cwd=sample,
        env={**os.environ, "PYTHONPATH": os.path.dirname(pyiso.__path__[0])},
        check=True,
    )
    assert contents(sample / "piped") == contents(sample / "result")


def test_a_sheet_and_the_summary(sample, capsys):
    (sample / "sheet.tsv").write_text("sample\tbam\none\tfirst.bam\ntwo\tsecond.bam\n")
    common = ["discover", "-a", str(sample / "genes.gtf"), "-t", "1", "-o"]
    assert main([*common, str(sample / "both"), "--samples", str(sample / "sheet.tsv")]) == 0
    # Without the genome, GC bias makes the coverage lumpy, which must not become isoforms.
    assert [len(novel(pyiso.load(sample / "both" / name))) for name in ("one", "two")] == [0, 1]
    assert main([*common, str(sample / "one"), str(sample / "sorted.bam")]) == 0
    assert "31 known and 1 new" in capsys.readouterr().out


def test_a_new_isoform_has_the_same_id_in_every_sample(sample, tmp_path):
    shorter = replace(NEW, exons=((200_100, 200_400), NEW.exons[1]))
    records = Sequencer(7).sequence_all([KNOWN, shorter], 500)
    result = discover(tmp_path, [replace(KNOWN, contig="1")], records)
    expected = novel(pyiso.load(sample / "result")).transcript_id
    assert list(novel(result).transcript_id) == list(expected)
    assert result.transcripts.startswith("chr1\t")
    assert set(result.junctions.contig) == {"chr1"}
    quantified = pyiso.quant(tmp_path / "reads.bam", tmp_path / "genes.gtf")
    assert set(result.ends.contig) == set(quantified.ends.contig)


def test_too_few_reads_give_empty_tables_and_a_warning(tmp_path):
    result = discover(tmp_path, [], Sequencer().sequence(KNOWN, 1), output=tmp_path / "out")
    assert (len(pyiso.load(tmp_path / "out").isoforms), result.transcripts) == (0, "")
    assert any("No isoform" in warning for warning in result.run["warnings"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p_value": 0}, "between 0 and 1"),
        ({"p_value": float("nan")}, "between 0 and 1"),
        ({"fdr": 1}, "fdr must be a number between 0 and 1"),
        ({"fdr": 0.1, "preset": "aide"}, "no false discovery rate"),
        ({"preset": "miso"}, "one of aide"),
    ],
)
def test_misuse(sample, options, message):
    with pytest.raises(pyiso.UsageError, match=message):
        pyiso.discover(sample / "sorted.bam", **options)


def test_a_genome_in_a_pipe_is_refused_before_any_work(sample, tmp_path):
    os.mkfifo(tmp_path / "genome.fa")
    with pytest.raises(pyiso.UsageError, match="is a pipe, and discover reads it twice"):
        pyiso.discover(sample / "sorted.bam", genome=tmp_path / "genome.fa")


def test_a_genome_of_the_right_lengths_and_the_wrong_bases_gets_a_warning(sample, tmp_path):
    bases = list(patchy_bases(np.random.default_rng(0), 210_000))
    for gene in lone_isoforms(np.linspace(900, 2500, 30)):
        for (_, start), (end, _) in pairwise(gene.exons):
            bases[start : start + 2], bases[end - 2 : end] = "GT", "AG"
    for shift, warned in ((0, False), (7, True)):
        genome = write_genome(tmp_path / "genome.fa", {"chr1": "".join(np.roll(bases, shift))})
        result = pyiso.discover(sample / "first.bam", sample / "genes.gtf", genome=genome)
        assert any("no splice motif" in line for line in result.run["warnings"]) == warned


def test_files_of_another_genome_are_refused(sample, tmp_path):
    short = write_genome(tmp_path / "short.fa", {"chr1": "ACGT" * 100})
    with pytest.raises(pyiso.InputError, match="chr1 has 210,000 bases here, but chr1 has 400"):
        pyiso.discover(sample / "sorted.bam", genome=short)
    other = write_annotation(tmp_path / "other.gtf", [replace(KNOWN, contig="scaffold")])
    with pytest.raises(pyiso.InputError, match="no contig here"):
        pyiso.discover(sample / "sorted.bam", other)
    lane = write_alignments(tmp_path / "lane.bam", Sequencer().sequence(KNOWN, 5))
    with pytest.raises(pyiso.InputError, match="in an earlier file"):
        pyiso.discover([sample / "sorted.bam", lane])


@pytest.mark.parametrize(
    "name",
    [
        "airway/SRR1039508_subset.bam",
        "abi1/ENCFF088HTJ.chr10_27035000_27050000.bam",
        "pasilla/untreated3_chr4.bam",
    ],
)
@pytest.mark.slow
def test_new_junctions_of_real_samples_are_in_their_reads(shared_data, name):
    bam = shared_data / name
    annotation = bam.with_name("annotation.gtf.gz")
    result = pyiso.discover(bam, annotation, threads=1)
    with pysam.AlignmentFile(bam) as file:
        seen = file.find_introns(read for read in file if not read.is_unmapped)
    structures = read_gtf(result.transcripts)
    for row in novel(result).itertuples():
        exons = structures[row.transcript_id][1]
        introns = [(left[1], right[0]) for left, right in pairwise(exons)]
        assert sum(intron in seen for intron in introns) >= row.new_junctions
        assert row.junction_fragments != 0 or row.count < 0.05 * row.length
    assigned = pyiso.quant(bam, annotation, inference="em").run["fragments"]["fates"]["assigned"]
    assert result.run["fragments"]["fates"]["assigned"] > 0.95 * assigned


def test_an_annotation_of_something_else_gets_a_warning(tmp_path):
    (expressed,) = draw("A.1 + ####..####")
    elsewhere = draw("B.1 + ####..####", origin=90_000)
    result = discover(tmp_path, elsewhere, Sequencer().sequence(expressed, 500))
    warnings = " ".join(result.run["warnings"])
    assert "100% of the assigned fragments lie in new genes" in warnings
    assert "1 spliced isoforms have no strand" in warnings


def test_diff_says_how_to_compare_what_was_discovered(tmp_path):
    genes = draw("A.1 + ####..####\nB.1 + ....................####..####")
    for name, expressed in {"one": genes[:1], "two": genes}.items():
        records = Sequencer().sequence_all(expressed, 300)
        discover(tmp_path, genes, records, output=tmp_path / "found" / name)
    sheet = tmp_path / "samples.tsv"
    sheet.write_text("sample\tbam\tgroup\none\tone.bam\ta\ntwo\ttwo.bam\tb\n")
    with pytest.raises(pyiso.InputError, match="pyiso cohort"):
        pyiso.diff(tmp_path / "found", samples=sheet)
