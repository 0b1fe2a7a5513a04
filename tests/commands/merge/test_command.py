"""Shards, what a second run skips, and what merge writes and refuses."""

import json
import logging
import multiprocessing
import os
import shlex
import shutil
import signal
import sys
from functools import cache

import pytest

import pyiso
from pyiso.cli import main
from pyiso.jobs.pooling import regions
from tests.commands.cohort.cohorts import tables, write_cohort, write_sheet
from tests.simulation import Sequencer, draw
from tests.system.faults.tools import in_child

PICTURE = "{0}.1 + ####...###...#####\n{0}.2 + ####.........#####"
ISOFORMS = [one for at in "12" for one in draw(PICTURE.format(f"G{at}"), contig=f"chr{at}")]
NAMES = ["b2", "a 1", "b'1", "a2"]  # shard 1/3 has the first and the last
COMMANDS = ["quant", "psi", "discover", "cohort"]


@pytest.fixture(autouse=True, scope="module")
def small_regions_and_no_waiting_for_the_disk():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regions, "LEAST_GENES", 1)
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    reads = {
        name: Sequencer(at).sequence_all(ISOFORMS, [40 + 30 * at, 100, 80, 60])
        for at, name in enumerate(NAMES)
    }
    folder = tmp_path_factory.mktemp("shards")
    return write_cohort(folder, ISOFORMS, reads, contigs={"chr1": 4000, "chr2": 4000})


@pytest.fixture
def folder(inputs, tmp_path):
    return shutil.copytree(inputs, tmp_path / "a copy")


@pytest.fixture(scope="module")
def one_run(inputs, tmp_path_factory):
    @cache
    def tables_of(command):
        output = tmp_path_factory.mktemp(command)
        assert run(inputs, command, "-o", str(output)) == 0
        pyiso.merge(output)
        return tables(output)

    return tables_of


def run(folder, command, *more):
    files = ["--samples", folder / "samples.tsv", "-a", folder / "genes.gtf", "-o", folder / "out"]
    return main([command, *map(str, files), "-t1", *more])


def run_shards(folder, command, *more, count=3):
    for number in range(count, 0, -1):
        assert run(folder, command, f"--shard={number}/{count}", *more) == 0


def state(folder):
    return {path: path.is_file() and path.stat().st_mtime_ns for path in folder.rglob("*")}


def refusal(folder):
    """The faults that merge names, and its commands. It must write nothing."""
    before = state(folder)
    with pytest.raises(pyiso.InputError, match="nothing was written") as error:
        pyiso.merge(folder / "out")
    assert state(folder) == before
    lines = [line.strip() for line in str(error.value).splitlines()[1:-1]]
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("pyiso ")]
    return [line for line in lines if not line.startswith("pyiso ")], commands


def mend(folder, *expected):
    faults, commands = refusal(folder)
    assert faults == list(expected)
    assert [main(words) for words in commands] == [0] * len(commands)
    return commands


def touch(path):
    os.utime(path, (1e9, 1e9))


@pytest.mark.parametrize("command", COMMANDS)
def test_three_shards_and_a_merge_equal_one_run(command, folder, one_run):
    for _ in range(2 if command == "cohort" else 1):
        run_shards(folder, command, "-t2")
    assert main(["merge", str(folder / "out")]) == 0
    assert tables(folder / "out") == one_run(command)
    matrices = {"discover": set(), "psi": {"psi.tsv"}}.get(
        command, {"counts.tsv", "tpm.tsv", "psi.tsv"}
    )
    assert {name for name in one_run(command) if "/" not in name} >= matrices


@pytest.mark.parametrize("command", COMMANDS)
def test_so_they_do_if_one_is_killed_and_run_again(command, folder, one_run):
    def killed():
        def kill_once_one_sample_is_done(descriptor):
            if list((folder / "out").glob("summaries/a 1.*" if command == "cohort" else "b2")):
                os.kill(os.getpid(), signal.SIGKILL)

        os.fsync = kill_once_one_sample_is_done
        return run(folder, command, "--shard=1/3")

    assert in_child(killed) == -signal.SIGKILL
    assert [run(folder, command, f"--shard={number}/3") for number in (2, 3)] == [0, 0]
    if command == "cohort":
        mend(folder, "shard 1/3: sample b2 has no current summary")
        mend(folder, *(f"shard {at}/3: region {at} has not been searched" for at in (1, 2)))
    else:
        first = state(folder / "out" / "b2")
        mend(folder, "shard 1/3: sample a2 is not finished")
        assert state(folder / "out" / "b2") == first
    pyiso.merge(folder / "out")
    assert tables(folder / "out") == one_run(command)


