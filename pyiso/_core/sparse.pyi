from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyiso._core.infer import Fit, Matrix
from pyiso._core.runtime import Executor

class Level(NamedTuple):
    on: float
    log_mean: float
    log_spread: float

class Prior(NamedTuple):
    """A C++ SparsePrior."""

    isoform_on: tuple[float, ...]
    concentration: float
    gene: Level
    background: Level

class Summary(NamedTuple):
    """Bounds on psi by column, and on fragments per base of effective length by gene."""

    psi_low: NDArray[np.float64]
    psi_high: NDArray[np.float64]
    psi_sd: NDArray[np.float64]
    rate_low: NDArray[np.float64]
    rate_high: NDArray[np.float64]

def default_prior() -> Prior: ...
def learn_prior(matrices: Iterable[Matrix], executor: Executor, seed: int = 0) -> Prior: ...
def sample(
    matrix: Matrix,
    prior: Prior | None = None,
    seed: int = 0,
    draws: int = 0,
    effort: float = 1,
    typical: tuple[Iterable[float], float] | None = None,
) -> Fit: ...
def summarise(matrix: Matrix, fit: Fit, seed: int = 0, level: float = 0.95) -> Summary: ...
def count_draws(matrix: Matrix, fit: Fit, count: int, seed: int = 0) -> NDArray[np.float32]: ...
def central_shares(matrix: Matrix, fit: Fit) -> NDArray[np.float64]: ...
