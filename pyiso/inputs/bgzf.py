"""BGZF, the container of BAM: a series of gzip members that each state their own size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from pyiso._core.reads import find_whole_blocks, inflate_blocks
from pyiso.errors import InputError
from pyiso.inputs.streams import read_available

MAGIC = b"\x1f\x8b\x08\x04"

# Enough to make the overhead of Python small, and to hold most mates with their partners.
BATCH_BLOCKS = 48
READ_SIZE = 1 << 20

REMEDY = "Copy or make the file again."


@dataclass(frozen=True)
class Blocks:
    """Consecutive compressed blocks, and the place of the first in the file."""

    offset: int
    pieces: list[memoryview]  # each is some whole blocks

    def inflate(self) -> bytes:
        """Checks each block's CRC too."""
        return inflate_blocks(self.pieces, self.offset)


def is_bgzf(start: bytes) -> bool:
    return start[:4] == MAGIC and start[10:14] == b"\x06\x00BC"


def split_blocks(stream: IO[bytes], start: bytes = b"") -> Iterator[Blocks]:
    """Yield an unbuffered stream's blocks in batches. `start` has been read of it already."""
    data, at, offset = start, 0, 0
    batch, room = Blocks(offset, []), BATCH_BLOCKS
    ends_with_marker = False
    while True:
        rest = memoryview(data)[at:]
        count, size, missing = find_whole_blocks(rest, offset, room)
        if count:
            batch.pieces.append(rest[:size])
            at, offset, room = at + size, offset + size, room - count
            ends_with_marker = data.startswith(b"\0\0\0\0", at - 4)
        if not room:
            yield batch
            batch, room = Blocks(offset, []), BATCH_BLOCKS
            continue
        # Finish a block that was cut off by itself, so that large reads need not be copied.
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
