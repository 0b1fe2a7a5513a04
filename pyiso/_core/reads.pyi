from collections.abc import Sequence

from pyiso._core.runtime import Executor

STRANDEDNESS: tuple[str, ...]
CALLS_LIBDEFLATE: bool  # or else each block goes through the Python function that wraps it

def find_whole_blocks(data: memoryview, offset: int, most: int) -> tuple[int, int, int]:
    """Their count, their bytes, and the bytes missing from the next: see csrc/reads/bgzf.hpp."""

def inflate_blocks(pieces: Sequence[memoryview], offset: int) -> bytes: ...

class FragmentSink:
    """The base of whatever takes a Reader's fragments."""

class HeldFragments(FragmentSink):
    """Keeps fragments until `Reader.redirect`. Contigs go by their places in the header."""

    @property
    def size(self) -> int:
        """Roughly, in bytes."""

class Tally(FragmentSink):
    """A window is a contig, a start, an end and a strand: see csrc/reads/tally.hpp."""

    def __init__(
        self, windows: Sequence[tuple[int, int, int, int]], *, trim: int, one_mate: bool
    ) -> None: ...
    def set_senses(self, usual: int, by_lane: dict[int, int]) -> None: ...
    def coverage(self, window: int) -> list[float]: ...
    def junctions(self, window: int) -> dict[tuple[int, int], float]: ...

class Batch:
    """Scratch space for some of a file's records, which can be used again."""

    def mates(self) -> list[tuple[int, list[tuple[int, int]], bool, bool, bool, int]]:
        """The decoded alignments: reference, blocks, reversed, read 2, expects a mate, and NH."""

class Reader:
    """See csrc/reads/reader.hpp for the order of the calls."""

    def __init__(
        self,
        sink: FragmentSink,
        contigs: Sequence[int],
        *,
        grouped_by_name: bool,
        file: int = 0,
        strandedness: str = "auto",
        read_groups: Sequence[str] = (),
        expects_long_reads: bool = False,
        **reading: float,
    ) -> None:
        """`reading` has the options of `Settings.reading`. One that is left out is off."""
    def scan(self, pieces: Sequence[memoryview], offset: int, batch: Batch) -> None: ...
    def frame_scanned(self, batch: Batch) -> None: ...
    def frame(self, pieces: Sequence[bytearray | memoryview], batch: Batch) -> None: ...
    def decode(self, batch: Batch) -> None: ...
    def join(self, batch: Batch, *, later: bool = False) -> None: ...
    def hand_on(self, batch: Batch) -> None: ...
    def redirect(self, sink: FragmentSink, contigs: Sequence[int], executor: Executor) -> None:
        """For a reader into HeldFragments: those, and all later ones, go to `sink`."""
    def finish(self) -> dict[str, int]:
        """Returns the counts of records, by kind."""
    @property
    def waiting_mates(self) -> int: ...
    @property
    def name_counts(self) -> dict[str, int]:
        """Of a sample of the read names: see csrc/reads/name_sample.hpp."""

    @property
    def lone_names(self) -> list[int]:
        """The hashes of that sample's names that have no mate, which are the file's lowest."""

    @property
    def left_out(self) -> list[int]:
        """For each of the header's contigs, the alignments on it if its number is -1."""
