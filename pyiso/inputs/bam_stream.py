"""Opens a BAM, SAM or CRAM file, known by its content, as a stream of BAM bytes."""

import os
import subprocess
import sys
import tempfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO

from pyiso.errors import InputError
from pyiso.inputs import bgzf
from pyiso.inputs.sam import mended_sam
from pyiso.inputs.streams import (
    open_unbuffered,
    read_available,
    read_fully,
    refuse_other_archives,
    unpacked,
)

SNIFFED_BYTES = 1 << 16
MINIMAP2 = "`minimap2 -ax splice genome.fa reads.fastq`"
HOW_TO_ALIGN = f"Align them to the genome first: with STAR or HISAT2 or, if long, with {MINIMAP2}."

# Every field but MAPQ, TLEN, SEQ and QUAL. Without SEQ a CRAM file needs no reference.
CRAM_FIELDS = 0x1 | 0x2 | 0x4 | 0x8 | 0x20 | 0x40 | 0x80 | 0x800 | 0x1000

# pysam's samtools runs in a process of its own, since it takes over the standard streams.
# `python -c` would import, and so run, a script such as copy.py in the user's working folder.
CONVERTER = f"""
import sys
sys.path[:] = filter(None, sys.path)
import pysam
options = ["--input-fmt-option", "required_fields={CRAM_FIELDS}"] * (sys.argv[1] == "CRAM")
try:
    pysam.view("-u", "--no-PG", *options, "-o", sys.argv[2], "-", catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value.partition("stderr=")[2])
"""


@dataclass(frozen=True)
class BamStream:
    batches: Iterator[bgzf.Blocks]
    source: IO[bytes]
    size: int | None  # of the source, unless it is a pipe

    def share_read(self) -> float | None:
        return min(self.source.tell() / self.size, 1.0) if self.size else None


@contextmanager
def open_bam_stream(path: Path) -> Iterator[BamStream]:
    """`-` is standard input. InputErrors do not name the file."""
    with ExitStack() as stack:
        try:
            source = stack.enter_context(open_unbuffered(path))
            start = read_fully(source, SNIFFED_BYTES)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
        kind = _recognise(start)
        if kind == "BAM":
            batches = bgzf.split_blocks(source, start)
        else:
            chunks = chain([start], iter(lambda: read_available(source, bgzf.READ_SIZE), b""))
            batches = stack.enter_context(_converted(kind, chunks))
        yield BamStream(batches, source, os.fstat(source.fileno()).st_size or None)


def _recognise(start: bytes) -> str:
    if not start:
        raise InputError("the file is empty. Check the step that made it.")
    refuse_other_archives(start)
    text = start
    if start.startswith(b"\x1f\x8b"):
        try:
            text = zlib.decompressobj(wbits=31).decompress(start, 4096)
        except zlib.error:
            raise InputError(f"the block at byte 0 is corrupt. {bgzf.REMEDY}") from None
        if bgzf.is_bgzf(start) and b"BAM\1".startswith(text[:4]):
            return "BAM"
    if text.startswith(b"CRAM"):
        return "CRAM"
    if text.startswith((b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t", b"@CO\t")):
        return "SAM"
    if text.startswith(b"BAM\1"):
        return "unblocked BAM"
    if text.startswith((b"@", b">")):
        raise InputError(f"this is FASTQ or FASTA, so its reads are not aligned. {HOW_TO_ALIGN}")
    if text.partition(b"\n")[0].count(b"\t") >= 10:
        raise InputError("this SAM file has no header. Write it with `samtools view -h`.")
    raise InputError(
        "this is not a BAM, SAM or CRAM file. Check the order of the arguments: an annotation "
        "follows -a, and a sample sheet follows --samples."
    )


class _Feeder(threading.Thread):
    """Copies a file to the converter."""

    def __init__(self, kind: str, chunks: Iterator[bytes], sink: IO[bytes]) -> None:
        super().__init__(daemon=True)
        self._kind, self._chunks, self._sink = kind, chunks, sink
        self.failure: Exception | None = None  # of reading, which the converter sees only as an end

    def run(self) -> None:
        with suppress(OSError), self._sink:  # the converter stopped early
            for chunk in self._read():
                self._sink.write(chunk)

    def _read(self) -> Iterator[bytes]:
        try:
            yield from mended_sam(unpacked(self._chunks)) if self._kind == "SAM" else self._chunks
        except Exception as error:
            self.failure = error


def _converter_environment() -> dict[str, str]:
    # An empty entry, as `PYTHONPATH=$PYTHONPATH:...` leaves, is the working folder too.
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    elsewhere = [folder for folder in folders if os.path.normpath(folder) != os.curdir]
    # An empty REF_PATH would make htslib download references.
    return {**os.environ, "PYTHONPATH": os.pathsep.join(elsewhere), "REF_PATH": os.devnull}


@contextmanager
def _converted(kind: str, chunks: Iterator[bytes]) -> Iterator[Iterator[bgzf.Blocks]]:
    read_end, write_end = os.pipe()
    with open(read_end, "rb", buffering=0) as output, tempfile.TemporaryFile() as messages:
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", CONVERTER, kind, f"/dev/fd/{write_end}"],
                stdin=subprocess.PIPE,
                stdout=messages,
                stderr=messages,
                pass_fds=[write_end],
                env=_converter_environment(),
            )
        finally:
            os.close(write_end)

        assert process.stdin
        feeder = _Feeder(kind, chunks, process.stdin)

        def check() -> None:
            output.close()
            failed = process.wait() != 0
            if feeder.failure:
                raise feeder.failure
            messages.seek(0)
            lines = messages.read().decode(errors="replace").strip().splitlines()
            if failed or any("EOF marker is absent" in line for line in lines):
                cause = "; ".join(lines[-3:]) or "no cause was given"
                raise InputError(
                    f"this {kind} file is truncated or corrupt ({cause}). {bgzf.REMEDY}"
                )

        def batches() -> Iterator[bgzf.Blocks]:
            try:
                yield from bgzf.split_blocks(output)
            except InputError:
                check()
                raise
            check()

        feeder.start()
        try:
            yield batches()
        finally:
            process.kill()
            process.wait()
