"""BGZF, the container of BAM: a series of gzip members that each state their own size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import deflate

from pyiso.errors import InputError
from pyiso.inputs.streams import read_available

MAGIC = b"\x1f\x8b\x08\x04"
HEADER_SIZE = 18
EMPTY_BLOCK_SIZE = 28
LARGEST_INFLATED = 1 << 16

# Enough to make the overhead of Python small, and to hold most mates with their partners.
BATCH_BLOCKS = 48
READ_SIZE = 1 << 20

REMEDY = "Copy or make the file again."


@dataclass(frozen=True)
class Blocks:
    """Consecutive compressed blocks, and the place of the first in the file."""

    offset: int
    blocks: list[memoryview]

    def inflate(self) -> list[bytearray]:
        """Checks each block's CRC too. Other threads run meanwhile."""
        pieces = []
        offset = self.offset
        for block in self.blocks:
            size = int.from_bytes(block[-4:], "little")
            try:
                if size > LARGEST_INFLATED:
                    raise deflate.DeflateError
                if size or len(block) > EMPTY_BLOCK_SIZE:
                    pieces.append(deflate.gzip_decompress(block, max(size, 1)))
            except (deflate.DeflateError, ValueError):
                raise InputError(f"the block at byte {offset:,} is corrupt. {REMEDY}") from None
            offset += len(block)
        return pieces


def is_bgzf(start: bytes) -> bool:
    return start[:4] == MAGIC and start[10:14] == b"\x06\x00BC"


def split_blocks(stream: IO[bytes], start: bytes = b"") -> Iterator[Blocks]:
    """Yield an unbuffered stream's blocks in batches. `start` has been read of it already."""
    data, at, offset = start, 0, 0
    batch = Blocks(offset, [])
    ends_with_marker = False
    while True:
        view, size = memoryview(data), HEADER_SIZE
        while len(data) - at >= HEADER_SIZE:
            size = data[at + 16] + (data[at + 17] << 8) + 1
            if not data.startswith(MAGIC, at) or size < EMPTY_BLOCK_SIZE:
                raise InputError(f"the block at byte {offset:,} is corrupt. {REMEDY}")
            if at + size > len(data):
                break
            batch.blocks.append(view[at : at + size])
            at += size
            offset += size
            ends_with_marker = data.startswith(b"\0\0\0\0", at - 4)
            if len(batch.blocks) == BATCH_BLOCKS:
                yield batch
                batch = Blocks(offset, [])
        # Finish a block that was cut off by itself, so that large reads need not be copied.
        missing = (size if len(data) - at >= HEADER_SIZE else HEADER_SIZE) - (len(data) - at)
        more = read_available(stream, missing if at < len(data) else READ_SIZE)
        if not more:
            break
        data, at = data[at:] + more, 0
    if at < len(data) or not ends_with_marker:
        raise InputError(
            f"the file is truncated: it stops at byte {offset + len(data) - at:,} "
            f"without an end-of-file marker. {REMEDY}"
        )
    yield batch
