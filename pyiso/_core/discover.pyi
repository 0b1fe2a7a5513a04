from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.annotation import Annotation
from pyiso._core.paths import PathCounter, Reference
from pyiso._core.reads import FragmentSink
from pyiso._core.runtime import Executor

class FragmentStore(FragmentSink):
    """Keeps fragments as aligned blocks. Every contig needs a number."""

    @property
    def kinds(self) -> set[str]:
        """Of the reads that it has: "short" and "long"."""
    def replay(self, counter: PathCounter, executor: Executor) -> None:
        """The counter's annotation must list every contig of the store."""

class Junctions:
    def __init__(self, store: FragmentStore, contigs: int, executor: Executor) -> None: ...

class MotifScanner:
    """Gives the junctions their motifs. `contigs` numbers the names to look for."""

    def __init__(self, junctions: Junctions, contigs: dict[str, int]) -> None: ...
    def feed(self, text: bytes) -> None: ...
    def finish(self) -> list[tuple[str, int]]:
        """Every sequence's name and length."""

class SpliceGraph:
    """`contigs` are those of `known`, and then any others."""

    def __init__(
        self,
        known: Annotation,
        contigs: list[str],
        junctions: Junctions,
        executor: Executor,
        *,
        strandedness: str,
        new_sites: bool,
    ) -> None: ...
    @property
    def annotation(self) -> Annotation:
        """The one to count paths on: the known transcripts, and scaffolds for all that is new."""
    @property
    def junctions(self) -> dict[str, int]: ...
    def list_junctions(self) -> list[tuple[int, int, int, str, bool, float, float, str]]:
        """Sorted: contig, start, end, strand, whether known, fragments, proportion and flag."""
    def drop_scaffolds(self, known: Annotation) -> None:
        """Free them, once the paths are counted. The default search does not read them again."""
    @property
    def agreement(self) -> dict[str, int]: ...

class Catalogue:
    @property
    def annotation(self) -> Annotation: ...
    @property
    def loci_cut_short(self) -> int: ...
    def columns(self) -> dict[str, Any]:
        """The evidence for each transcript."""
    def strengths(self) -> list[tuple[float, float, bool]]:
        """By transcript: its share of those that overlap it, its fragments, and if it passed."""
    @staticmethod
    def restore(annotation: Annotation, columns: dict[str, Any]) -> Catalogue:
        """The inverse of `columns`."""
    def gtf(self, contigs: list[str], tpms: NDArray[np.float64]) -> bytes: ...

class Discovery:
    """Takes the paths out of `counter`."""

    def __init__(
        self,
        graph: SpliceGraph,
        counter: PathCounter,
        executor: Executor,
        *,
        strandedness: str,
        fragment_mean: float | None,
        fragment_sd: float | None,
        aide: bool,
    ) -> None: ...
    def learn_model(self, bias: bool, pilot_loci: int) -> dict[str, Any]:
        """Call it before `select`. Returns what was learned."""
    @property
    def genes_with_reads(self) -> int:
        """With the preset only."""
    def select(
        self,
        p_value: float,
        fdr: float,
        *,
        most_listed: int,
        most_work: float,
        settled: int,
        least_effort: int,
        keeps_unreported: bool,
    ) -> Catalogue: ...

def pass_on_gc(source: Reference, target: Reference) -> None:
    """The two have the same contigs, and the target's exons lie within the source's."""
