"""The files of reads, as parts of a result. Their bytes are made batch by batch, as they go out."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from isal import isal_zlib

from pyiso._version import __version__
from pyiso.arrays import Integers
from pyiso.commands.simulate.genome import Genome
from pyiso.commands.simulate.index import Index
from pyiso.commands.simulate.molecules import running_total
from pyiso.commands.simulate.parallel import in_order
from pyiso.commands.simulate.records import READS_PER_BATCH, Reads
from pyiso.inputs.bgzf import MAGIC
from pyiso.inputs.streams import BGZF_END, BGZF_SUBFIELD
from pyiso.results.parts import Derived, Part

BAM_FILE = "reads.bam"
FASTQ_FILES = ("reads_1.fastq.gz", "reads_2.fastq.gz")
READ_FILES = (BAM_FILE, f"{BAM_FILE}.bai", f"{BAM_FILE}.csi", *FASTQ_FILES)

FRAGMENTS_PER_SORT = 1 << 17
_BLOCK_SIZE = 0xFF00
_BLOCK_START = MAGIC + b"\0\0\0\0\0\xff\x06\0"
_LAST_BLOCK = _BLOCK_START + BGZF_END
_LEVEL = 0  # ISA-L's quickest. The bytes of level 1 vary between processes, for the same input.
_GZIP_FRAMING, _GZIP_HEADER_SIZE = 16 + isal_zlib.MAX_WBITS, 10


def read_parts(reads: Reads, genome: Genome, threads: int) -> dict[str, Part | Derived]:
    bam = _Bam(reads, genome.contigs, threads)
    suffix = "csi" if bam.index.is_csi else "bai"
    parts: dict[str, Part | Derived] = {
        BAM_FILE: bam,
        f"{BAM_FILE}.{suffix}": Derived(bam.make_index),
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
        batch = READS_PER_BATCH // 4  # so that its text stays in the cache

        def make(first: int) -> bytes:
            end = min(first + batch, total)
            return _bgzf(self.reads.records.fastq(first, end, self.mate))[0]

        yield from in_order(make, range(0, total, batch), self.threads)
        yield _LAST_BLOCK


class _Bam(_Streamed):
    def __init__(self, reads: Reads, contigs: list[tuple[str, int]], threads: int) -> None:
        self._reads, self._contigs, self._threads = reads, contigs, threads
        self.index = self._new_index()

    def _new_index(self) -> Index:
        return Index([length for _, length in self._contigs])

    def chunks(self) -> Iterator[bytes]:
        def make(batch: tuple[Integers, Integers]) -> tuple[bytes, Integers, Integers, Integers]:
            reads, firsts = batch
            data, starts, lasts = self._reads.records.bam(reads)
            blocks, sizes = _bgzf(data)
            places = running_total(np.array(sizes)) << 16
            offsets = places[starts // _BLOCK_SIZE] | starts % _BLOCK_SIZE
            return blocks, firsts, lasts, np.append(offsets, places[-1])

        header, index = _bgzf(_header(self._contigs))[0], self._new_index()
        yield header
        written = len(header)
        for data, firsts, lasts, offsets in in_order(
            make, _sorted_batches(self._reads), self._threads
        ):
            index.add(firsts, lasts, offsets + (written << 16))
            written += len(data)
            yield data
        self.index = index
        yield _LAST_BLOCK

    def make_index(self, _: Path) -> bytes:
        """Once the file has been written."""
        data = self.index.format()
        return _bgzf(data)[0] + _LAST_BLOCK if self.index.is_csi else data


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


def _sorted_batches(reads: Reads) -> Iterator[tuple[Integers, Integers]]:
    """Reads and their sort keys.

    Takes molecules from left to right. A read waits until none that is left starts before it.
    """
    firsts = reads.fragments.firsts
    counts, starts = np.diff(firsts), reads.contigs << 32 | reads.molecules.starts
    order = np.argsort(starts, kind="stable")
    order = order[counts[order] > 0]
    cuts = np.flatnonzero(np.diff(np.cumsum(counts[order]) // FRAGMENTS_PER_SORT)) + 1
    bounds = [*starts[order[cuts]], np.iinfo(np.int64).max]
    keys = codes = np.empty(0, np.int64)
    for molecules, bound in zip(np.split(order, cuts), bounds, strict=True):
        new = reads.of(np.concatenate([np.arange(*firsts[at : at + 2]) for at in molecules]))
        keys = np.concatenate([keys, reads.records.sort_keys(new)])
        keys, codes = _sort(keys, np.concatenate([codes, new]))
        ready = np.searchsorted(keys, bound)
        for first in range(0, ready, READS_PER_BATCH):
            batch = slice(first, min(first + READS_PER_BATCH, ready))
            yield codes[batch], keys[batch]
        keys, codes = keys[ready:], codes[ready:]


def _sort(keys: Integers, codes: Integers) -> tuple[Integers, Integers]:
    """Both, by the keys, and stably."""
    bits, least = len(keys).bit_length(), keys.min()
    if int(keys.max() - least).bit_length() + bits > 63:
        ranks = np.argsort(keys, kind="stable")
        return keys[ranks], codes[ranks]
    packed = np.sort(keys - least << bits | np.arange(len(keys)))  # several times as quick
    return (packed >> bits) + least, codes[packed & (1 << bits) - 1]


def _bgzf(data: bytes | memoryview) -> tuple[bytes, list[int]]:
    """Blocks of BGZF, which any reader of gzip can read, and their sizes."""
    pieces: list[bytes | memoryview] = []
    sizes, view = [], memoryview(data)
    for start in range(0, len(view), _BLOCK_SIZE):
        member = isal_zlib.compress(view[start : start + _BLOCK_SIZE], _LEVEL, _GZIP_FRAMING)
        body = memoryview(member)[_GZIP_HEADER_SIZE:]
        sizes.append(len(_BLOCK_START + BGZF_SUBFIELD) + 2 + len(body))
        pieces += _BLOCK_START, BGZF_SUBFIELD, struct.pack("<H", sizes[-1] - 1), body
    return b"".join(pieces), sizes
