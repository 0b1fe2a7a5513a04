"""Every container gives the same tables, and every damaged one a clear error."""

import contextlib
import errno
import gzip
import os
import re
import signal
import struct
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pysam
import pytest

import pyiso
from pyiso._core import reads
from pyiso.inputs import alignments, bam_stream, bgzf
from pyiso.inputs.sam import mended_sam
from tests.example import CHECKOUT
from tests.reads.decoding import record_bytes
from tests.simulation import (
    UNMAPPED,
    Record,
    Sequencer,
    by_position,
    draw,
    pair,
    patchy_bases,
    single,
    write_alignments,
    write_annotation,
    write_genome,
)
from tests.system.fuzz import seeds

GENES = draw(
    """
    A.1 + ####..##..####
    A.2 + ####......####
    B.1 - ..................######
    """
)
CONTIGS = {"chr1": 5000, "spare": 3000}


@pytest.fixture(scope="module")
def records():
    """In the order of their names, with multi-mappers and lone mates."""
    sequencer = Sequencer(sense=0.02)
    records = sequencer.sequence_all(GENES, [900, 400, 500])
    for n in range(100):
        for hit, isoform in enumerate(GENES[1:]):
            reverse = isoform.strand == "+"
            records += sequencer.read(
                f"m{n}", isoform, n, 200, reverse, flag=256 * hit, tags="NH:i:2"
            )
        records += sequencer.read(f"lone{n}", GENES[0], 5 * n, 200, True)[n % 2 :][:1]
    return records


@pytest.fixture(scope="module")
def folder(tmp_path_factory, records):
    folder = tmp_path_factory.mktemp("alignments")
    write_annotation(folder / "genes.gtf", GENES)
    for name in ("sorted.bam", "sorted.sam", "sorted.sam.gz"):
        write_alignments(folder / name, by_position(records), contigs=CONTIGS)
    write_cram(folder / "sorted.cram", folder / "sorted.sam")
    return folder


REHEADER = "import sys, pysam; pysam.reheader('-P', *sys.argv[1:], catch_stdout=False)"


def write_cram(path, sam, address=None):
    """Its reads have bases, which are stored against a genome that is then removed."""
    generator = np.random.default_rng(0)
    sequences = {name: patchy_bases(generator, length) for name, length in CONTIGS.items()}
    genome = write_genome(path.with_suffix(".fa"), sequences)
    options = {"reference_filename": str(genome), "format_options": [b"seqs_per_slice=1000"]}
    with (
        pysam.AlignmentFile(sam) as source,
        pysam.AlignmentFile(path, "wc", template=source, **options) as target,
    ):
        for record in source:
            bases = sequences[record.reference_name]
            record.query_sequence = "".join(bases[start:end] for start, end in record.get_blocks())
            target.write(record)
    genome.unlink()
    genome.with_suffix(".fa.fai").unlink()
    if address:
        with pysam.AlignmentFile(path) as file:
            text = re.sub(r"UR:[^\t\n]+", f"UR:{address}/genome.fa", str(file.header))
        path.with_suffix(".txt").write_text(text)
        command = [sys.executable, "-c", REHEADER, path.with_suffix(".txt"), path]
        path.write_bytes(subprocess.check_output(command))
    return path


def run(folder, bam, threads=1):
    result = pyiso.quant(bam, folder / "genes.gtf", threads=threads)
    return result.isoforms.to_csv(), result.genes.to_csv(), result.run["fragments"]


@pytest.fixture(scope="module")
def expected(folder):
    found = run(folder, folder / "sorted.bam")
    assert (found[2]["total"], found[2]["multi_mapped"]) == (2000, 100)
    return found


