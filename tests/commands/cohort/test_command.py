"""The files that cohort writes, the work that it keeps, and the input that it refuses."""

import errno
import logging
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

import pyiso
from pyiso.cli import main
from pyiso.jobs.pooling import regions
from pyiso.results.matrices import Matrix
from tests.commands.cohort.cohorts import id_of, run, tables, write_cohort, write_sheet
from tests.commands.discover.runs import chains_of, found_chains
from tests.simulation import (
    Sequencer,
    draw,
    patchy_bases,
    write_alignments,
    write_genome,
)

PICTURE = "{0}.1 + ####...###...#####\n{0}.2 + ####.........#####"
GENES = [draw(PICTURE.format(name), contig=f"chr{at}") for at, name in enumerate("ABC", 1)]
ISOFORMS = [isoform for gene in GENES for isoform in gene]
CONTIGS = {"chr1": 4000, "chr2": 4000, "chr3": 4000}
NAMES = ["a1", "a2", "a3", "b1", "b2", "b3"]


def reads_of(name):
    counts = [300, 100] if name < "b" else [100, 300]
    return Sequencer(list(name.encode())).sequence_all(ISOFORMS, [*counts, 200, 200, 200, 200])


@pytest.fixture(autouse=True, scope="module")
def a_region_for_each_contig():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regions, "LEAST_GENES", 1)
        yield


@pytest.fixture(scope="module")
def finished(tmp_path_factory, a_region_for_each_contig):
    folder, samples = tmp_path_factory.mktemp("cohort"), {name: reads_of(name) for name in NAMES}
    write_cohort(folder, [gene[0] for gene in GENES], samples, contigs=CONTIGS)
    run(folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "a copy")


def done(caplog, doing):
    return [line.split()[-1] for line in caplog.messages if line.startswith(doing) and ":" in line]


def test_the_matrices_hold_the_samples_tables(finished):
    result = pyiso.load(finished / "out")
    assert found_chains(result.transcripts) == chains_of(ISOFORMS)
    assert sorted(result.catalogue.status) == ["known"] * 3 + ["novel"] * 3
    assert len(result.run["discovery"]["regions"]) == 3
    for matrix, field in ((result.counts, "count"), (result.tpm, "tpm"), (result.psi, "psi")):
        assert matrix.columns.tolist() == ["transcript_id", "gene_id", *NAMES]
        for name in NAMES:
            isoforms = pyiso.load(finished / "out" / name).isoforms
            assert isoforms.transcript_id.equals(result.catalogue.transcript_id)
            assert matrix[name].tolist() == isoforms[field].tolist()
    counts = result.counts.set_index("transcript_id")
    assert counts.loc[id_of(result, GENES[0][1]), ["a1", "b1"]].tolist() == pytest.approx(
        [100, 300], abs=40
    )
    assert result.catalogue.mean_tpm.tolist() == pytest.approx(result.tpm[NAMES].mean(axis=1), 1e-5)


def test_diff_takes_it_as_it_is(finished):
    genes = pyiso.diff(finished / "out", finished / "samples.tsv").genes
    assert genes.gene_id[genes.q_value < 0.05].tolist() == ["A"]


def test_diff_takes_the_preset_s_result(folder):
    run(folder, "biisq", preset="biisq")
    genes = pyiso.diff(folder / "biisq", folder / "samples.tsv").genes
    assert genes.gene_id[genes.q_value < 0.05].tolist() == ["A"]


def test_the_preset_keeps_real_samples_strands(shared_data, tmp_path):
    names = ["ENCFF088HTJ", "ENCFF325HFX", "ENCFF450AIU"]
    bams = [next((shared_data / "abi1").glob(f"{name}*.bam")) for name in names]
    rows = [f"{name},{bam}\n" for name, bam in zip(names, bams, strict=True)]
    (sheet := tmp_path / "samples.csv").write_text("".join(["sample,bam\n", *rows]))
    pyiso.cohort(sheet, shared_data / "abi1/annotation.gtf.gz", output=tmp_path, preset="biisq")
    found = {pyiso.load(tmp_path / name).run["library"]["strandedness"] for name in names}
    assert found == {"reverse"}


