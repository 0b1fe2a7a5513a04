"""Large text files as streams of chunks, gzipped or not, for the parsers in C++."""

import io
import select
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import IO, Any

from isal import igzip, isal_zlib

from pyiso.errors import InputError
from pyiso.inputs.paths import STANDARD_INPUT

CHUNK_SIZE = 1 << 20
WAKE_MILLISECONDS = 100
GZIP_MAGIC = b"\x1f\x8b"
BGZF_SUBFIELD = b"BC\x02\x00"
# A block of 28 bytes that holds nothing: its size less one, an empty stream, its CRC and length.
BGZF_END = BGZF_SUBFIELD + b"\x1b\x00\x03\x00" + bytes(8)
OTHER_ARCHIVES = {b"BZh": "bzip2", b"\xfd7zX": "xz", b"PK\x03\x04": "zip", b"(\xb5/\xfd": "zstd"}


def open_unbuffered(path: Path) -> IO[bytes]:
    """A buffer's lock would be held by whichever thread waits on an idle pipe."""
    if path == STANDARD_INPUT:
        return open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
    return path.open("rb", buffering=0)


def read_chunks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: read_fully(file, CHUNK_SIZE), b"")


def read_fully(file: IO[bytes], size: int) -> bytes:
    """Wait for so many bytes of an unbuffered file, or for its end."""
    pieces = []
    while size and (piece := read_available(file, size)):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def read_available(file: IO[bytes], most: int) -> bytes:
    """Wait for some bytes of an unbuffered file, or for its end.

    The wait wakes often: a blocked read misses a signal that came just before it, or went to
    another thread, and it would not notice that the file has been closed.
    """
    while True:
        waiter = select.poll()
        waiter.register(file, select.POLLIN)
        if waiter.poll(WAKE_MILLISECONDS):
            return file.read(most)


def whole_lines(chunks: Iterator[bytes], longest: int) -> Iterator[bytes]:
    """The same bytes, cut only after lines. The last piece has no line end if the file has none."""
    unfinished = bytearray()
    for chunk in chunks:
        if end := chunk.rfind(b"\n") + 1:
            yield b"".join([unfinished, memoryview(chunk)[:end]])
            unfinished.clear()
        unfinished += chunk[end:]
        if len(unfinished) > longest:
            raise InputError(
                f"a line is over {longest >> 20} MiB long, which is the limit. Check the file's "
                "line endings."
            )
    if unfinished:
        yield bytes(unfinished)


def feed_chunks(chunks: Iterator[bytes], feed: Callable[[bytes], None]) -> None:
    """Call `feed` on each chunk in turn, on another thread, while the next is read."""
    with ThreadPoolExecutor(1) as worker:
        feeding = worker.submit(feed, b"")
        for chunk in chunks:
            feeding.result()
            feeding = worker.submit(feed, chunk)
        feeding.result()


def refuse_other_archives(start: bytes) -> None:
    for magic, archive in OTHER_ARCHIVES.items():
        if start.startswith(magic):
            raise InputError(f"the file is compressed with {archive}. Unpack it, or use gzip")


def unpacked(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    refuse_other_archives(first)
    chunks = chain([first], chunks)
    if not first.startswith(GZIP_MAGIC):
        return chunks
    return _inflated(chunks, is_bgzf=first[12:16] == BGZF_SUBFIELD)


class _ChunkFile(io.RawIOBase):
    """Chunks as a file, which remembers its last bytes."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._unread = chunks, memoryview(b"")
        self.tail = b""

    def readinto(self, buffer: Any) -> int:
        if not self._unread:
            chunk = next(filter(None, self._chunks), b"")
            self._unread = memoryview(chunk)
            self.tail = (self.tail + chunk[-len(BGZF_END) :])[-len(BGZF_END) :]
        size = min(len(buffer), len(self._unread))
        buffer[:size], self._unread = self._unread[:size], self._unread[size:]
        return size


def _inflated(chunks: Iterator[bytes], is_bgzf: bool) -> Iterator[bytes]:
    """Inflate gzip members, one after the other."""
    remedy = "Copy or download it again"
    source = _ChunkFile(chunks)
    try:
        with igzip.open(source) as file:  # type: ignore[no-untyped-call]
            yield from iter(lambda: file.read(CHUNK_SIZE), b"")
        is_whole = not is_bgzf or source.tail == BGZF_END
    except EOFError:
        is_whole = False
    except (igzip.BadGzipFile, isal_zlib.error) as error:  # type: ignore[misc]
        raise InputError(f"the gzip data is corrupt ({error}). {remedy}") from None
    if not is_whole:
        raise InputError(f"the gzip data ends early, so the file is truncated. {remedy}")
