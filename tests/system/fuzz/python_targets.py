"""The fuzz targets whose parsers are in Python. Each takes bytes and a scratch file's path."""

import gzip
import struct
import zlib
from contextlib import suppress
from functools import cache

import numpy as np

from pyiso._core.discover import FragmentStore
from pyiso._core.paths import PathCounter
from pyiso._core.runtime import Executor
from pyiso.errors import InputError
from pyiso.inputs import bgzf
from pyiso.inputs.alignments import open_alignments
from pyiso.inputs.streams import unpacked
from pyiso.jobs.pooling.summary import Kind, Summary
from tests.simulation import draw, make_reference
from tests.system.fuzz import seeds


def inflate_blocks(data, path):
    """Whatever either of our gzip readers accepts, they inflate as Python's does."""
    path.write_bytes(data)
    with suppress(InputError), path.open("rb", buffering=0) as file:
        batches = bgzf.split_blocks(file, file.read(len(data) % 64))
        ours = b"".join(batch.inflate() for batch in batches)
        # Ours goes by the sizes that blocks state, and so passes over slack that this refuses.
        with suppress(OSError, EOFError, zlib.error):
            assert ours == gzip.decompress(data)
    if data.startswith(b"\x1f\x8b"):
        with suppress(InputError):
            chunks = (data[at : at + 37] for at in range(0, len(data), 37))
            assert b"".join(unpacked(chunks)) == gzip.decompress(data)


@cache
def reference(folder):
    return make_reference(folder, draw("A.1 + #.#..###", origin=100))


def read_header_and_records(data, path):
    """The blocks are sound, so that their checksums do not stop the search."""
    path.write_bytes(seeds.bgzf(b"BAM\1" + data[4:], 200))
    counter = PathCounter(reference(path.parent).core, trim=0, one_mate=False)
    with suppress(InputError), open_alignments(path) as file:
        assert all(isinstance(sample, str) for sample in file.header.samples)
        counts = file.read(counter, [0] + [-1] * (len(file.header.contigs) - 1), {}).records
        assert counts["unmapped"] <= counts["total"] <= len(data) // 36


def read_summary(data, path):
    """The checksum of its head is made right, so that it does not stop the search."""
    text_bytes, blocks = struct.unpack("<QQ", data[16:32].ljust(16, b"\0"))
    checksum = zlib.crc32(data[32:][: text_bytes + 24 * blocks])
    path.write_bytes(data[:12] + struct.pack("<I", checksum) + data[16:])
    with suppress(InputError):
        summary = Summary(path)
        assert len(summary.fragments()) == len(summary.contigs)
        others = Kind.PLACED if len(data) % 2 else Kind.MULTI_MAPPED
        summary.feed(FragmentStore(), np.arange(len(summary.contigs)), others, Executor(1))


TARGETS = {"bgzf": inflate_blocks, "header": read_header_and_records, "summary": read_summary}
