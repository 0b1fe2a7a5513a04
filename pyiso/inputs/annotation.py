"""Read GTF, GFF3 and BED12: Python streams the bytes, and C++ parses them on another thread."""

import codecs
import logging
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from pyiso._core.annotation import Annotation, AnnotationParser
from pyiso.errors import InputError
from pyiso.inputs.paths import Paths, as_paths, check_input
from pyiso.inputs.streams import feed_chunks, open_unbuffered, read_chunks, unpacked

logger = logging.getLogger(__name__)

MOST_INFLATION = 500  # real annotations inflate up to about 50 times
FREE_BYTES = 64 << 20  # these may inflate any number of times


def read_annotation(files: Paths, *, infer_genes: bool = True, coding: bool = False) -> Annotation:
    """Read files or pipes, plain or gzipped, as one annotation, and log what was odd about it.

    With `infer_genes`, transcripts that have no gene id are grouped by their overlapping exons.
    With `coding`, the CDS lines are kept.
    """
    paths, parser = as_paths(files, "annotation"), AnnotationParser(coding)
    for path in paths:
        check_input(path)
    for number, path in enumerate(paths, 1):
        try:
            with closing(read_text(path)) as chunks:
                feed_chunks(chunks, parser.feed)
            if number < len(paths):
                parser.next_file()
            else:
                annotation = parser.finish(infer_genes)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
        except InputError as error:
            raise InputError(f"{path}: {error}.") from None
    for notice in annotation.notices:
        logger.warning("%s: %s", " and ".join(map(str, paths)), notice)
    return annotation


def read_text(path: Path) -> Generator[bytes, None, None]:
    """In chunks, unpacked and as UTF-8."""
    with open_unbuffered(path) as file:
        yield from _as_utf8(_unpacked_within_limit(read_chunks(file)))


def _unpacked_within_limit(chunks: Iterator[bytes]) -> Iterator[bytes]:
    allowed = FREE_BYTES

    def earn(chunk: bytes) -> bytes:
        nonlocal allowed
        allowed += MOST_INFLATION * len(chunk)
        return chunk

    for text in unpacked(map(earn, chunks)):
        if (allowed := allowed - len(text)) < 0:
            raise InputError(
                f"the gzip data inflates over {MOST_INFLATION} times, which is the limit. If it is "
                "an annotation all the same, unpack it"
            )
        yield text


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Convert UTF-16, and lines that end in a bare carriage return, as spreadsheets save them."""
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, "utf-16", "replace"))
    if b"\r" in first[:-2] and b"\n" not in first:
        chunks = (chunk.replace(b"\r", b"\n") for chunk in chunks)
    return chunks
