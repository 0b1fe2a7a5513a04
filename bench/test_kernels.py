"""Times of the inference kernels. Run `python -m pytest bench/test_kernels.py`."""

import numpy as np
import pytest

from pyiso._core import infer as kernels
from tests.infer.binding import fit_em
from tests.reference.mixture import random_locus

# Rows, columns and fragments.
SIZES = {"event": (3, 2, 200), "typical": (60, 12, 1000), "large": (2000, 200, 10**6)}


def matrix_of(size):
    return kernels.Matrix(*random_locus(np.random.default_rng(0), *SIZES[size]))


@pytest.mark.parametrize("size", SIZES)
def test_em(benchmark, size):
    assert benchmark(fit_em, matrix_of(size)).converged


def test_em_on_loci_of_many_sizes(benchmark):
    rng = np.random.default_rng(0)
    widths = np.clip(rng.lognormal(2.2, 0.7, 1000), 2, 300).astype(int)
    depths = rng.lognormal(5, 2.5, 1000).astype(int)
    matrices = [
        kernels.Matrix(*random_locus(rng, 5 * width, width, depth))
        for width, depth in zip(widths, depths, strict=True)
    ]
    assert benchmark(lambda: all(fit_em(matrix).converged for matrix in matrices))


@pytest.mark.parametrize(
    "method", ["laplace", "mh", "gibbs", "mh-gibbs", "importance", "quadrature"]
)
def test_sampler(benchmark, method):
    matrix = matrix_of("event" if method == "quadrature" else "typical")
    fit = benchmark(kernels.infer, matrix, method, *kernels.default_prior(method))
    benchmark.extra_info["effective_draws"] = fit.effective_draws
