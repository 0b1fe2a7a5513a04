import numpy as np
import pytest
from scipy import optimize, stats

from pyiso.commands.diff.dirichlet import compare_dirichlets
from pyiso.commands.diff.shares import Shares
from tests.commands.diff.samples import design_of


def shares_of(*families, reads=1e9):
    psi, sizes = np.vstack(families), [len(family) for family in families]
    family = np.repeat(np.arange(len(sizes)), sizes)
    return Shares(psi, psi * np.nan, np.full(psi.shape, reads), family, np.array(sizes)[family])


def slow_test(psi, groups):
    def best(points):
        def cost(logs):
            return -stats.dirichlet.logpdf(points, np.exp(logs)).sum()

        return -optimize.minimize(cost, np.zeros(len(points)), method="BFGS").fun

    labels = np.array(list(groups))
    apart = sum(best(psi[:, labels == group]) for group in set(groups))
    return stats.chi2.sf(2 * (apart - best(psi)), (len(set(groups)) - 1) * len(psi))


@pytest.mark.parametrize("groups", ["aaaaabbbbbb", "aaabbbbcccc"])
def test_it_agrees_with_a_general_optimiser(groups):
    random = np.random.default_rng(3)
    families = [
        random.dirichlet(alpha, 11).T for alpha in ([9, 5, 2], [0.4, 0.6], [300, 80, 9, 40])
    ]
    findings = compare_dirichlets(shares_of(*families), design_of(groups))
    expected = [slow_test(family, groups) for family in families]
    assert findings.family_p_value == pytest.approx(expected, rel=1e-4)
    two_parts = np.array([families[0][1], 1 - families[0][1]])
    assert findings.p_value[1] == pytest.approx(slow_test(two_parts, groups), rel=1e-4)


def test_zeros_gaps_and_other_groups():
    first = np.array([0, 0.2, 0.3, np.nan, 0.6, 0.7, 0.9, 0.5])
    constant = np.full((2, 8), 0.5)
    shares = shares_of([first, 1 - first, 0 * first], [first], constant, reads=49)
    findings = compare_dirichlets(shares, design_of("aaaabbbc", ["a", "b"]))
    seen = np.array([0.01 / 1.01, 0.2, 0.3, 0.6, 0.7, 0.9])
    expected = slow_test(np.array([seen, 1 - seen]), "aaabbb")
    assert findings.family_p_value == pytest.approx([expected, expected, np.nan], 1e-4, nan_ok=True)
    assert findings.delta_psi[0] == pytest.approx((2.2 - 0.5) / 3)
    assert np.isnan(findings.p_value[2])
