"""Read GTF, GFF3 and BED12: Python streams the bytes, and C++ parses them on another thread."""

import codecs
import logging
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain

from pyiso._core.annotation import Annotation, AnnotationParser
from pyiso.errors import InputError
from pyiso.io.paths import STANDARD_INPUT, PathLike, as_path, check_input
from pyiso.io.streams import feed_chunks, read_chunks, unpacked

logger = logging.getLogger(__name__)


def read_annotation(path: PathLike, *, infer_genes: bool = True) -> Annotation:
    """Read an annotation, plain or gzipped, from a file or a pipe, and log what was odd about it.

    With `infer_genes`, transcripts that have no gene id are grouped by their overlapping exons.
    """
    path = as_path(path, "annotation")
    check_input(path)
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as file:
            parser = AnnotationParser()
            feed_chunks(_as_utf8(unpacked(read_chunks(file))), parser.feed)
        annotation = parser.finish(infer_genes)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}.") from None
    for notice in annotation.notices:
        logger.warning("%s: %s", path, notice)
    return annotation


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Convert UTF-16, and lines that end in a bare carriage return, as spreadsheets save them."""
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, "utf-16", "replace"))
    if b"\r" in first[:-2] and b"\n" not in first:
        chunks = (chunk.replace(b"\r", b"\n") for chunk in chunks)
    return chunks
