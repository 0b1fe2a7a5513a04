"""Time BIISQ's full-batch step, and its whole search."""

import numpy as np
import pytest

from tests.papers.binding import Hdp, Locus, solve
from tests.reference.biisq import draw_cohort


def drawn(samples):
    draw = draw_cohort(np.random.default_rng(1), 6, samples, 300)
    return draw, Locus(8, draw.terms, draw.counts)


def test_full_step(benchmark):
    draw, locus = drawn(120)
    benchmark(Hdp(locus, draw.isoforms, 300 * draw.usage).full_step)


@pytest.mark.parametrize("samples", [12, 120, 500])
def test_solve(benchmark, samples):
    benchmark(solve, drawn(samples)[1])
