from collections.abc import Iterable, Sequence

from pyiso._core.annotation import Annotation
from pyiso._core.discover import FragmentStore
from pyiso._core.reads import FragmentSink
from pyiso._core.runtime import Executor

def summarise(store: FragmentStore, executor: Executor) -> list[tuple[int, int, int, bytes, int]]:
    """Each block's contig, kind, number of fragments, bytes and lane, by contig."""

def feed_blocks(
    blocks: Iterable[tuple[int, bool, bytes, int]], sink: FragmentSink, executor: Executor
) -> None:
    """A block is the sink's number for its contig, whether it has names, any bytes, and a lane."""

def end_file(sink: FragmentSink) -> None:
    """Call it after a sample's last block."""

class Thinning(FragmentSink):
    """Counts the fragments that it is given until `pass_on`, and thins those that follow."""

    def __init__(self, annotation: Annotation) -> None: ...
    def pass_on(self, most: float, pool: FragmentSink) -> None: ...
    def share_kept(self, contig: int, position: int) -> float: ...

def make_annotation(
    contigs: list[str],
    transcripts: Iterable[tuple[str, str, str, int, str, Sequence[Sequence[int]]]],
) -> Annotation:
    """A transcript is its id, its gene's id and name, its contig's number, strand and exons."""
