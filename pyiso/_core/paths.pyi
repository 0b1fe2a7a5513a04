from collections.abc import Sequence

from pyiso._core.annotation import Annotation
from pyiso._core.reads import FragmentSink
from pyiso._core.runtime import Executor

class Reference:
    """An annotation, cut into segments and grouped into loci."""

    def __init__(self, annotation: Annotation, executor: Executor) -> None: ...
    def set_unmappable(self, edges: Sequence[Sequence[int]]) -> None:
        """By contig: the start and the end of one interval after another."""
    @property
    def annotation(self) -> Annotation: ...
    @property
    def loci(self) -> list[list[int]]:
        """Each locus's transcripts, in the order of its matrix's columns."""
    @property
    def segments(self) -> list[tuple[int, int]]:
        """Through all contigs, each of which starts at 0."""

class GenomeScanner:
    """Gives `reference` its exons' GC content. `contigs` numbers the names to look for."""

    def __init__(self, reference: Reference, contigs: dict[str, int]) -> None: ...
    def feed(self, text: bytes) -> None: ...
    def finish(self) -> list[tuple[str, int]]:
        """Call it once. Returns every sequence's name and length."""

class PathCounter(FragmentSink):
    def __init__(
        self,
        reference: Reference,
        *,
        trim: int,
        one_mate: bool,
        sparse_annotation: bool = False,
        contexts: bool = True,
    ) -> None: ...
    @property
    def reference(self) -> Reference: ...

class MappableFilter(FragmentSink):
    """Gives `counter` the unique fragments with no read at its reference's unmappable positions."""

    def __init__(self, counter: PathCounter, *, one_mate: bool) -> None: ...
    @property
    def left_out(self) -> int: ...
