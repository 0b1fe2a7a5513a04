from math import comb

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import betaln

from pyiso.commands.diff.pair import Likelihoods, compare_pair
from pyiso.commands.diff.shares import Shares
from tests.commands.diff.samples import counted, design_of


def beta_quantile(one, other, level):
    """Of `other` minus `one`."""

    def below(delta):
        levels = (np.arange(2000) + 0.5) / 2000
        if one.std() < other.std():
            return other.cdf(one.ppf(levels) + delta).mean() - level
        return one.sf(other.ppf(levels) - delta).mean() - level

    return optimize.brentq(below, -1, 1, xtol=1e-8)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((21, 3), (5, 11)),
        ((2, 1), (1, 2)),
        ((40, 60), (42, 58)),
        ((3, 90), (300, 2000)),
        ((500_000, 500_000), (502_000, 498_000)),
        ((10, 100_000), (6, 5)),
    ],
)
def test_unambiguous_reads_give_the_binomial_bayes_factor(first, second):
    findings = compare_pair(counted(np.transpose([first, second]), [2]), design_of("ab"))
    first, second = np.add(first, 1), np.add(second, 1)
    factor = np.exp(betaln(*first) + betaln(*second) - betaln(*(first + second - 1)))
    assert findings.bayes_factor == pytest.approx(min(factor, 1e12), rel=1e-4)
    one, other = stats.beta(*first), stats.beta(*second)
    assert findings.delta_psi[0] == pytest.approx(other.mean() - one.mean())
    bounds = [beta_quantile(one, other, level) for level in (0.025, 0.975)]
    found = [bound[0] for bound in findings.interval]
    assert found == pytest.approx(bounds, abs=0.004 * (bounds[1] - bounds[0]))


def test_three_isoforms_agree_with_draws():
    counts = np.array([[12, 6], [5, 9], [3, 7]])
    findings = compare_pair(counted(counts, [3]), design_of("ab"))
    random = np.random.default_rng(0)

    def density_at_zero(counts):
        one, other = (random.dirichlet(each + 1, 1_000_000) for each in counts.T)
        return (abs(other - one) < 0.01).mean(0) / 0.02

    expected = density_at_zero(0 * counts) / density_at_zero(counts)
    assert findings.bayes_factor == pytest.approx(expected, rel=0.05)


def test_exact_likelihoods_agree_with_quadrature():
    # Terms of count, first and second. Event 1 has none in the second sample.
    terms = [
        {0: [(21, 1, 0), (1, 0, 1), (23, 1, 1), (-45, 163, 124)], 1: [(3, 1, 0)], 2: [(4, 1, 0)]},
        {0: [(5, 1, 0), (11, 0, 1), (17, 1, 0.4), (-33, 163, 124)], 2: [(9, 0, 1), (-9, 5, 1)]},
    ]
    exact = [
        Likelihoods(
            np.array([row for row in sample for _ in sample[row]]),
            *np.array([term for row in sample for term in sample[row]], float).T,
        )
        for sample in terms
    ]
    psi = np.array([[0.85, 0.25], [0.8, np.nan], [0.8, 0.1]])
    shares = Shares(psi, psi * 0 + 0.1, np.full((3, 2), 30.0), np.arange(3), np.full(3, 2))
    findings = compare_pair(shares, design_of("ab", ["b", "a"]), exact)
    assert np.isnan([findings.delta_psi[1], findings.bayes_factor[1]]).all()
    grid = np.linspace(0, 1, 4001)
    for row in (0, 2):
        one, other = (
            np.prod([(grid * a + (1 - grid) * b) ** n for n, a, b in sample[row]], axis=0)
            for sample in terms
        )
        one, other = (each / integrate.simpson(each, x=grid) for each in (one, other))
        at_zero = integrate.simpson(one * other, x=grid)
        assert findings.bayes_factor[row] == pytest.approx(1 / at_zero, rel=1e-4)
        below = np.cumsum(np.convolve(one, other[::-1]))
        bounds = np.searchsorted(below / below[-1], [0.025, 0.975]) / 4000 - 1
        assert [bound[row] for bound in findings.interval] == pytest.approx(bounds, abs=0.002)


def test_an_estimate_of_zero_counts_for_no_more_than_its_reads():
    psi = np.array([[0.0, 1], [1, 0], [0, 0], [0, 0]])
    shares = Shares(psi, 0 * psi + 0.01, np.ones((4, 2)), np.zeros(4, int), np.full(4, 4))
    factors = compare_pair(shares, design_of("ab")).bayes_factor
    assert factors[:2] == pytest.approx(comb(7, 3) / 4, rel=1e-4)  # Beta(1, 4) against Beta(4, 1)
    assert (factors[2:] < 1).all()


def test_a_lone_isoform_has_nothing_to_compare():
    findings = compare_pair(counted([[10, 30]], [1]), design_of("ab"))
    assert findings.delta_psi == 0
    assert np.isnan(findings.bayes_factor)
