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
def fit_em(
    matrix: Matrix,
    concentration: float = 1,
    start: ArrayLike | None = None,
    max_iterations: int | None = None,
) -> Fit: ...
def ascend_coordinates(matrix: Matrix, max_sweeps: int) -> Fit: ...
def information(matrix: Matrix, rates: ArrayLike) -> tuple[_Floats, _Floats]:
    """The expected and the observed Fisher information about the columns' Poisson rates."""

def approximate(
    matrix: Matrix, concentration: float, on_molecules: bool
) -> tuple[_Floats, _Floats, _Floats]:
    """The Laplace fit: its read shares, the log-ratios' precision, and the shares' covariance."""

def effective_sample_size(values: ArrayLike) -> float: ...

class Quadrature:
    """The first of two columns' share: of molecules or of fragments, as the prior is."""

    def __init__(self, matrix: Matrix, concentration: float, on_molecules: bool) -> None: ...
    def grid(self) -> tuple[_Floats, _Floats]:
        """The share's logits, and the logarithm of the logit's density at each."""

    def log_density(self, logit: float) -> float: ...
    def mean(self) -> float: ...
    def quantile(self, probability: float) -> float: ...

class Random:
    def __init__(self, seed: int) -> None: ...
    def uniform(self, size: int) -> _Floats: ...
    def normal(self, size: int) -> _Floats: ...
    def exponential(self, size: int) -> _Floats: ...
    def gamma(self, shape: float, size: int) -> _Floats: ...
    def binomial(self, trials: int, probability: float, size: int) -> NDArray[np.int64]: ...
