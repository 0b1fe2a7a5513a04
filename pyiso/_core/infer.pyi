from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats: TypeAlias = NDArray[np.float64]

METHODS: tuple[str, ...]

class Fit(NamedTuple):
    """A C++ Posterior. Shares are of the locus's fragments, and `draws` has a row for each draw."""

    shares: _Floats
    draws: _Floats
    totals: _Floats
    effective_draws: float
    converged: bool

class Matrix:
    """A checked copy of the arrays, without the unobserved rows that no column explains."""

    def __init__(
        self,
        counts: ArrayLike,
        probabilities: ArrayLike,
        effective_lengths: ArrayLike | None = None,
        genes: Iterable[Hashable] | None = None,
    ) -> None: ...
    @property
    def counts(self) -> _Floats: ...
    @property
    def probabilities(self) -> _Floats: ...
    @property
    def effective_lengths(self) -> _Floats: ...
    @property
    def genes(self) -> NDArray[np.int32]:
        """Numbered from 0 in order of appearance. A label of None, a background, is -1."""

def default_prior(method: str) -> tuple[float, bool]:
    """The concentration, and whether the prior is on molecules."""

def infer(
    matrix: Matrix,
    method: str,
    concentration: float,
    on_molecules: bool,
    seed: int = 0,
    draws: int = 0,
) -> Fit: ...
def information(matrix: Matrix, rates: ArrayLike) -> tuple[_Floats, _Floats]:
    """The expected and the observed Fisher information about the columns' Poisson rates."""

def approximate(
    matrix: Matrix, concentration: float, on_molecules: bool
) -> tuple[_Floats, _Floats, _Floats]:
    """The Laplace fit: its read shares, the log-ratios' precision, and the shares' covariance."""
