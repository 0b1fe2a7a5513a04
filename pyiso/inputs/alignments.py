"""Reads a file of alignments in one pass, and hands its fragments to a sink."""

import itertools
import re
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pyiso._core.reads import Batch, FragmentSink, Reader
from pyiso.errors import InputError
from pyiso.inputs import bgzf
from pyiso.inputs.bam_stream import HOW_TO_ALIGN, BamStream, open_bam_stream
from pyiso.inputs.sam import HEADER_TOO_LARGE, LARGEST_HEADER

MOST_WAITING_MATES = 12_000_000
MOST_CONTIGS = 5_000_000
_LONG_READS = re.compile(
    r"^@RG\t.*\bPL:(ONT|PACBIO)|^@PG\t.*(PN:pbmm2|minimap2.*x ?splice(?!:sr))", re.I | re.MULTILINE
)

Reading = Mapping[str, float]
"""The options that choose among the records, by name, as `Settings.reading` gives them."""


@dataclass(frozen=True)
class Header:
    text: str
    contigs: list[tuple[str, int]]  # names and lengths

    @property
    def grouped_by_name(self) -> bool:
        return re.match(r"@HD\t.*\b(SO:queryname|GO:query)\b", self.text) is not None

    @property
    def speaks_of_long_reads(self) -> bool:
        return _LONG_READS.search(self.text) is not None

    @property
    def read_groups(self) -> list[str]:
        return re.findall(r"^@RG\t(?:.*?\t)??ID:([^\t\r\n]*)", self.text, re.MULTILINE)

    @property
    def samples(self) -> set[str]:
        return set(re.findall(r"^@RG\t(?:.*\t)?SM:([^\t\r\n]+)", self.text, re.MULTILINE))


@dataclass(frozen=True)
class Census:
    """What a pass over a file has counted."""

    records: dict[str, int]
    names: dict[str, int]  # of a sample of the read names
    lone_names: list[int]  # the lowest hashes of the names that have no mate
    left_out: Counter[str]  # the alignments on each contig that the sink has no number for


class AlignmentFile:
    """An open file whose header has been read."""

    def __init__(self, stream: BamStream) -> None:
        self._stream = stream
        self._unread = bytearray()
        self._header_size = 0
        self.header = self._read_header()

    def read(
        self,
        sink: FragmentSink,
        contigs: Sequence[int],
        reading: Reading,
        *,
        file: int = 0,
        strandedness: str = "auto",
        threads: int = 1,
        progress: Callable[[float | None], None] = lambda share: None,
    ) -> Census:
        """`contigs` gives the sink's number for each of the header's, or -1.

        `file` is this one's place among the sample's, and `strandedness` what a sheet says of it.
        """
        reader = Reader(
            sink,
            contigs,
            grouped_by_name=self.header.grouped_by_name,
            file=file,
            strandedness=strandedness,
            read_groups=self.header.read_groups,
            expects_long_reads=self.header.speaks_of_long_reads,
            **reading,
        )
        for batch in self._decode(reader, threads):
            reader.join(batch)
            progress(self._stream.share_read())
            if reader.waiting_mates > MOST_WAITING_MATES:
                raise InputError(
                    f"over {MOST_WAITING_MATES:,} reads lie far from their mates in the file, "
                    "which is the limit. Bring them together with `samtools sort -n`."
                )
        records = reader.finish()
        counts = zip(self.header.contigs, reader.left_out, strict=True)
        left_out = Counter({name: count for (name, _), count in counts if count})
        return Census(records, reader.name_counts, reader.lone_names, left_out)

    def _decode(self, reader: Reader, threads: int) -> Iterator[Batch]:
        """Yield decoded batches in the file's order. Each is used again after it was yielded."""

        def work(
            inflate: Callable[[], list[bytearray]],
            batch: Batch,
            turn: threading.Event,
            next_turn: threading.Event,
        ) -> Batch:
            try:
                pieces = inflate()
                turn.wait()
                reader.frame(pieces, batch)
            finally:
                turn.wait()
                next_turn.set()
            reader.decode(batch)
            return batch

        tasks = itertools.chain(
            [lambda: [self._unread]], (blocks.inflate for blocks in self._stream.batches)
        )
        batches = itertools.cycle([Batch() for _ in range(2 * threads + 1)])
        running: deque[Future[Batch]] = deque()
        turn = threading.Event()
        turn.set()
        with ThreadPoolExecutor(threads) as pool:
            for inflate, batch in zip(tasks, batches, strict=False):
                next_turn = threading.Event()
                running.append(pool.submit(work, inflate, batch, turn, next_turn))
                turn = next_turn
                if len(running) > 2 * threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()

    def _take(self, size: int) -> bytes:
        self._header_size += size
        if self._header_size > LARGEST_HEADER:
            raise InputError(HEADER_TOO_LARGE)
        while len(self._unread) < size:
            blocks = next(self._stream.batches, None)
            if blocks is None:
                raise InputError(f"the file is truncated inside its header. {bgzf.REMEDY}")
            self._unread += b"".join(blocks.inflate())
        taken = bytes(self._unread[:size])
        del self._unread[:size]
        return taken

    def _take_number(self) -> int:
        number = int.from_bytes(self._take(4), "little", signed=True)
        if number < 0:
            raise InputError(f"the header is corrupt. {bgzf.REMEDY}")
        return number

    def _take_text(self) -> str:
        return self._take(self._take_number()).rstrip(b"\0").decode(errors="backslashreplace")

    def _read_header(self) -> Header:
        if self._take(4) != b"BAM\1":
            raise InputError("this is not a BAM, SAM or CRAM file. Check the path.")
        text = self._take_text()
        if (count := self._take_number()) > MOST_CONTIGS:
            raise InputError(
                f"the header names over {MOST_CONTIGS:,} contigs, which is the limit. Align the "
                "reads to the contigs that have genes."
            )
        contigs = [(self._take_text(), self._take_number()) for _ in range(count)]
        if not contigs:
            raise InputError(
                "the header names no contig, so the reads are unaligned. " + HOW_TO_ALIGN
            )
        return Header(text, contigs)


@contextmanager
def open_alignments(path: Path) -> Iterator[AlignmentFile]:
    """Any InputError from inside the block gets the file's name in front."""
    name = "standard input" if str(path) == "-" else str(path)
    try:
        with open_bam_stream(path) as stream:
            yield AlignmentFile(stream)
    except InputError as error:
        raise InputError(f"{name}: {str(error).removesuffix('.')}.") from None
    except OSError as error:
        raise InputError(f"{name}: reading failed: {error.strerror}. Check its disk.") from None
