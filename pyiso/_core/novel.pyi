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
    grafts: list[tuple[int, int, Sequence[Sequence[int]]]]
    tandems: list[dict[str, int]]
    introns: Sequence[Sequence[int]]
    genes_cut_short: list[int]

class NovelSearch:
    """See csrc/novel/search.hpp."""

    def __init__(
        self,
        known: Annotation,
        junctions: Junctions,
        executor: Executor,
        *,
        strandedness: str,
        poly_a_sites: Iterable[tuple[int, int, float]],
    ) -> None:
        """Each site has the fields of PolyASite in csrc/novel/tandem.hpp."""
    @property
    def agreement(self) -> dict[str, int]: ...
    def add_sample(self, store: FragmentStore) -> None: ...
    def findings(self) -> list[Findings]: ...

def with_contigs(known: Annotation, contigs: list[str]) -> Annotation:
    """A copy that also numbers the alignments' other contigs, so that it takes any fragment."""

def list_events(
    known: Annotation, findings: Iterable[Findings]
) -> tuple[Events, int, list[int], list[int]]:
    """The fields of EventList in csrc/novel/listing.hpp. The events hold its annotation."""