def test_shards_that_start_at_once_need_no_locks(folder, one_run):
    def shard(number):
        start.wait(60)
        sys.exit(run(folder, "quant", f"--shard={number}/5"))

    forking = multiprocessing.get_context("fork")
    start = forking.Barrier(5)
    children = [forking.Process(target=shard, args=[number]) for number in range(1, 6)]
    for child in children:
        child.start()
    for child in children:
        child.join(300)
    assert [child.exitcode for child in children] == [0] * 5
    pyiso.merge(folder / "out")
    assert tables(folder / "out") == one_run("quant")


def test_the_matrices_hold_the_samples_columns_in_the_sheet_s_order(folder):
    run_shards(folder, "quant")
    merged = pyiso.merge(folder / "out")
    for matrix, column in ((merged.counts, "count"), (merged.tpm, "tpm"), (merged.psi, "psi")):
        assert matrix.columns.tolist() == ["transcript_id", "gene_id", *NAMES]
        for name in NAMES:
            assert matrix[name].equals(pyiso.load(folder / "out" / name).isoforms[column])
    assert pyiso.load(folder / "out").counts.equals(merged.counts)
    assert len(pyiso.diff(folder / "out", folder / "samples.tsv").genes) == 2

    run_shards(folder, "psi", "--force")
    events = pyiso.merge(folder / "out").psi
    assert events.columns.tolist() == ["event_id", "type", "gene_id", *NAMES]
    assert events["a2"].equals(pyiso.load(folder / "out" / "a2").events.psi)
    assert not (folder / "out" / "counts.tsv").exists()


def test_a_mixture_of_models_is_warned_of(folder):
    run_shards(folder, "quant", count=1)
    assert pyiso.merge(folder / "out").run["warnings"] == []
    other = pyiso.load(folder / "out" / "a2")
    other.run["model"]["version"] = 99
    other.write(folder / "out" / "a2", force=True)
    assert "a2 by version 99" in pyiso.merge(folder / "out").run["warnings"][0]


def test_discover_is_pointed_to_cohort(folder, caplog):
    write_sheet(folder, NAMES[:1])
    run_shards(folder, "discover", count=1)
    pyiso.merge(folder / "out")
    assert "Use `pyiso cohort`" in caplog.text
    assert not list((folder / "out").glob("*.tsv"))


@pytest.mark.parametrize("command", ["quant", "cohort"])
def test_more_shards_than_samples(command, folder, one_run):
    for _ in range(3 if command == "cohort" else 1):
        run_shards(folder, command, count=6)
    pyiso.merge(folder / "out")
    assert tables(folder / "out") == one_run(command)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("shard", ["0/4", "5/4", "1/0", "2"])
def test_a_shard_outside_its_count_is_misuse(command, shard, inputs, capsys):
    assert run(inputs, command, "--shard", shard) == 2
    assert "shard must be I/N" in capsys.readouterr().err
    assert not (inputs / "out").exists()


def test_a_shard_needs_a_sheet_and_files(folder):
    with pytest.raises(pyiso.UsageError, match="part of a sample sheet"):
        pyiso.quant(folder / "a2.bam", folder / "genes.gtf", shard="1/2")
    os.mkfifo(folder / "pipe")
    assert run(folder, "quant", "--shard=1/2", "--genome", str(folder / "pipe")) == 2


def test_threads_follow_the_allocation(folder, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(64)), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    files = {"samples": folder / "samples.tsv", "annotation": folder / "genes.gtf"}
    folders = pyiso.quant(**files, output=folder / "out", shard="2/3")
    assert folders == {"a 1": folder / "out" / "a 1"}
    assert pyiso.load(folders["a 1"]).run["parameters"]["threads"] == 3


def test_a_second_run_does_only_what_is_new_and_anything_else_needs_force(folder, capsys):
    write_sheet(folder, NAMES[:3])
    assert run(folder, "quant") == 0
    pyiso.merge(folder / "out")
    before = state(folder / "out" / "b2")
    write_sheet(folder, NAMES)
    assert run(folder, "quant", "-t2") == 0
    assert pyiso.merge(folder / "out").counts.columns[-1] == "a2"

    touch(folder / "a2.bam")
    assert run(folder, "quant") == 1
    assert (
        "--force. The result there was made before its alignments changed"
        in capsys.readouterr().err
    )
    assert (folder / "out" / "counts.tsv").exists()
    assert run(folder, "quant", "--force") == 0
    assert not (folder / "out" / "counts.tsv").exists()
    assert state(folder / "out" / "b2") == before
    assert run(folder, "quant", "--seed=1") == run(folder, "psi") == 1