def test_an_annotation_of_other_places_gets_a_warning(folder):
    write_cohort(folder, draw("Z.1 + ##..##", origin=3300, scale=50), {})
    write_sheet(folder, NAMES[:2])
    assert "lie in new genes" in run(folder, "elsewhere").run["warnings"][-1]


def test_threads_shards_and_the_sheet_s_order_change_nothing(folder):
    expected = tables(folder / "out")
    for _ in range(3):
        for shard in ("2/4", "1/4", "4/4", "3/4"):
            assert run(folder, "shards", shard=shard, threads=2) is None
    assert not (folder / "shards" / "run.json").exists()
    run(folder, "shards")
    assert tables(folder / "shards") == expected
    write_sheet(folder, NAMES[::-1])
    assert run(folder, "reversed").counts.columns[2] == "b3"
    found = tables(folder / "reversed")
    changed = {name for name in expected if found[name] != expected[name]}
    assert changed == {"counts.tsv", "tpm.tsv", "psi.tsv"}


def test_a_second_run_does_nothing(folder, caplog):
    before = (folder / "out" / "run.json").stat()
    with caplog.at_level(logging.INFO):
        assert len(run(folder).catalogue) == 6
    assert caplog.messages == [f"{folder / 'out'} is up to date"]
    assert (folder / "out" / "run.json").stat().st_mtime_ns == before.st_mtime_ns


def test_only_new_and_changed_files_are_read(folder, caplog):
    for name in ("b4", "a2"):
        write_alignments(folder / f"{name}.bam", reads_of(name + "x"), contigs=CONTIGS)
    write_sheet(folder, [*NAMES[1:], "b4"])
    (folder / "out" / "a1" / "notes.txt").write_text("mine")
    with pytest.raises(pyiso.OutputError, match="--force"):
        run(folder)
    with caplog.at_level(logging.INFO):
        run(folder, force=True)
    assert done(caplog, "reading") == ["a2", "b4"]
    assert os.listdir(folder / "out" / "a1") == ["notes.txt"]
    run(folder, "afresh")
    assert tables(folder / "out") == tables(folder / "afresh")


def test_draws_need_no_new_search_and_a_damaged_sample_is_made_again(folder, caplog):
    with caplog.at_level(logging.INFO):
        run(folder, draws=5, force=True)
        assert pyiso.load(folder / "out" / "a1").draws.shape == (5, 6)
        expected = tables(folder / "out")
        (folder / "out" / "b2" / "genes.tsv").write_text("")
        run(folder, draws=5)
    assert not done(caplog, "reading") and "finding" not in caplog.text
    assert done(caplog, "estimating") == [*NAMES, "b2"]
    assert tables(folder / "out") == expected


def test_one_bad_file_stops_the_run_and_the_others_work_is_kept(folder, caplog):
    whole = (folder / "b1.bam").read_bytes()
    (folder / "b1.bam").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(pyiso.InputError, match=r"sample b1: .*b1\.bam.*truncated"):
        run(folder, "second")
    with pytest.raises(pyiso.InputError, match="sample b1"):
        run(folder, force=True)
    assert len(pyiso.load(folder / "out").catalogue) == 6
    assert sorted(os.listdir(folder / "second")) == ["pyiso-job.json", "summaries"]
    (folder / "b1.bam").write_bytes(whole)
    (folder / "second" / "summaries" / "a2.summary").write_bytes(b"damaged")
    with caplog.at_level(logging.INFO):
        run(folder, "second")
    assert done(caplog, "reading") == ["a2", "b1", "b2", "b3"]
    assert tables(folder / "second") == tables(folder / "out")


def test_a_fault_in_the_last_writing_keeps_the_earlier_cohort(folder, monkeypatch):
    def no_room(self):
        raise OSError(errno.ENOSPC, "No space left on device")

    expected = tables(folder / "out")
    write_sheet(folder, NAMES[:2])
    monkeypatch.setattr(Matrix, "chunks", no_room)
    with pytest.raises(pyiso.OutputError, match="No space"):
        run(folder, force=True)
    assert tables(folder / "out") == expected and pyiso.load(folder / "out").counts.shape == (6, 8)


