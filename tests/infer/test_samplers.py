import numpy as np
import pytest
from scipy import special, stats

import pyiso
from pyiso._core import infer as kernels
from pyiso._core.infer import Matrix
from tests.infer.binding import Quadrature
from tests.infer.loci import AWKWARD, CASSETTE, FRACTIONAL, THREE, from_positions
from tests.reference import mixture as reference

EXACT = ["mh", "gibbs", "mh-gibbs", "importance"]
PRIORS = [(1, False), (1, True), (2.5, False), (0.6, True)]
LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


@pytest.mark.parametrize("concentration", [0.05, 1, 2])
@pytest.mark.parametrize("counts", [(0, 0), (0, 7), (2.5, 40), (3, 10**7), (4 * 10**8, 10**8)])
def test_quadrature_of_a_beta_distribution(counts, concentration):
    quadrature = Quadrature(Matrix(counts, np.eye(2)), concentration, False)
    first, second = np.add(counts, concentration, dtype=float)
    beta = stats.beta(first, second)
    assert quadrature.mean() == pytest.approx(beta.mean(), abs=3e-4 * beta.std())
    levels = LEVELS[:3] if second < 1 else LEVELS  # the others round to 1
    assert beta.cdf([quadrature.quantile(p) for p in levels]) == pytest.approx(levels, abs=5e-5)
    logits, log_densities = quadrature.grid()
    exact = first * special.log_expit(logits) + second * special.log_expit(-logits)
    exact -= special.betaln(first, second)
    assert log_densities[exact > -30] == pytest.approx(exact[exact > -30], abs=2e-4)
    assert quadrature.log_density(logits[5]) == pytest.approx(log_densities[5], abs=1e-5)


@pytest.mark.parametrize("prior", PRIORS)
def test_quadrature_against_a_plain_grid(prior):
    shares, weights = reference.grid_posterior(CASSETTE, *prior)
    lengths = CASSETTE[2] if prior[1] else np.ones(2)
    fit = kernels.infer(Matrix(*CASSETTE), "quadrature", *prior)
    mean = weights @ reference.to_psi(shares, lengths)
    assert reference.to_psi(fit.shares, lengths) == pytest.approx(mean, abs=2e-5)
    quantiles = np.quantile(fit.draws[:, 0], LEVELS)
    assert weights @ (shares[:, :1] < quantiles) == pytest.approx(LEVELS, abs=2e-3)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("locus", [CASSETTE, THREE, FRACTIONAL], ids=["two", "three", "fractional"])
def test_samplers_agree_with_quadrature(locus, prior):
    shares, weights = reference.grid_posterior(locus, *prior)
    for method in EXACT:
        fit = kernels.infer(Matrix(*locus), method, *prior, seed=1, draws=12_000)
        assert fit.converged
        error = 4 / np.sqrt(min(fit.effective_draws, len(fit.draws)))
        mean = weights @ shares
        deviation = np.sqrt(weights @ (shares - mean) ** 2)
        assert (abs(fit.draws.mean(axis=0) - mean) < error * deviation).all(), method
        for level, quantiles in zip(LEVELS, np.quantile(fit.draws, LEVELS, axis=0), strict=True):
            margin = error * np.sqrt(level * (1 - level)) + 0.2 * min(level, 1 - level) ** 2
            assert weights @ (shares < quantiles) == pytest.approx(level, abs=margin), method


def test_laplace_is_close_to_exact_at_depth():
    matrix = Matrix(CASSETTE[0] * 100, *CASSETTE[1:])
    draws = kernels.infer(matrix, "laplace", 2, False, draws=50_000).draws[:, 0]
    quantiles = [Quadrature(matrix, 2, False).quantile(level) for level in LEVELS]
    assert (draws[:, None] < quantiles).mean(axis=0) == pytest.approx(LEVELS, abs=0.015)


def test_laplace_has_the_intervals_of_the_delta_method():
    """With the prior, these are 40, 10 and 2 fragments. The last interval reaches 0."""
    fit = pyiso.infer([39, 9, 1], np.eye(3), method="laplace", draws=10_000)
    centre = np.array([41, 11, 3]) / 55
    arms = 1.96 * np.sqrt(centre * (1 - centre) / 55)
    assert fit.psi == pytest.approx(np.array([40, 10, 2]) / 52)
    assert fit.psi_low == pytest.approx(np.maximum(fit.psi - arms, 0), abs=0.006)
    assert fit.psi_high == pytest.approx(fit.psi + arms, abs=0.006)


@pytest.mark.parametrize(
    ("method", "columns"), [*((method, 3) for method in EXACT), ("quadrature", 2), ("laplace", 3)]
)
@pytest.mark.slow
def test_calibration(method, columns):
    prior = kernels.default_prior(method)

    def sample(locus, seed):
        return kernels.infer(Matrix(*locus), method, *prior, seed).draws

    rng = np.random.default_rng(5)
    ranks = reference.calibration_ranks(sample, rng, 80, columns, 30, *prior)
    assert stats.kstest(ranks, "uniform").pvalue.min() > 1e-3
    assert ((ranks > 0.025) & (ranks < 0.975)).mean() == pytest.approx(0.95, abs=0.045)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("locus", [AWKWARD["one isoform"], CASSETTE, THREE])
def test_importance_totals_follow_their_gamma(locus, prior):
    fit = kernels.infer(Matrix(*locus), "importance", *prior)
    gamma = stats.gamma(locus[0].sum() + prior[0] * locus[2].size)
    assert gamma.cdf(np.quantile(fit.totals, LEVELS)) == pytest.approx(LEVELS, abs=0.03)


def test_importance_with_many_isoforms_at_zero():
    matrix = Matrix(*reference.random_locus(np.random.default_rng(6), 60, 16, 200, sparsity=0.1))
    fit = kernels.infer(matrix, "importance", 1, False)
    assert (fit.shares == 0).sum() >= 8
    assert fit.effective_draws > 5000
    chain = kernels.infer(matrix, "gibbs", 1, False, draws=40_000).draws
    assert (abs(fit.draws.mean(axis=0) - chain.mean(axis=0)) < 0.15 * chain.std(axis=0)).all()


@pytest.mark.parametrize("method", ["gibbs", "mh-gibbs"])
def test_a_chain_that_has_not_mixed_says_so(method):
    locus = from_positions([10**7, 10**7], [[1, 1, 0], [1, 1, 5]])
    fit = kernels.infer(Matrix(*locus), method, 1, False)
    assert not fit.converged
    assert fit.effective_draws < 20


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("method", kernels.METHODS)
def test_awkward_loci(method, name):
    matrix = Matrix(*AWKWARD[name])
    if method == "quadrature":
        first_two = matrix.probabilities[:, :2]
        matrix = Matrix(matrix.counts * first_two.any(axis=1), first_two)
    for prior in [kernels.default_prior(method), (1.5 if method == "em" else 0.01, True)]:
        fit = kernels.infer(matrix, method, *prior)
        shares = np.vstack([fit.shares, fit.draws])
        assert (shares >= 0).all()
        assert shares.sum(axis=1) == pytest.approx(1)
        assert np.isfinite(fit.effective_draws)
        assert fit.converged or method != "em"
