from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

class Locus:
    """Any set of its segments is a possible isoform.

    A term is the segments that it holds, those that it skips, and its weight in units of eta.
    `counts` is by sample and term.
    """

    def __init__(
        self,
        segments: int,
        terms: Sequence[tuple[Collection[int], Collection[int], float]],
        counts: ArrayLike,
    ) -> None: ...

class Hdp:
    """The variational steps for a given catalogue. `seats` is fragments by sample and isoform."""

    def __init__(
        self, locus: Locus, isoforms: Sequence[Collection[int]], seats: ArrayLike
    ) -> None: ...
    def full_step(self) -> float: ...
    def stochastic_step(self, batch: Sequence[int], rate: float) -> None: ...
    def gap(self) -> float: ...
    def fragments(self) -> NDArray[np.float64]: ...

class Solution(NamedTuple):
    isoforms: list[frozenset[int]]
    fragments: NDArray[np.float64]  # by sample and isoform
    bound: float
    cut_short: bool

def solve(
    locus: Locus,
    seed: int = 0,
    *,
    restarts: int | None = None,
    batch: int | None = None,
    most_work: float | None = None,
    with_gap: bool = True,
) -> Solution: ...
