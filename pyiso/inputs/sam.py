"""Passes SAM text on to htslib, mending what it would refuse and refusing what it would miss."""

import io
from collections.abc import Iterator
from itertools import chain

from pyiso.errors import InputError
from pyiso.inputs.bgzf import REMEDY
from pyiso.inputs.streams import whole_lines

LARGEST_HEADER = 256 << 20
LONGEST_LINE = 64 << 20
HEADER_TOO_LARGE = "the header is over 256 MiB, which is the limit. Check that the file is sound."


def mended_sam(chunks: Iterator[bytes]) -> Iterator[bytes]:
    pieces = _finished_lines(chunks)
    seen: set[bytes] = set()
    size = 0
    for piece in pieces:
        text = io.BytesIO(piece)
        kept: list[bytes] = []
        for line in text:
            if not line.startswith(b"@"):
                yield from chain([b"".join([*kept, line, text.read()])], pieces)
                return
            if not _repeats_contig(line, seen):
                kept.append(line)
        if (size := size + len(piece)) > LARGEST_HEADER:
            raise InputError(HEADER_TOO_LARGE)
        yield b"".join(kept)


def _repeats_contig(line: bytes, seen: set[bytes]) -> bool:
    if not line.startswith(b"@SQ\t"):
        return False
    name = line.partition(b"\tSN:")[2].partition(b"\t")[0].rstrip()
    repeated = name in seen
    seen.add(name)
    return repeated


def _finished_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """htslib would take a line that was cut among its tags for a whole one."""
    for piece in whole_lines(chunks, LONGEST_LINE):
        if not piece.endswith(b"\n"):
            raise InputError(f"this SAM file is truncated: its last line has no end. {REMEDY}")
        yield piece
