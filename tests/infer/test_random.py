import numpy as np
import pytest
from scipy import signal, stats

from tests.infer.binding import Random, effective_sample_size

SIZE = 200_000


def assert_follows(values, distribution):
    """A chi-square test whose bins reach far into both tails."""
    tail = np.array([1e-4, 3e-4, 1e-3, 3e-3])
    edges = np.unique(distribution.ppf([*tail, *np.linspace(0.01, 0.99, 99), *(1 - tail)]))
    edges = edges[distribution.sf(edges) > 5e-5]
    expected = np.diff([0, *distribution.cdf(edges), 1]) * values.size
    found = np.bincount(np.searchsorted(edges, values), minlength=expected.size)
    assert stats.chisquare(found, expected).pvalue > 1e-3


@pytest.mark.parametrize(
    ("name", "distribution"),
    [("uniform", stats.uniform), ("normal", stats.norm), ("exponential", stats.expon)],
)
def test_standard_distributions(name, distribution):
    assert_follows(getattr(Random(1), name)(5 * SIZE), distribution)


@pytest.mark.parametrize("shape", [0.05, 0.5, 1, 1.01, 3.5, 1e7])
def test_gamma(shape):
    assert_follows(Random(2).gamma(shape, SIZE), stats.gamma(shape))


@pytest.mark.parametrize(
    ("trials", "probability"),
    [
        (1, 0.3),
        (8, 0.6),
        (20, 0.1),
        (28, 0.5),
        (100, 0.97),
        (500, 0.8),
        (10**9, 3e-9),
        (10**9, 0.4),
    ],
)
def test_binomial(trials, probability):
    assert_follows(Random(3).binomial(trials, probability, SIZE), stats.binom(trials, probability))


@pytest.mark.parametrize(("trials", "probability", "only"), [(0, 0.5, 0), (99, 0, 0), (99, 1, 99)])
def test_certain_binomial(trials, probability, only):
    assert set(Random(4).binomial(trials, probability, 10)) == {only}


def test_neighbouring_seeds_are_unrelated():
    firsts = np.array([Random(seed).uniform(1)[0] for seed in range(5000)])
    assert stats.kstest(firsts, "uniform").pvalue > 1e-3
    assert abs(np.corrcoef(firsts[1:], firsts[:-1])[0, 1]) < 0.05


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9, 0.99])
def test_effective_sample_size_of_an_autoregression(correlation):
    chain = signal.lfilter([1], [1, -correlation], np.random.default_rng(0).normal(size=SIZE))
    expected = SIZE * (1 - correlation) / (1 + correlation)
    assert effective_sample_size(chain + 1e6) == pytest.approx(expected, rel=0.15)


def test_chains_that_disagree_are_worth_little():
    chains = np.random.default_rng(0).normal(size=(4, 1000)) + np.array([[0], [2], [0], [2]])
    assert effective_sample_size(chains.ravel()) < 20
