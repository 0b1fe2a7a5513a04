from collections.abc import Iterable, Sequence
from typing import TypedDict, type_check_only

from pyiso._core.annotation import Annotation
from pyiso._core.discover import FragmentStore, Junctions
from pyiso._core.events import Events
from pyiso._core.runtime import Executor

@type_check_only
class Findings(TypedDict):
    """As ContigFindings in csrc/novel/graft.hpp, in values that JSON can hold."""

    contig: int
    grafts: list[tuple[int, bool, Sequence[Sequence[int]]]]
    introns: Sequence[Sequence[int]]
    genes_cut_short: list[int]

class NovelSearch:
    """See csrc/novel/search.hpp."""

    def __init__(
        self, known: Annotation, junctions: Junctions, executor: Executor, *, strandedness: str
    ) -> None: ...
    @property
    def agreement(self) -> dict[str, int]: ...
    def add_sample(self, store: FragmentStore) -> None: ...
    def findings(self) -> list[Findings]: ...

def list_events(
    known: Annotation, contigs: list[str], findings: Iterable[Findings]
) -> tuple[Events, int]:
    """The events, with an annotation that has the grafts too, and how many of them are known."""
