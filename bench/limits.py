"""Show that an input past each of the limits in docs/inputs.md is refused, quickly and in 2 GB.

usage: python bench/limits.py [CASE...]
"""

import gzip
import os
import resource
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np

ADDRESS_SPACE = 2_000_000_000
MEBIBYTE = 1 << 20


def exon(start: int, end: int, transcript: object = "t", gene: object = "g", contig=1) -> bytes:
    ids = f'gene_id "{gene}"; transcript_id "{transcript}";'
    return f"{contig}\t.\texon\t{start + 1}\t{end}\t.\t+\t.\t{ids}\n".encode()


def block(data: bytes) -> bytes:
    packer = zlib.compressobj(0, wbits=-15)
    body = packer.compress(data) + packer.flush()
    head = b"\x1f\x8b\x08\x04" + bytes(6) + b"\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return head + body + struct.pack("<II", zlib.crc32(data), len(data))


def bam(pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        yield from (block(piece[at : at + 65_000]) for at in range(0, len(piece), 65_000))
    yield block(b"")


SAM_HEADER = b"@SQ\tSN:1\tLN:9\n"
HEADER = b"BAM\1" + struct.pack("<iii", 0, 1, 2) + b"1\0" + struct.pack("<i", 2**31 - 1)


def records(starts: np.ndarray, names: np.ndarray, flag: int) -> bytes:
    """Reads of 50 bases, with names of four bytes."""
    words = [41, 0, 0, 5, 1 | flag << 16, 0, 0, 0, 0, 0]
    table = np.zeros(len(starts), [("words", "<u4", 10), ("end", "u1"), ("cigar", "<u4")])
    table["words"], table["cigar"] = words, 50 << 4
    table["words"][:, 2], table["words"][:, 9] = starts, names
    return table.tobytes()


def lone_mates(name_step: int) -> Iterator[bytes]:
    yield HEADER
    for first in range(0, 13_000_000, 100_000):
        numbers = np.arange(first, first + 100_000)
        yield records(numbers % 1000, numbers * name_step, flag=0x41)


def stairs(count: int, genes: int) -> Iterator[bytes]:
    """Transcripts that each overlap the next."""
    return (exon(100 * n, 100 * n + 150, n, n % genes) for n in range(count))


def cases() -> dict[str, tuple[Iterable[bytes] | None, Iterable[bytes] | None]]:
    """Each has an annotation and alignments. The first that is an iterator comes through a pipe."""
    filler = b"x" * MEBIBYTE
    names = (b"%d" % n + filler for n in range(300))
    parents = b"1\t.\texon\t1\t9\t.\t+\t.\tParent=" + b"t," * 100_000 + b"t\n"
    starts = np.arange(0, 1_000_000, 25)
    return {
        "line": (repeat(filler), None),
        "inflation": (repeat(gzip.compress(b"#" + 10 * filler + b"\n")), None),
        "features": (repeat(parents), None),
        "ids": ((exon(0, 9, n, f"g{n}") for n in range(3_000_000)), None),
        "names": ((exon(0, 9, name.decode()) for name in names), None),
        "exons": ((exon(20 * n, 20 * n + 9) for n in range(10_001)), None),
        "transcript": (iter([exon(0, 10_000_001)]), None),
        "gene": (stairs(10_001, genes=1), None),
        "exonic": ((exon(0, 9_000_000, n, n, contig=n) for n in range(300)), None),
        "genome": ((exon(2 * 10**9, 2 * 10**9 + 9, n, n, contig=n) for n in range(101)), None),
        "locus": (stairs(10_001, genes=2), None),
        "matrix": (stairs(10_000, genes=2), list(bam([HEADER, records(starts, starts, 0)]))),
        "header": (None, bam([b"BAM\1" + struct.pack("<i", 2**31 - 1)])),
        "contigs": (None, bam([b"BAM\1" + struct.pack("<ii", 0, 5_000_001)])),
        "record": (None, bam([HEADER, struct.pack("<i", 65 * MEBIBYTE)])),
        "sam-header": (None, chain([SAM_HEADER], repeat(b"@CO\t" + filler + b"\n"))),
        "sam-line": (None, chain([SAM_HEADER], repeat(filler))),
        "mates": (None, bam(lone_mates(name_step=1))),
        "one-name": (None, bam(lone_mates(name_step=0))),
    }


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))


def refusal(folder: Path, annotation: Iterable[bytes], alignments: Iterable[bytes]) -> str:
    """A row of the table, less the case's name."""
    paths, piped = [], ()
    for name, pieces in (("genes", annotation), ("reads", alignments)):
        if isinstance(pieces, list):
            (folder / name).write_bytes(b"".join(pieces))
            paths.append(folder / name)
        else:
            piped = pieces
            paths.append("-")
    command = [sys.executable, "-m", "pyiso", "quant", paths[1], "-a", paths[0], "-t", "2", "-q"]
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            [*command, "-o", folder / "out"],
            stdin=subprocess.PIPE,
            stderr=log,
            preexec_fn=cap_memory,
        )
    try:
        with process.stdin:
            process.stdin.writelines(piped)
    except BrokenPipeError:
        pass
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    message = (folder / "log").read_text().strip().rpartition("\n")[2]
    if process.returncode != 1 or "the limit" not in message:
        sys.exit(f"status {process.returncode}, and no refusal: {message}")
    return f"{usage.ru_utime + usage.ru_stime:.1f} | {usage.ru_maxrss / 1000:.0f} | {message}"


def main() -> None:
    usual = [exon(0, 500)], list(bam([HEADER, records(np.arange(9), np.arange(9), 0)]))
    every = cases()
    print("| Case | CPU (s) | Peak (MB) | Message |\n|---|---|---|---|")
    for name in sys.argv[1:] or every:
        annotation, alignments = every[name]
        with tempfile.TemporaryDirectory() as folder:
            row = refusal(Path(folder), annotation or usual[0], alignments or usual[1])
        print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
