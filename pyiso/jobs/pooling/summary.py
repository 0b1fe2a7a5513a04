"""A sample's summary on disk: its fragments' aligned blocks, readable one contig at a time.

The file is a prefix, a record in JSON, an index with a row for each block, and the blocks, each
deflated. The prefix has the checksum of the record and the index, and the index those of the
blocks. csrc/reads/fragment_codec.hpp has the layout of a block, and csrc/reads/lane.hpp that of its
lane. Format 1 has no lanes, so such a sample is one library.
"""

from __future__ import annotations

import json
import os
import struct
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import IO, Any

import deflate
import numpy as np
from numpy.typing import NDArray

from pyiso._core.cohort import feed_blocks
from pyiso._core.reads import FragmentSink
from pyiso._core.runtime import Executor
from pyiso.errors import InputError
from pyiso.results.file import write_file

SUMMARY_VERSION = 2
_MAGIC = b"PYISOSUM"
_PREFIX = struct.Struct("<8sIIQQ")  # magic, version, checksum, the record's bytes, blocks
_COLUMNS = ("contig", "kind", "fragments", "bytes", "packed", "crc32", "lane")
_INDEX = np.dtype([(name, "<u4") for name in _COLUMNS])
_FIRST_INDEX = np.dtype([(name, "<u4") for name in _COLUMNS[:-1]])
_LARGEST_BLOCK = 1 << 24
_BLOCKS_PER_BATCH = 128


class Kind(IntEnum):
    """As BlockKind in csrc/cohort/summary.hpp."""

    UNIQUE = 0
    MULTI_MAPPED = 1
    PLACED = 2


class DamagedSummary(InputError):
    def __init__(self, path: Path, fault: object) -> None:
        super().__init__(f"{path}: this summary is damaged: {fault}. Delete it, and run again.")


def _index_of(version: int) -> np.dtype[Any]:
    return _INDEX if version > 1 else _FIRST_INDEX


def write_summary(
    path: Path,
    record: Mapping[str, Any],
    contigs: Sequence[tuple[str, int]],
    blocks: Sequence[tuple[int, int, int, bytes, int]],
    threads: int,
) -> None:
    """`blocks` are as `summarise` gives them, and their contigs are indices into `contigs`."""
    with ThreadPoolExecutor(threads) as workers:
        packed = list(workers.map(lambda block: deflate.deflate_compress(block[3], 1), blocks))
    rows = [
        (contig, kind, fragments, len(data), len(deflated), deflate.crc32(data), lane)
        for (contig, kind, fragments, data, lane), deflated in zip(blocks, packed, strict=True)
    ]
    text = json.dumps({**record, "contigs": contigs}).encode()
    head = text + np.array(rows, _INDEX).tobytes()
    prefix = _PREFIX.pack(_MAGIC, SUMMARY_VERSION, deflate.crc32(head), len(text), len(rows))
    write_file(path, [prefix, head, *map(bytes, packed)], force=True)


class Summary:
    """Holds the record and the index. Blocks are read, and checked, when they are fed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as file:
            self._prefix, head = self._read_head(file)
            first_block, size = file.tell(), os.fstat(file.fileno()).st_size
        _, version, _, text_bytes, _ = _PREFIX.unpack(self._prefix)
        self.record, self.contigs = self._parse_record(head[:text_bytes])
        stored = np.frombuffer(head[text_bytes:], _index_of(version))
        self._index = np.zeros(len(stored), _INDEX)
        self._index[list(stored.dtype.names or ())] = stored
        self._offsets = first_block + np.cumsum([0, *self._index["packed"].tolist()])
        if self._offsets[-1] != size:
            raise DamagedSummary(path, "it has not the size that its index gives")
        limits = {"contig": len(self.contigs), "kind": len(Kind), "bytes": _LARGEST_BLOCK}
        if any((self._index[name] >= limit).any() for name, limit in limits.items()):
            raise DamagedSummary(path, "its index is not valid")

    def fragments(self) -> NDArray[np.float64]:
        """By contig, with each multi-mapper where it was placed."""
        rows = self._index[self._index["kind"] != Kind.MULTI_MAPPED]
        return np.bincount(rows["contig"], rows["fragments"], len(self.contigs)).astype(np.float64)

    def feed(
        self, sink: FragmentSink, numbers: NDArray[np.intp], others: Kind, executor: Executor
    ) -> None:
        """Hand on the unique fragments and the `others`.

        `numbers` has the sink's number for each contig, or -1 for one to leave out.
        """
        index = self._index
        wanted = np.isin(index["kind"], [Kind.UNIQUE, others]) & (numbers[index["contig"]] >= 0)
        rows = np.flatnonzero(wanted).tolist()
        with self._open() as file:
            if file.read(_PREFIX.size) != self._prefix:
                raise InputError(f"{self.path}: another job has replaced this. Run again.")
            for start in range(0, len(rows), _BLOCKS_PER_BATCH):
                batch = rows[start : start + _BLOCKS_PER_BATCH]
                blocks = [self._read_block(file, row, numbers) for row in batch]
                try:
                    feed_blocks(blocks, sink, executor)
                except InputError as error:
                    raise DamagedSummary(self.path, error) from None

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        try:
            with self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}.") from None

    def _read_head(self, file: IO[bytes]) -> tuple[bytes, bytes]:
        prefix = file.read(_PREFIX.size)
        if len(prefix) < _PREFIX.size or not prefix.startswith(_MAGIC):
            raise DamagedSummary(self.path, "it does not begin as a summary does")
        _, version, checksum, text_bytes, blocks = _PREFIX.unpack(prefix)
        if version > SUMMARY_VERSION:
            raise InputError(
                f"{self.path}: this summary has format {version}, and this pyiso reads formats up "
                f"to {SUMMARY_VERSION}. Upgrade pyiso."
            )
        size = text_bytes + blocks * _index_of(version).itemsize
        head = file.read(min(size, os.fstat(file.fileno()).st_size))
        if len(head) != size or deflate.crc32(head) != checksum:
            raise DamagedSummary(self.path, "its index has changed")
        return prefix, head

    def _parse_record(self, text: bytes) -> tuple[dict[str, Any], list[tuple[str, int]]]:
        try:
            record = json.loads(text)
            return record, [(str(name), int(length)) for name, length in record.pop("contigs")]
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            raise DamagedSummary(self.path, "its record is not valid") from None

    def _read_block(
        self, file: IO[bytes], row: int, numbers: NDArray[np.intp]
    ) -> tuple[int, bool, bytes, int]:
        contig, kind, _, size, packed, checksum, lane = self._index[row].tolist()
        file.seek(self._offsets[row])
        try:
            data = bytes(deflate.deflate_decompress(file.read(packed), size))
        except (deflate.DeflateError, ValueError):
            data = b""
        if not data or deflate.crc32(data) != checksum:
            raise DamagedSummary(self.path, f"block {row + 1} has changed")
        return int(numbers[contig]), kind == Kind.MULTI_MAPPED, data, lane