def test_every_faulty_part_is_named_with_the_command_that_mends_it(folder, one_run):
    run_shards(folder, "quant")
    shutil.rmtree(folder / "out" / "b'1")
    (folder / "out" / "b2" / "genes.tsv").write_text("cut short")
    touch(folder / "a2.bam")
    commands = mend(
        folder,
        "shard 1/3: sample b2 is damaged",
        "shard 1/3: sample a2 was made before its alignments changed",
        "shard 3/3: sample b'1 is not finished",
    )
    assert ["--force" in words for words in commands] == [True, False]
    pyiso.merge(folder / "out")
    assert tables(folder / "out") == one_run("quant")
    touch(folder / "genes.gtf")
    assert [fault.endswith("annotation changed") for fault in refusal(folder)[0]] == [True] * 4


@pytest.mark.parametrize(
    ("command", "options", "changed"),
    [
        (
            "quant",
            "--preset miso --inference auto --draws 2",
            "without --preset and without --inference and with another --draws (0, not 2)",
        ),
        (
            "quant",
            "--no-bias --fragment-mean 210.5",
            "without --fragment-mean and without --no-bias",
        ),
        (
            "psi",
            "--miso-summary --no-infer-genes",
            "without --miso-summary and without --no-infer-genes",
        ),
        (
            "discover",
            "--p-value 1e-5 --skip-duplicates",
            "without --p-value and without --skip-duplicates",
        ),
    ],
)
def test_shards_of_two_jobs_are_not_merged(command, options, changed, folder):
    write_sheet(folder, NAMES[:2])
    assert run(folder, command, "--shard=1/2") == 0
    assert run(folder, command, "--shard=2/2", *options.split()) == 0
    mend(folder, f"shard 1/2: sample b2 was made {changed}")
    pyiso.merge(folder / "out")


def test_a_changed_sheet_changes_the_job(folder, caplog):
    write_sheet(folder, NAMES[:2])
    assert run(folder, "quant") == 0
    write_sheet(folder, NAMES[1:3])
    (command,) = mend(folder, "sample b'1 is not finished")
    assert "--shard" not in command
    with caplog.at_level(logging.WARNING):
        assert pyiso.merge(folder / "out").tpm.columns[2:].tolist() == NAMES[1:3]
    assert "are left out: b2" in caplog.text


def test_results_can_be_merged_without_their_inputs(folder, tmp_path, one_run):
    run_shards(folder, "quant")
    moved = (folder / "out").rename(tmp_path / "moved")
    shutil.rmtree(folder)
    pyiso.merge(moved)
    assert tables(moved) == one_run("quant")


def test_only_its_own_matrices_are_replaced_without_force(folder, capsys):
    write_sheet(folder, NAMES[:1])
    assert run(folder, "quant") == 0
    assert [main(["merge", str(folder / "out")]) for _ in range(2)] == [0, 0]
    assert "Matrices   counts.tsv, tpm.tsv, psi.tsv" in capsys.readouterr().out
    (folder / "out" / "tpm.tsv").write_text("edited")
    assert [main(["merge", str(folder / "out"), *more]) for more in ([], ["--force"])] == [1, 0]


def test_a_sample_cannot_take_the_name_of_a_column_of_ids(folder):
    (folder / "samples.tsv").write_text("sample\tbam\ngene_id\ta2.bam\n")
    assert run(folder, "quant") == 0
    with pytest.raises(pyiso.InputError, match="use the name gene_id"):
        pyiso.merge(folder / "out")


def test_a_finished_cohort_is_merged_already_until_a_file_changes(folder):
    write_sheet(folder, NAMES[:2])
    assert run(folder, "cohort", "--no-borrow") == 0
    before = state(folder)
    assert len(pyiso.merge(folder / "out").catalogue) == 4
    assert state(folder) == before
    touch(folder / "b2.bam")
    (command,) = mend(folder, "sample b2 has no current summary")
    assert {"--no-borrow", "--force"} <= set(command)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "Upgrade"),
        ({"samples": []}, "damaged"),
        ({"shards": 0}, "damaged"),
        ({"references": {"annotation": 1}}, "damaged"),
        ({"version": "0.0"}, "was made by pyiso"),
    ],
)
def test_a_record_that_cannot_be_followed(change, message, folder):
    with pytest.raises(pyiso.InputError, match="no job has started"):
        pyiso.merge(folder)
    with pytest.raises(pyiso.InputError, match="no such folder"):
        pyiso.merge(folder / "out")
    assert run(folder, "quant", "--shard=1/4") == 0
    path = folder / "out" / "pyiso-job.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(pyiso.InputError, match=message):
        pyiso.merge(folder / "out")
