"""The command as a user meets it, from arguments to exit status."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import pyiso
from pyiso.cli import main
from tests.example import ANNOTATION, BAM, CHECKOUT, FRAGMENTS, write_sheet


def command_line(*words):
    return [sys.executable, "-m", "pyiso", *map(str, words)]


@pytest.fixture
def output(tmp_path):
    return tmp_path / "results" / "out"


@pytest.fixture
def quant(output, capfd):
    """Run the command in this process, and return its status, output and messages."""

    def run(*words, annotation=ANNOTATION):
        try:
            status = main(list(map(str, ["quant", *words, "-a", annotation, "-o", output])))
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


def tables(folder):
    return [(folder / name).read_bytes() for name in ("isoforms.tsv", "genes.tsv")]


def test_the_summary_accounts_for_every_fragment(quant, output):
    status, printed, _ = quant(BAM)
    assert status == 0
    assert set(os.listdir(output)) == {
        *("genes.tsv", "isoforms.tsv", "ends.tsv", "run.json"),
        *("quant.sf", "tx2gene.tsv", "cmd_info.json", "aux_info"),
    }
    assert "paired-end, 75 bases, reverse" in printed
    counts = re.findall(r"^  \D+ ([\d,]+) +[\d.]+%", printed, re.MULTILINE)
    assert sum(int(count.replace(",", "")) for count in counts) == FRAGMENTS


def test_options_reach_the_record(quant, output):
    words = "--inference laplace --draws 3 --strandedness reverse --fragment-mean 215"
    words += " --fragment-sd 25 --no-bias --skip-duplicates --no-infer-genes --seed 7 -t 3 --quiet"
    assert quant(BAM, *words.split())[:2] == (0, "")
    assert json.loads((output / "run.json").read_text())["parameters"] == {
        "preset": None,
        "inference": "laplace",
        "concentration": None,
        "path_counts": False,
        "draws": 3,
        "strandedness": "reverse",
        "fragment_mean": 215,
        "fragment_sd": 25,
        "bias": False,
        "skip_duplicates": True,
        "skip_wasp_failed": False,
        "overhang": None,
        "infer_genes": False,
        "seed": 7,
        "threads": 3,
    }


def test_force_replaces_a_result_and_threads_change_no_byte(quant, output):
    quant(BAM, "-t", 1, "--draws", 2)
    first = tables(output)
    status, _, message = quant(BAM, "-t", 2)
    assert status == 1
    assert "--force" in message
    assert quant(BAM, "-t", 2, "--draws", 2, "--force")[0] == 0
    assert tables(output) == first


def test_a_sheet_gets_a_line_for_each_sample(quant, tmp_path):
    status, printed, _ = quant("--samples", write_sheet(tmp_path))
    assert status == 0
    assert re.search(r"^001 +reverse .* 6,000 .*\nNA +reverse .* 2,000 ", printed, re.MULTILINE)


def flip_a_byte(data):
    return data[:60_000] + bytes([data[60_000] ^ 1]) + data[60_001:]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (None, "no such file"),
        (lambda data: b"", "empty"),
        (lambda data: data[:60_000], "truncated"),
        (lambda data: data[:-28], "truncated"),
        (flip_a_byte, "corrupt|damaged"),
        (lambda data: b"@read\nACGT\n+\nIIII\n", "FASTQ|not a"),
        (lambda data: ANNOTATION.read_bytes(), "not a"),
    ],
    ids=["missing", "empty", "cut", "no end marker", "corrupt", "fastq", "gtf"],
)
def test_bad_alignments_get_one_message_and_no_folder(quant, output, tmp_path, damage, cause):
    bam = tmp_path / "reads.bam"
    if damage:
        bam.write_bytes(damage(BAM.read_bytes()))
    status, printed, message = quant(bam)
    assert (status, printed) == (1, "")
    assert re.fullmatch(rf"pyiso: error: .*reads\.bam.*({cause}).*\n", message)
    assert set(os.listdir(tmp_path)) <= {"reads.bam"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("these are notes\n", "genes.gtf"),
        (ANNOTATION.read_text().replace("chr1", "scaffold7"), "scaffold7"),
    ],
    ids=["empty", "not an annotation", "other contigs"],
)
def test_a_bad_annotation_gets_one_message_and_no_folder(quant, tmp_path, text, cause):
    (tmp_path / "genes.gtf").write_text(text)
    status, _, message = quant(BAM, annotation=tmp_path / "genes.gtf")
    assert status == 1
    assert re.fullmatch(rf"pyiso: error: .*{cause}.*\n", message)
    assert os.listdir(tmp_path) == ["genes.gtf"]


def test_a_genome_that_does_not_match_is_refused(quant, output, tmp_path):
    (tmp_path / "genome.fa").write_text(">chr1\nACGT\n")
    status, _, message = quant(BAM, "--genome", tmp_path / "genome.fa")
    assert status == 1
    assert "genome.fa" in message
    assert not output.exists()


def test_a_run_that_assigns_nothing_warns_even_when_quiet(quant, output):
    status, _, message = quant(BAM, "--strandedness", "forward", "--quiet")
    assert status == 0
    assert re.search("pyiso: warning: .*strand", message)
    assert pyiso.load(output).run["warnings"]


@pytest.mark.parametrize(
    "words",
    [[], [BAM, "--samples", "x"], [BAM, "-t", "0"], [BAM, "--draws", "-1"], [BAM, "--unknown"]],
)
def test_misuse_has_status_2(quant, output, words):
    status, _, message = quant(*words)
    assert status == 2
    assert "error: " in message
    assert not output.exists()


def test_a_piped_run_in_an_ascii_locale_imports_nothing_heavy(quant, output, tmp_path):
    quant(BAM)
    finished = subprocess.run(
        command_line("quant", "-", "-a", ANNOTATION, "-o", tmp_path / "piped"),
        input=BAM.read_bytes(),
        capture_output=True,
        check=True,
        cwd=CHECKOUT,
        env={**os.environ, "PYTHONIOENCODING": "ascii", "PYTHONPROFILEIMPORTTIME": "1"},
    )
    assert tables(tmp_path / "piped") == tables(output)
    imported = {line.split()[-1] for line in finished.stderr.decode().splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "rich", "scipy", "pysam"}


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_a_run_and_leaves_nothing(tmp_path, output, number, status):
    os.mkfifo(tmp_path / "pipe")
    with subprocess.Popen(
        command_line("quant", tmp_path / "pipe", "-a", ANNOTATION, "-o", output),
        stderr=subprocess.PIPE,
        cwd=CHECKOUT,
        # A shell makes its background jobs, which this test run may be, ignore SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        with open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            pipe.write(BAM.read_bytes()[:100_000])
            process.send_signal(number)
        assert process.wait(timeout=60) == status
        assert process.stderr.read().decode() in ("pyiso: interrupted\n", "pyiso: terminated\n")
    assert os.listdir(tmp_path) == ["pipe"]


def test_a_terminal_gets_a_progress_bar(output):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        command_line("quant", BAM, "-a", ANNOTATION, "-o", output),
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        cwd=CHECKOUT,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                shown += chunk
    assert process.returncode == 0
    assert b"Reading the annotation" in shown


def test_a_closed_pipe_for_the_summary_is_no_error(output):
    with subprocess.Popen(
        command_line("quant", BAM, "-a", ANNOTATION, "-o", output),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        cwd=CHECKOUT,
    ) as process:
        process.stdout.close()
        assert b"BrokenPipe" not in process.stderr.read()
    assert process.returncode == 0