@pytest.mark.parametrize("name", ["sorted.sam", "sorted.sam.gz", "sorted.cram"])
def test_other_formats_give_the_same_tables(folder, expected, name):
    assert run(folder, folder / name) == expected


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("order", ["coordinate", "queryname", "shuffled", "misstated"])
def test_any_order_gives_the_same_tables(
    folder, records, expected, order, threads, tmp_path, monkeypatch
):
    monkeypatch.setattr(bgzf, "BATCH_BLOCKS", 1)
    if order == "coordinate":
        records = by_position(records)
    elif order != "queryname":
        records = [records[at] for at in np.random.default_rng(0).permutation(len(records))]
    claim = {"shuffled": "unsorted", "misstated": "coordinate"}.get(order, order)
    bam = write_alignments(tmp_path / "reads.bam", records, contigs=CONTIGS, order=claim)
    assert run(folder, bam, threads) == expected


def test_lanes_give_the_same_tables_even_if_they_reuse_names(folder, records, expected, tmp_path):
    lanes = [[], []]
    for record in records:
        stem, number = re.fullmatch(r"(\D+)(\d+)", record.name).groups()
        lanes[int(number) % 2].append(record._replace(name=f"{stem}{int(number) // 2}"))
    reordered = dict(reversed(CONTIGS.items()))
    files = [
        write_alignments(tmp_path / "1.bam", lanes[0], contigs=CONTIGS),
        write_alignments(tmp_path / "2.bam", by_position(lanes[1]), contigs=reordered),
    ]
    assert run(folder, files) == expected


@pytest.mark.parametrize("name", ["sorted.bam", "sorted.sam"])
def test_standard_input_gives_the_same_tables(folder, expected, name, monkeypatch):
    with subprocess.Popen(["cat", folder / name], stdout=subprocess.PIPE, text=True) as writer:
        monkeypatch.setattr(sys, "stdin", writer.stdout)
        assert run(folder, "-") == expected


def test_a_cram_file_never_asks_for_its_reference(folder, expected, tmp_path, monkeypatch):
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        cram = write_cram(tmp_path / "reads.cram", folder / "sorted.sam", address)
        with pysam.AlignmentFile(cram) as file:
            assert address in str(file.header)
        monkeypatch.setenv("REF_PATH", f"{address}/%s")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            assert run(folder, cram) == expected
        finally:
            server.shutdown()
    assert requests == []


def block_starts(data):
    starts = [0]
    while starts[-1] < len(data):
        starts.append(starts[-1] + struct.unpack_from("<H", data, starts[-1] + 16)[0] + 1)
    return starts


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]


def recompressed(change):
    """Changes the inflated bytes, given where the first record starts. Every CRC stays right."""

    def damage(data):
        plain = gzip.decompress(data)
        first = len(gzip.decompress(data[: block_starts(data)[1]]))
        plain = change(plain, first)
        members = []
        for piece in [*(plain[at : at + 60_000] for at in range(0, len(plain), 60_000)), b""]:
            body = gzip.compress(piece, 6)[10:]
            members.append(data[:16] + struct.pack("<H", len(body) + 17) + body)
        return b"".join(members)

    return damage


def overwritten(offset, new):
    return recompressed(
        lambda plain, at: plain[: at + offset] + new + plain[at + offset + len(new) :]
    )


def cut_in_line(columns):
    def damage(data):
        lines = data.split(b"\n")
        return b"\n".join([*lines[:2000], b"\t".join(lines[2000].split(b"\t")[:columns])])

    return damage


