"""The files of reads, as parts of a result. Their bytes are made batch by batch, as they go out."""

from __future__ import annotations

import errno
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import deflate
import numpy as np
import pysam
from pysam.utils import SamtoolsError

from pyiso._version import __version__
from pyiso.arrays import Flags, Integers
from pyiso.commands.simulate.genome import Genome
from pyiso.commands.simulate.parallel import in_order
from pyiso.commands.simulate.records import READS_PER_BATCH, Reads
from pyiso.inputs.bgzf import MAGIC
from pyiso.inputs.streams import BGZF_END, BGZF_SUBFIELD
from pyiso.results.parts import Derived, Part

BAM_FILE = "reads.bam"
FASTQ_FILES = ("reads_1.fastq.gz", "reads_2.fastq.gz")
READ_FILES = (BAM_FILE, f"{BAM_FILE}.bai", f"{BAM_FILE}.csi", *FASTQ_FILES)

FRAGMENTS_PER_SORT = 1 << 17
_LONGEST_IN_BAI = 1 << 29
_BLOCK_SIZE = 0xFF00
_BLOCK_START = MAGIC + b"\0\0\0\0\0\xff\x06\0"
_LAST_BLOCK = _BLOCK_START + BGZF_END
_COMPRESSION_LEVEL = 1


def read_parts(reads: Reads, genome: Genome, threads: int) -> dict[str, Part | Derived]:
    suffix = "bai" if max(length for _, length in genome.contigs) <= _LONGEST_IN_BAI else "csi"
    parts: dict[str, Part | Derived] = {
        BAM_FILE: _Bam(reads, genome.contigs, threads),
        f"{BAM_FILE}.{suffix}": Derived(_index),
    }
    if genome.bases is not None:
        for mate, name in enumerate(FASTQ_FILES[: 1 + reads.library.paired], 1):
            parts[name] = _Fastq(reads, mate, threads)
    return parts


class _Streamed(Part):
    def value(self) -> bytes:
        return b"".join(self.chunks())

    def layout(self) -> dict[str, Any]:
        return {"format": "bytes"}


@dataclass
class _Fastq(_Streamed):
    reads: Reads
    mate: int
    threads: int

    def chunks(self) -> Iterator[bytes]:
        total = len(self.reads.fragments)

        def make(first: int) -> bytes:
            names = np.arange(first, min(first + READS_PER_BATCH, total))
            return _bgzf(self.reads.fastq(names, self.mate))

        yield from in_order(make, range(0, total, READS_PER_BATCH), self.threads)
        yield _LAST_BLOCK


@dataclass
class _Bam(_Streamed):
    reads: Reads
    contigs: list[tuple[str, int]]
    threads: int

    def chunks(self) -> Iterator[bytes]:
        def make(batch: tuple[Integers, Flags]) -> bytes:
            return _bgzf(self.reads.bam(*batch))

        yield _bgzf(_header(self.contigs))
        yield from in_order(make, _sorted_batches(self.reads), self.threads)
        yield _LAST_BLOCK


def _index(path: Path) -> bytes:
    flag = "-b" if path.suffix == ".bai" else "-c"
    with path.with_suffix("").open("rb") as bam, TemporaryFile(dir=path.parent) as index:
        try:
            # By descriptor, since pysam takes only names in UTF-8.
            pysam.index(flag, "-o", f"/dev/fd/{index.fileno()}", f"/dev/fd/{bam.fileno()}")
        except SamtoolsError:
            raise OSError(errno.EIO, f"the index {path.name} could not be made") from None
        index.seek(0)
        return index.read()


def _header(contigs: list[tuple[str, int]]) -> bytes:
    lines = [
        "@HD\tVN:1.6\tSO:coordinate",
        *(f"@SQ\tSN:{name}\tLN:{size}" for name, size in contigs),
    ]
    text = "\n".join([*lines, f"@PG\tID:pyiso\tPN:pyiso\tVN:{__version__}\n"]).encode()
    pieces = [b"BAM\1", struct.pack("<i", len(text)), text, struct.pack("<i", len(contigs))]
    for name, size in contigs:
        ended = name.encode() + b"\0"
        pieces += [struct.pack("<i", len(ended)), ended, struct.pack("<i", size)]
    return b"".join(pieces)


def _sorted_batches(reads: Reads) -> Iterator[tuple[Integers, Flags]]:
    """Takes molecules from left to right. A read waits until none that is left starts before it."""
    firsts = reads.fragments.firsts
    counts, starts = np.diff(firsts), reads.contigs << 32 | reads.molecules.starts
    order = np.argsort(starts, kind="stable")
    order = order[counts[order] > 0]
    cuts = np.flatnonzero(np.diff(np.cumsum(counts[order]) // FRAGMENTS_PER_SORT)) + 1
    bounds = [*starts[order[cuts]], np.iinfo(np.int64).max]
    keys = codes = np.empty(0, np.int64)  # a code is twice the fragment, and 1 for its right read
    for molecules, bound in zip(np.split(order, cuts), bounds, strict=True):
        new_keys, new_codes = [keys], [codes]
        numbers = np.concatenate([np.arange(*firsts[at : at + 2]) for at in molecules])
        for first in range(0, len(numbers), READS_PER_BATCH):
            own, is_right = reads.of(numbers[first : first + READS_PER_BATCH])
            new_keys.append(reads.sort_keys(own, is_right))
            new_codes.append(2 * own + is_right)
        keys = np.concatenate(new_keys)
        ranks = np.argsort(keys, kind="stable")
        keys, codes = keys[ranks], np.concatenate(new_codes)[ranks]
        ready = np.searchsorted(keys, bound)
        for first in range(0, ready, READS_PER_BATCH):
            batch = codes[first : min(first + READS_PER_BATCH, ready)]
            yield batch >> 1, batch & 1 == 1
        keys, codes = keys[ready:], codes[ready:]


def _bgzf(data: bytes) -> bytes:
    """BGZF, which any reader of gzip can read."""
    blocks = []
    for start in range(0, len(data), _BLOCK_SIZE):
        piece = data[start : start + _BLOCK_SIZE]
        body = deflate.deflate_compress(piece, _COMPRESSION_LEVEL)
        size, end = (
            struct.pack("<H", len(body) + 25),
            struct.pack("<2I", deflate.crc32(piece), len(piece)),
        )
        blocks.append(b"".join([_BLOCK_START, BGZF_SUBFIELD, size, body, end]))
    return b"".join(blocks)
