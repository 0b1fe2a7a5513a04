from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.paths import PathCounter, Reference
from pyiso._core.runtime import Executor

_Floats = NDArray[np.float64]

class Sample:
    """Takes what `counter` has counted. Call the stages in the order in which they stand here."""

    def __init__(
        self,
        counter: PathCounter,
        executor: Executor,
        *,
        strandedness: str,
        fragment_mean: float | None,
        fragment_sd: float | None,
        length_shape: str,
        reads_are_fragments: bool,
        background: bool,
        lengths_first: bool,
        fitted_ends: bool,
    ) -> None: ...
    def learn_bias(self, method: str) -> None: ...
    def bound_ends(self, boundaries: Iterable[int]) -> None:
        """For `fit_ends`. By transcript: a place that its 3' end may not pass, or 0."""
    def fit_ends(self, with_rivals: bool) -> None:
        """Rival ends are further columns, for the sparse prior's sampler alone."""
    def build_matrices(self, merge_tolerance: float = ...) -> None: ...
    def share_multi_mappers(self) -> int:
        """Returns the number of rounds."""
    def allow_for_overdispersion(self) -> float:
        """Returns the overdispersion of the coverage."""
    def estimate(
        self,
        inference: str,
        *,
        concentration: float | None,
        draws: int,
        seed: int,
        typical: tuple[_Floats, float] | None = None,
        last: bool = False,
    ) -> dict[str, Any]:
        """Arrays by transcript or by gene, as in csrc/quant/estimates.hpp.

        `typical` has the pseudo-counts and the weight of csrc/infer/sparse/typical_usage.hpp.
        With `last`, the matrices are freed, and there can be no further estimate.
        """
    @property
    def counts(self) -> dict[str, int]: ...
    @property
    def three_prime_loci(self) -> dict[str, int]:
        """See csrc/paths/three_prime.hpp."""
    @property
    def library(self) -> dict[str, Any]:
        """The model of all short reads together."""
    @property
    def libraries(self) -> list[dict[str, Any]]:
        """Each one's model, with its `counts`, `bias` and `lanes`. The largest is first.

        One of long reads has `long_reads` too: see csrc/model/long_read_model.hpp.
        """
    @property
    def length_bias(self) -> list[tuple[float, float]] | None:
        """With both kinds of read: some lengths, each with its yield of long reads."""
    @property
    def bias(self) -> dict[str, Any]: ...
    @property
    def end_prior(self) -> dict[str, Any]:
        """See csrc/quant/ends/end_prior.hpp."""
    @property
    def reference(self) -> Reference: ...
    @property
    def fates(self) -> dict[str, float]:
        """Of the mapped fragments, once there are estimates."""
    @property
    def prior(self) -> dict[str, Any] | None:
        """The sparse prior, if one was learned."""
    def matrix(self, locus: int) -> tuple[_Floats, _Floats, _Floats, NDArray[np.int32]]:
        """Counts by row, probabilities by row and column, and effective lengths and genes."""
