"""Reads a file of alignments in one pass, and hands its fragments to a sink."""

import itertools
import re
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from pyiso._core.reads import Batch, FragmentSink, HeldFragments, Reader
from pyiso._core.runtime import Executor
from pyiso.errors import InputError
from pyiso.inputs import bgzf
from pyiso.inputs.bam_stream import HOW_TO_ALIGN, BamStream, open_bam_stream
from pyiso.inputs.paths import STANDARD_INPUT
from pyiso.inputs.sam import HEADER_TOO_LARGE, LARGEST_HEADER

MOST_WAITING_MATES = 12_000_000
MOST_CONTIGS = 5_000_000
HELD_BYTES_PER_THREAD = 32 << 20
LEAST_FOR_HEAD_START = 32 << 20  # bytes of a file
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
        self._stop_ahead: Callable[[], Reader] | None = None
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
        if self._stop_ahead:
            reader = self._stop_ahead()
            reader.redirect(sink, contigs, Executor(threads))
        else:
            reader = self._make_reader(sink, contigs, reading, file, strandedness)
        self._feed(reader, self._stream.batches, threads, progress)
        records = reader.finish()
        counts = zip(self.header.contigs, reader.left_out, strict=True)
        left_out = Counter({name: count for (name, _), count in counts if count})
        return Census(records, reader.name_counts, reader.lone_names, left_out)

    @contextmanager
    def reading_ahead(self, reading: Reading, threads: int) -> Iterator[None]:
        """Start on other threads, for a later `read` of a sample's first file with `reading`."""
        held, stopped = HeldFragments(), threading.Event()
        reader = self._make_reader(held, range(len(self.header.contigs)), reading, 0, "auto")

        def until_stopped() -> Iterator[bgzf.Blocks]:
            for blocks in self._stream.batches:
                yield blocks
                if stopped.is_set() or held.size > HELD_BYTES_PER_THREAD * threads:
                    return

        def stop() -> Reader:
            stopped.set()
            feeding.result()
            return reader

        with ThreadPoolExecutor(1) as feeder:
            try:
                feeding = feeder.submit(
                    self._feed, reader, until_stopped(), threads, lambda _: None
                )
                self._stop_ahead = stop
                yield
            finally:
                stopped.set()

    def _make_reader(
        self,
        sink: FragmentSink,
        contigs: Sequence[int],
        reading: Reading,
        file: int,
        strandedness: str,
    ) -> Reader:
        return Reader(
            sink,
            contigs,
            grouped_by_name=self.header.grouped_by_name,
            file=file,
            strandedness=strandedness,
            read_groups=self.header.read_groups,
            expects_long_reads=self.header.speaks_of_long_reads,
            **reading,
        )

    def _feed(
        self,
        reader: Reader,
        source: Iterator[bgzf.Blocks],
        threads: int,
        progress: Callable[[float | None], None],
    ) -> None:
        for batch in self._decode(reader, source, threads):
            reader.join(batch, later=True)
            progress(self._stream.share_read())
            if reader.waiting_mates > MOST_WAITING_MATES:
                raise InputError(
                    f"over {MOST_WAITING_MATES:,} reads lie far from their mates in the file, "
                    "which is the limit. Bring them together with `samtools sort -n`."
                )

    def _decode(
        self, reader: Reader, source: Iterator[bgzf.Blocks], threads: int
    ) -> Iterator[Batch]:
        """Yield decoded batches in the file's order, to be joined. Each is then used again."""

        def work(
            blocks: bgzf.Blocks, batch: Batch, turn: threading.Event, next_turn: threading.Event
        ) -> Batch:
            try:
                reader.hand_on(batch)
                reader.scan(blocks.pieces, blocks.offset, batch)
                turn.wait()
                reader.frame_scanned(batch)
            finally:
                turn.wait()
                next_turn.set()
            reader.decode(batch)
            return batch

        scratch = [Batch() for _ in range(2 * threads + 1)]
        batches = itertools.cycle(scratch)
        after_header = next(batches)
        reader.frame([self._unread], after_header)
        reader.decode(after_header)
        self._unread.clear()
        yield after_header
        running: deque[Future[Batch]] = deque()
        turn = threading.Event()
        turn.set()
        with ThreadPoolExecutor(threads) as pool:
            for blocks, batch in zip(source, batches, strict=False):
                next_turn = threading.Event()
                running.append(pool.submit(work, blocks, batch, turn, next_turn))
                turn = next_turn
                if len(running) > 2 * threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
            list(pool.map(reader.hand_on, scratch))

    def _take(self, size: int) -> bytes:
        self._header_size += size
        if self._header_size > LARGEST_HEADER:
            raise InputError(HEADER_TOO_LARGE)
        while len(self._unread) < size:
            blocks = next(self._stream.batches, None)
            if blocks is None:
                raise InputError(f"the file is truncated inside its header. {bgzf.REMEDY}")
            self._unread += blocks.inflate()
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


_started: ContextVar[dict[Path, AlignmentFile]] = ContextVar("started")


@contextmanager
def head_start(path: Path, reading: Reading, threads: int) -> Iterator[None]:
    """Read a sample's first file on other threads, while this one reads the annotation and genome.

    The next `open_alignments` of it in this block takes over, and raises any fault that was met.
    Its sink must not need the names of unique fragments.
    """
    with ExitStack() as stack:
        with suppress(InputError, OSError):
            is_file = path != STANDARD_INPUT and path.is_file()
            if threads and is_file and path.stat().st_size >= LEAST_FOR_HEAD_START:
                file = AlignmentFile(stack.enter_context(open_bam_stream(path)))
                stack.enter_context(file.reading_ahead(reading, threads))
                stack.callback(_started.reset, _started.set({path: file}))
        yield


@contextmanager
def open_alignments(path: Path) -> Iterator[AlignmentFile]:
    """Any InputError from inside the block gets the file's name in front."""
    name = "standard input" if str(path) == "-" else str(path)
    try:
        if file := _started.get({}).pop(path, None):
            yield file
        else:
            with open_bam_stream(path) as stream:
                yield AlignmentFile(stream)
    except InputError as error:
        raise InputError(f"{name}: {str(error).removesuffix('.')}.") from None
    except OSError as error:
        raise InputError(f"{name}: reading failed: {error.strerror}. Check its disk.") from None
