from typing import Any

from pyiso._core.annotation import Annotation
from pyiso._core.discover import Catalogue, FragmentStore, Junctions
from pyiso._core.runtime import Executor
from pyiso._core.sample import Sample

def split(store: FragmentStore, executor: Executor) -> tuple[FragmentStore, FragmentStore]:
    """Its short reads, and its long ones."""

def add_corrected(
    known: Annotation, of_long: Junctions, of_short: Junctions, executor: Executor
) -> None:
    """Add the long reads whose junctions can be corrected to the store of `of_short`."""

class Proposals:
    """`known` has every contig of the reads."""

    def __init__(
        self,
        known: Annotation,
        of_long: Junctions,
        of_short: Junctions,
        by_short_reads: Catalogue | None,
        executor: Executor,
    ) -> None: ...
    @property
    def annotation(self) -> Annotation:
        """The known transcripts, and then the proposed ones."""
    @property
    def new_junctions(self) -> int: ...
    def list_junctions(self) -> list[tuple[Any, ...]]:
        """Those that are trusted, as `SpliceGraph.list_junctions` gives them."""
    def prune(self, sample: Sample, p_value: float, fdr: float) -> Catalogue:
        """`sample` has its matrices, on `annotation`."""
