"""Read GTF, GFF3 and BED12: Python streams the bytes, and C++ parses them on another thread."""

import codecs
import logging
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import chain

from pyiso._core.annotation import Annotation, AnnotationParser
from pyiso.errors import InputError
from pyiso.io.paths import STANDARD_INPUT, PathLike, as_path, check_input

logger = logging.getLogger(__name__)

CHUNK_SIZE = 1 << 20
GZIP_MAGIC = b"\x1f\x8b"
BGZF_SUBFIELD = b"BC\x02\x00"
# A block of 28 bytes that holds nothing: its size less one, an empty stream, its CRC and length.
BGZF_END = BGZF_SUBFIELD + b"\x1b\x00\x03\x00" + bytes(8)
OTHER_ARCHIVES = {b"BZh9": "bzip2", b"\xfd7zX": "xz", b"PK\x03\x04": "zip", b"(\xb5/\xfd": "zstd"}


def read_annotation(path: PathLike, *, infer_genes: bool = True) -> Annotation:
    """Read an annotation, plain or gzipped, from a file or a pipe, and log what was odd about it.

    With `infer_genes`, transcripts that have no gene id are grouped by their overlapping exons.
    """
    path = as_path(path, "annotation")
    check_input(path)
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as file:
            chunks = iter(lambda: file.read(CHUNK_SIZE), b"")
            annotation = _parse(_as_utf8(_unpacked(chunks)), infer_genes)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}.") from None
    for notice in annotation.notices:
        logger.warning("%s: %s", path, notice)
    return annotation


def _parse(chunks: Iterator[bytes], infer_genes: bool) -> Annotation:
    parser = AnnotationParser()
    with ThreadPoolExecutor(1) as worker:
        parsing = worker.submit(parser.feed, b"")
        for chunk in chunks:
            parsing.result()
            parsing = worker.submit(parser.feed, chunk)
        parsing.result()
    return parser.finish(infer_genes)


def _unpacked(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    if archive := OTHER_ARCHIVES.get(first[:4]):
        raise InputError(f"the file is compressed with {archive}. Unpack it, or use gzip")
    chunks = chain([first], chunks)
    if not first.startswith(GZIP_MAGIC):
        return chunks
    return _inflated(chunks, is_bgzf=first[12:16] == BGZF_SUBFIELD)


def _inflated(chunks: Iterator[bytes], is_bgzf: bool) -> Iterator[bytes]:
    """Inflate gzip members, one after the other."""
    remedy = "Copy or download it again"
    member = zlib.decompressobj(wbits=31)
    tail = b""
    for chunk in chunks:
        tail = (tail + chunk[-len(BGZF_END) :])[-len(BGZF_END) :]
        while chunk := chunk.lstrip(b"\0") if member.eof else chunk:
            if member.eof:
                member = zlib.decompressobj(wbits=31)
            try:
                text = member.decompress(chunk, 4 * CHUNK_SIZE)
            except zlib.error as error:
                raise InputError(f"the gzip data is corrupt ({error}). {remedy}") from None
            if text:
                yield text
            chunk = member.unused_data if member.eof else member.unconsumed_tail
    if not member.eof or (is_bgzf and tail != BGZF_END):
        raise InputError(f"the gzip data ends early, so the file is truncated. {remedy}")


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Convert UTF-16, and lines that end in a bare carriage return, as spreadsheets save them."""
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, "utf-16", "replace"))
    if b"\r" in first[:-2] and b"\n" not in first:
        chunks = (chunk.replace(b"\r", b"\n") for chunk in chunks)
    return chunks
