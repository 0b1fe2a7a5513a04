import numpy as np
import pytest
from scipy import stats

from pyiso._core.infer import Fit, Matrix
from pyiso._core.sparse import central_shares, count_draws, summarise
from pyiso.errors import UsageError


def matrix_of(fragments, lengths, genes=None):
    columns = len(lengths)
    return Matrix(np.full(columns, fragments / columns), np.eye(columns), lengths, genes)


def fit_of(draws, shares=None, totals=()):
    draws = np.array(draws, float)
    return Fit(draws.mean(axis=0) if shares is None else shares, draws, totals, len(draws), True)


def test_psi_intervals_are_quantiles_of_molecule_shares():
    psi = stats.beta(3, 5).ppf(np.arange(1, 2000) / 2000)
    amounts = np.column_stack([300 * psi, 100 * (1 - psi), np.full_like(psi, 40)])
    fit = fit_of(amounts / amounts.sum(axis=1, keepdims=True))
    summary = summarise(matrix_of(90, [300, 100, 5000], ["a", "a", None]), fit, level=0.9)
    low, high = stats.beta(3, 5).interval(0.9)
    assert summary.psi_sd[:2] == pytest.approx([stats.beta(3, 5).std()] * 2, rel=0.01)
    assert summary.psi_low == pytest.approx([low, 1 - high, np.nan], abs=1e-3, nan_ok=True)
    assert summary.psi_high == pytest.approx([high, 1 - low, np.nan], abs=1e-3, nan_ok=True)


def test_draws_where_a_gene_is_off_say_nothing_of_its_psi():
    fit = fit_of([[0.1, 0.3, 0.6]] * 60 + [[0, 0, 1]] * 40)
    summary = summarise(matrix_of(9, [1, 1, 1], ["a", "a", "b"]), fit)
    assert summary.psi_low == pytest.approx([0.25, 0.75, 1])
    assert summary.psi_high == pytest.approx([0.25, 0.75, 1])


def test_intervals_hold_the_point_estimate():
    summary = summarise(matrix_of(9, [1, 1]), fit_of([[0.2, 0.8]] * 50, shares=[0, 1]))
    assert summary.psi_low == pytest.approx([0, 0.8]) and summary.psi_high == pytest.approx(
        [0.2, 1]
    )


@pytest.mark.parametrize("draws", [0, 4000])
def test_rate_intervals_allow_for_counting_noise(draws):
    summary = summarise(matrix_of(50, [200]), fit_of(np.ones((draws, 1)), shares=[1]))
    expected = np.array(stats.gamma(50).interval(0.95)) / 200
    assert [*summary.rate_low, *summary.rate_high] == pytest.approx(expected, rel=0.05)


def test_rate_intervals_use_the_kernels_totals():
    fit = fit_of(np.ones((999, 1)), totals=np.arange(1, 1000))
    summary = summarise(matrix_of(500, [10]), fit)
    assert [*summary.rate_low, *summary.rate_high] == pytest.approx([2.5, 97.5])


def test_a_gene_without_fragments_has_no_psi_and_a_poisson_bound():
    summary = summarise(matrix_of(0, [100, 300]), fit_of(np.empty((0, 2)), shares=[0, 0]))
    assert np.isnan([summary.psi_low, summary.psi_high]).all()
    assert summary.rate_low == [0]
    assert stats.poisson.pmf(0, 200 * summary.rate_high) == pytest.approx([0.05])


def test_count_draws_have_counting_and_assignment_noise():
    # A gamma total split by a Dirichlet of the same weight gives independent gammas.
    shares = np.random.default_rng(1).dirichlet([30, 10], 8000)
    counts = count_draws(matrix_of(40, [1, 1]), fit_of(shares), 4000)
    assert counts.mean(axis=0) == pytest.approx([30, 10], rel=0.02)
    assert np.cov(counts.T) == pytest.approx(np.diag([30, 10]), abs=1.8)


def test_count_draws_are_evenly_thinned():
    fit = fit_of(np.ones((9, 1)), totals=np.arange(9))
    assert count_draws(matrix_of(4, [1]), fit, 3).ravel().tolist() == [0, 3, 6]


def test_central_shares_have_the_least_absolute_error_in_psi():
    rng = np.random.default_rng(2)
    lengths, psi = np.array([100, 900, 400]), rng.dirichlet([0.5, 1, 3], 2000)
    amounts = psi * lengths
    fit = fit_of(amounts / amounts.sum(axis=1, keepdims=True))
    rates = central_shares(matrix_of(9, lengths), fit) / lengths
    best_rival = min(abs(psi - rival).mean() for rival in psi)
    assert abs(psi - rates / rates.sum()).mean() <= best_rival + 1e-7


def test_what_is_mostly_off_gets_exactly_zero():
    fit = fit_of([[0.5, 0.5, 0]] * 30 + [[0.5, 0, 0.5]] * 20 + [[1, 0, 0]] * 40)
    assert central_shares(matrix_of(9, [1, 1, 1]), fit).tolist() == [1, 0, 0]


def test_rivals_that_are_equally_often_off_are_both_kept():
    shares = central_shares(matrix_of(9, [1, 1, 1]), fit_of(np.repeat(np.eye(3), 30, axis=0)))
    assert shares == pytest.approx([1 / 3] * 3)


def test_a_posterior_of_another_shape_is_refused():
    with pytest.raises(UsageError, match="columns"):
        summarise(matrix_of(9, [1, 1, 1]), fit_of([[0.5, 0.5]]))
    with pytest.raises(UsageError, match="level"):
        summarise(matrix_of(9, [1, 1]), fit_of([[0.5, 0.5]]), level=95)