def test_a_rival_job_that_finishes_first_keeps_its_result(folder):
    def let_the_rival_in(stage, done):
        if stage == "Writing":
            run(folder, "shared", seed=1)

    write_sheet(folder, NAMES[:2])
    with pytest.raises(pyiso.InputError, match="one job at a time"):
        run(folder, "shared", progress=let_the_rival_in)
    for result in ("shared", "shared/a1", "shared/a2"):
        assert pyiso.load(folder / result).run["parameters"]["seed"] == 1


def test_other_spellings_and_orders_of_the_contigs_are_matched(folder):
    def bare(name):
        return name.removeprefix("chr")

    records = [
        one._replace(contig=bare(one.contig), mate_contig=bare(one.contig))
        for one in reads_of("b2")
    ]
    write_alignments(folder / "b2.bam", records, contigs={"3": 4000, "2": 4000, "1": 4000, "Z": 9})
    run(folder, "respelled")
    assert tables(folder / "respelled") == tables(folder / "out")


def test_another_genome_is_refused_by_name(folder):
    write_alignments(folder / "b2.bam", reads_of("b2"), contigs={**CONTIGS, "chr2": 4001})
    with pytest.raises(pyiso.InputError, match=r"a1 and b2 .* chr2 has 4,000 .* 4,001"):
        run(folder, force=True)


def test_each_region_gets_its_part_of_the_genome(folder):
    bases = {name: list(patchy_bases(np.random.default_rng(0), 4000)) for name in CONTIGS}
    for isoform in ISOFORMS:
        for (_, start), (end, _) in zip(isoform.exons, isoform.exons[1:], strict=False):
            bases[isoform.contig][start : start + 2] = "CT"
            bases[isoform.contig][end - 2 : end] = "AC"
    sequences = {name[3:]: "".join(bases[name]) for name in reversed(CONTIGS)}
    genome = write_genome(folder / "genome.fa", sequences)
    write_cohort(folder, [replace(GENES[0][0], strand="-")], {})
    write_sheet(folder, NAMES[:2])
    found = found_chains(run(folder, "motifs", genome=genome).transcripts)
    assert found == chains_of(replace(isoform, strand="-") for isoform in ISOFORMS)
    del sequences["2"]
    with pytest.raises(pyiso.InputError, match=r"genome\.fa lacks the contig chr2"):
        run(folder, "lacking", genome=write_genome(genome, sequences))


@pytest.mark.parametrize("name", ["summaries", "Counts.tsv", "gene_id"])
def test_a_name_that_the_cohort_uses_is_refused(folder, name):
    (folder / "samples.tsv").write_text(f"sample\tbam\n{name}\ta1.bam\n")
    with pytest.raises(pyiso.InputError, match="Rename that sample"):
        run(folder, "named")


def test_a_pipe_is_refused_before_any_work(folder):
    os.mkfifo(folder / "c1.bam")
    write_sheet(folder, ["a1", "c1"])
    with pytest.raises(pyiso.UsageError, match=r"c1\.bam is a pipe"):
        run(folder, "piped")
    assert not (folder / "piped").exists()


def test_the_command_line(folder, capsys):
    words = ["cohort", "--samples", folder / "samples.tsv", "-a", folder / "genes.gtf"]
    words = list(map(str, [*words, "-o", folder / "out"]))
    assert main([*words, "--seed", "1", "--force"]) == 0
    warnings = [line for line in capsys.readouterr().err.splitlines() if "Too few isof" in line]
    assert len(warnings) == 2 and "also holds for a2, a3, b1, b2 and 1 more" in warnings[1]
    words += ["--seed", "1"]
    assert main(words) == 0
    printed = capsys.readouterr().out
    assert "3 known and 3 new" in printed and all(name in printed for name in NAMES)
    assert [main([*words, "--shard", shard]) for shard in ("0/4", "5/4", "1", "4/4")] == [
        2,
        2,
        2,
        0,
    ]