CRAM_END_SIZE = 38
DAMAGE = {
    "empty": ("bam", lambda data: b"", "the file is empty"),
    "cut in the header": ("bam", lambda data: data[:60], "truncated"),
    "cut in a block": ("bam", lambda data: data[: len(data) // 2], "truncated: it stops at byte"),
    "cut at an edge": ("bam", lambda data: data[: block_starts(data)[2]], "without an end-of-file"),
    "no end marker": ("bam", lambda data: data[:-28], "without an end-of-file"),
    "cut in a record": ("bam", recompressed(lambda plain, _: plain[:-5]), "inside record 4100"),
    "wrong CRC": ("bam", lambda data: flipped(data, block_starts(data)[2] - 6), "block at byte"),
    "wrong bytes": ("bam", lambda data: flipped(data, len(data) // 2), "block at byte"),
    "wrong magic": ("bam", lambda data: flipped(data, block_starts(data)[2]), "block at byte"),
    "record size": ("bam", overwritten(0, b"\5\0\0\0"), "record 1 is corrupt: its size"),
    "record contig": ("bam", overwritten(4, b"\7"), "record 1 is corrupt: its contig"),
    "record bases": ("bam", overwritten(20, b"\0\1"), "record 1 is corrupt: its fields"),
    "no records": ("bam", recompressed(lambda plain, at: plain[:at]), "header but no records"),
    "FASTQ": ("bam", lambda data: b"@r1\nACGT\n+\nIIII\n", "FASTQ"),
    "gzipped FASTQ": ("bam", lambda data: gzip.compress(b"@r1\nACGT\n+\nIIII\n"), "FASTQ"),
    "an annotation": ("bam", lambda data: b"chr1\t.\texon\t1\t9\n", "not a BAM, SAM or CRAM"),
    "no header": ("sam", lambda data: data.split(b"\n", 3)[3], "has no header"),
    "SAM cut early in a line": ("sam", cut_in_line(5), "truncated"),
    "SAM cut before the tags": ("sam", cut_in_line(11), "truncated"),
    "SAM with a bad line": ("sam", lambda data: data.replace(b"\t50M\t", b"\t50Q\t"), "corrupt"),
    "gzipped SAM cut": ("sam.gz", lambda data: data[: len(data) // 2], "truncated"),
    "gzipped SAM cut at its end": ("sam.gz", lambda data: data[:-8], "truncated"),
    "CRAM cut": ("cram", lambda data: data[: len(data) // 2], "truncated"),
    "CRAM cut at an edge": ("cram", lambda data: data[:-CRAM_END_SIZE], "truncated"),
}


def refusal(folder, path):
    with pytest.raises(pyiso.InputError) as caught:
        run(folder, path, threads=2)
    message = str(caught.value)
    assert message.startswith(str(path))
    assert "\n" not in message
    return message


@pytest.mark.parametrize("case", DAMAGE)
def test_a_damaged_file_gets_one_clear_message(folder, tmp_path, case):
    suffix, damage, cause = DAMAGE[case]
    path = tmp_path / f"reads.{suffix}"
    path.write_bytes(damage((folder / f"sorted.{suffix}").read_bytes()))
    assert cause in refusal(folder, path).removeprefix(str(path))


def reblocked(path, target, size, change=lambda plain: plain):
    """With blocks of `size` bytes, which end anywhere in a record, as STAR's and Picard's do."""
    target.write_bytes(seeds.bgzf(change(gzip.decompress(path.read_bytes())), size))
    return target


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize(("size", "blocks"), [(37, 48), (701, 1), (5000, 3)])
def test_blocks_may_end_anywhere(folder, expected, size, blocks, direct, tmp_path, monkeypatch):
    monkeypatch.setattr(bgzf, "BATCH_BLOCKS", blocks)
    monkeypatch.setattr(reads, "CALLS_LIBDEFLATE", reads.CALLS_LIBDEFLATE and direct)
    bam = reblocked(folder / "sorted.bam", tmp_path / "reads.bam", size)
    assert run(folder, bam, threads=3) == expected


def test_a_tag_that_looks_like_records_is_not_counted(folder, expected, tmp_path, monkeypatch):
    def with_decoys(plain):
        body = record_bytes(folder / "sorted.bam")[1]
        pieces, at = [plain[: -len(body)]], 0
        while at < len(body):
            record = body[at : (at := at + 4 + struct.unpack_from("<i", body, at)[0])]
            tag = b"zzBC" + struct.pack("<i", 3 * len(record)) + 3 * record
            pieces += [struct.pack("<i", len(record) - 4 + len(tag)), record[4:], tag]
        return b"".join(pieces)

    monkeypatch.setattr(bgzf, "BATCH_BLOCKS", 2)
    bam = reblocked(folder / "sorted.bam", tmp_path / "reads.bam", 3001, with_decoys)
    assert run(folder, bam, threads=2) == expected


@pytest.mark.parametrize("least", [0, 1 << 40], ids=["head start", "none"])
def test_a_corrupt_record_in_a_late_batch_gets_its_number(folder, least, tmp_path, monkeypatch):
    def with_bad_contig(plain):
        at = len(plain) - len(record_bytes(folder / "sorted.bam")[1])
        for _ in range(3000):
            at += 4 + struct.unpack_from("<i", plain, at)[0]
        return plain[: at + 4] + b"\7" + plain[at + 5 :]

    monkeypatch.setattr(bgzf, "BATCH_BLOCKS", 2)
    monkeypatch.setattr(alignments, "LEAST_FOR_HEAD_START", least)
    bam = reblocked(folder / "sorted.bam", tmp_path / "reads.bam", 3001, with_bad_contig)
    assert "record 3001 is corrupt: its contig" in refusal(folder, bam)


@pytest.mark.parametrize("held", [0, 5000, 1 << 30], ids=["one batch", "some", "all"])
def test_a_head_start_changes_nothing(folder, records, held, tmp_path, monkeypatch):
    spare = [single(f"s{n}", [(n, n + 50)], contig="spare")[0] for n in range(100)]
    contigs = dict(reversed(CONTIGS.items()))
    bam = write_alignments(tmp_path / "whole.bam", spare + by_position(records), contigs=contigs)
    bam = reblocked(bam, tmp_path / "reads.bam", 3001)
    plain = pyiso.quant(bam, folder / "genes.gtf", threads=1)

    feed, fed = alignments.AlignmentFile._feed, threading.Event()

    def feed_and_tell(*arguments):
        feed(*arguments)
        fed.set()

    def wait_for_it(stage, done):
        assert fed.wait(60)

    monkeypatch.setattr(alignments.AlignmentFile, "_feed", feed_and_tell)
    monkeypatch.setattr(bgzf, "BATCH_BLOCKS", 2)
    monkeypatch.setattr(alignments, "LEAST_FOR_HEAD_START", 0)
    monkeypatch.setattr(alignments, "HELD_BYTES_PER_THREAD", held)
    early = pyiso.quant(bam, folder / "genes.gtf", threads=3, progress=wait_for_it)
    assert early.isoforms.equals(plain.isoforms)
    for key in ("fragments", "records", "library", "warnings"):
        assert early.run[key] == plain.run[key]
    assert early.run["fragments"]["fates"]["unannotated_contig"] == 100


def test_a_bad_annotation_ends_a_head_start(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(alignments, "LEAST_FOR_HEAD_START", 0)
    (tmp_path / "genes.gtf").write_text("nothing\n")
    before = threading.active_count()
    with pytest.raises(pyiso.InputError, match="not an annotation"):
        run(tmp_path, folder / "sorted.bam", threads=2)
    assert threading.active_count() == before


def test_a_bgzipped_sam_file_cut_between_lines_is_refused(folder, tmp_path):
    pysam.tabix_compress(str(folder / "sorted.sam"), str(tmp_path / "whole.gz"))
    (tmp_path / "reads.gz").write_bytes((tmp_path / "whole.gz").read_bytes()[:-28])
    assert "truncated" in refusal(folder, tmp_path / "reads.gz")


def test_a_failed_read_of_a_sam_file_is_not_taken_for_its_end(folder, monkeypatch):
    lines = (folder / "sorted.sam").read_bytes().splitlines(keepends=True)
    chunks = iter([b"".join(lines[:2000])[bam_stream.SNIFFED_BYTES :]])

    def read_once(file, most):
        for chunk in chunks:
            return chunk
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(bam_stream, "read_available", read_once)
    assert "reading failed: Input/output error" in refusal(folder, folder / "sorted.sam")


def test_a_missing_file_is_named(folder, tmp_path):
    assert "no such file" in refusal(folder, tmp_path / "reads.bam").lower()


UNALIGNED = [Record("r", UNMAPPED, "*", -1, "*", tags="")]


@pytest.mark.parametrize(
    ("contigs", "reads", "cause"),
    [
        ({}, UNALIGNED, "the reads are unaligned"),
        (CONTIGS, UNALIGNED, "none of its 1 reads is aligned"),
        (
            {"A.1": 1000, "A.2|A": 800},
            single("r", [(0, 50)], contig="A.1"),
            "aligned to transcripts",
        ),
        (
            {"NC_1": 5000},
            single("r", [(0, 50)], contig="NC_1"),
            "(NC_1) is in the annotation (chr1)",
        ),
    ],
)
@pytest.mark.parametrize("suffix", ["bam", "sam"])
def test_reads_that_are_not_on_the_genome_are_refused(
    folder, tmp_path, suffix, contigs, reads, cause
):
    path = write_alignments(tmp_path / f"reads.{suffix}", reads, contigs=contigs)
    assert cause in refusal(folder, path)


def test_contigs_are_matched_across_spellings(folder, records, expected, tmp_path, caplog):
    renamed = [record._replace(contig="1", mate_contig="1") for record in records]
    path = write_alignments(tmp_path / "reads.bam", renamed, contigs={"1": 5000})
    assert run(folder, path) == expected
    assert "1 is chr1" in caplog.text


def test_too_many_mates_far_apart_are_refused(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(alignments, "MOST_WAITING_MATES", 100)
    lone = [pair(f"r{n}", [(2000 - n, 2050)], [(2200, 2250)])[0] for n in range(101)]
    assert "samtools sort" in refusal(folder, write_alignments(tmp_path / "reads.bam", lone))


# The signal goes to a thread of its own, as it may when it comes from a terminal.
INTERRUPTED = """
import signal, sys, threading, time, pyiso

def interrupt():
    reading.wait()
    time.sleep(0.3)
    signal.pthread_kill(threading.get_ident(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
reading = threading.Event()
threading.Thread(target=interrupt).start()
try:
    pyiso.quant(*sys.argv[1:3], genome=sys.argv[3] or None, progress=lambda *_: reading.set())
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.parametrize(
    ("role", "name", "size", "named"),
    [
        ("bam", "sorted.bam", 0, False),
        ("bam", "sorted.bam", 0, True),
        ("bam", "sorted.sam", 100_000, False),
        ("bam", "sorted.sam", 100_000, True),
        ("annotation", "genes.gtf", 100, False),
        ("genome", "genes.gtf", 0, True),
    ],
)
def test_an_interrupt_is_noticed_while_a_pipe_is_idle(folder, role, name, size, named):
    read_end, write_end = os.pipe()
    files = {"bam": folder / "sorted.bam", "annotation": folder / "genes.gtf", "genome": ""}
    files[role] = f"/dev/fd/{read_end}" if named else "-"
    command = [sys.executable, "-c", INTERRUPTED, *files.values()]
    options = {"stdin": read_end, "pass_fds": [read_end], "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=CHECKOUT, **options) as process:
        os.close(read_end)
        with open(write_end, "wb", buffering=0) as pipe:
            with contextlib.suppress(BrokenPipeError):
                pipe.write((folder / name).read_bytes()[:size])
            assert process.wait(30) == 128 + signal.SIGINT
        assert process.stderr.read() == b""


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_sam_text_loses_only_repeated_contigs_wherever_it_is_cut(size):
    first, second, record = b"@SQ\tSN:a\tLN:9\n", b"@SQ\tLN:9\tSN:ab\r\n", b"r\t0\ta\n"
    text = first + second + first + second + 3 * record
    chunks = (text[at : at + size] for at in range(0, len(text), size))
    assert b"".join(mended_sam(chunks)) == first + second + 3 * record
