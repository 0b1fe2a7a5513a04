"""Time the default sampler, its summary and the learning of its prior."""

import numpy as np
import pytest

from pyiso._core.runtime import Executor
from pyiso._core.sparse import Level, Prior, learn_prior, sample, summarise
from tests.reference.sparse import draw_locus

PRIOR = Prior((0.5,) * 5, 0.8, Level(0.999, -1, 1), Level(0.5, -6, 2))


def loci(count, isoforms, rows):
    rng = np.random.default_rng(1)
    return [draw_locus(rng, PRIOR, [0] * isoforms + [-1, -1], rows)[0] for _ in range(count)]


@pytest.mark.parametrize(("isoforms", "rows"), [(1, 3), (8, 30), (30, 100), (300, 1000)])
def test_sample(benchmark, isoforms, rows):
    benchmark(sample, *loci(1, isoforms, rows), PRIOR)


def test_summarise(benchmark):
    [matrix] = loci(1, 30, 100)
    benchmark(summarise, matrix, sample(matrix, PRIOR))


def test_learn_prior(benchmark):
    benchmark.pedantic(learn_prior, (loci(1000, 8, 30), Executor(1)), rounds=3)
