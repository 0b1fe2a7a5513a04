"""One gene's test."""

import numpy as np
import pytest
from scipy import stats

from pyiso.commands.qtl.covariates import span
from pyiso.commands.qtl.permutations import best_correlations, tail_p_value
from tests.commands.qtl.studies import draw_counts, draw_genotypes, scan
from tests.reference.association import best_correlation, residuals


@pytest.fixture
def random():
    return np.random.default_rng(5)


def test_permuted_correlations_are_the_twins(random):
    covariates = np.column_stack([np.ones(20), random.normal(size=(20, 4))])
    phenotypes, genotypes = random.normal(size=(2, 20)), random.normal(size=(5, 20))
    orders = np.array([random.permutation(20) for _ in range(6)])

    def unit(rows):
        left = residuals(rows.T, covariates)
        return (left / np.linalg.norm(left, axis=0)).T.astype(np.float32)

    basis = span(covariates).astype(np.float32)
    found = best_correlations(unit(phenotypes), unit(genotypes), basis, orders)
    expected = [best_correlation(phenotypes, genotypes, covariates, order) for order in orders]
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("p_value", [1e-2, 1e-4, 1e-7])
def test_the_tail_gives_the_exact_p_value_of_independent_tests(random, p_value):
    def correlation(family_p_value):
        t = stats.t.isf(-np.expm1(np.log1p(-family_p_value) / 50) / 2, 80)
        return t / np.sqrt(80 + t**2)

    nulls = correlation(random.random((9, 3000)))
    found = [tail_p_value(null, correlation(p_value), 80) for null in nulls]
    assert p_value / 2 < np.median(found) < p_value * 4


def test_a_tail_of_ties_is_not_extrapolated():
    assert tail_p_value(np.full(999, 0.5), 0.9, 20) == 1 / 1000


def test_one_variant_and_two_isoforms_give_the_regressions_p_value(random):
    dosages = random.integers(0, 3, (1, 80)).astype(np.float32)
    counts = draw_counts(random, 80, 0.15 * dosages[0], depth=1e5, isoforms=2, sparsity=50)
    found, psi = scan(counts, dosages, permutations=20_000), counts[0] / counts.sum(0)
    ranked = stats.linregress(dosages[0], stats.norm.ppf((stats.rankdata(psi) - 0.5) / 80))
    assert found.nominal_p_values == pytest.approx([ranked.pvalue] * 2, rel=1e-3)
    assert found.p_value == pytest.approx(ranked.pvalue, rel=0.4)
    line = stats.linregress(dosages[0], psi)
    assert found.effects == pytest.approx([line.slope, -line.slope], rel=1e-4)
    assert found.margins == pytest.approx([2 * line.stderr] * 2, rel=0.2)
    assert found.best == 0


def test_covariates_remove_confounding_and_keep_p_values_uniform(random):
    ancestry = np.arange(50) % 2 - 0.5
    covariates = [ancestry, *random.normal(size=(14, 50))]
    genes = [
        (draw_counts(random, 50, 2 * ancestry), draw_genotypes(random, 10, 50, 2 * ancestry))
        for _ in range(200)
    ]
    adjusted = [scan(*gene, covariates, 500, seed).p_value for seed, gene in enumerate(genes)]
    assert stats.kstest(adjusted, "uniform").pvalue > 0.05
    assert np.median([scan(*gene, (), 500).p_value for gene in genes[:10]]) < 0.001


def test_an_unknown_genotype_is_not_the_reference(random):
    dosages = np.tile(np.float32([0, 1, 2]), (1, 20))
    counts = np.array([20 + 25 * dosages[0], 80 - 25 * dosages[0]])
    dosages[0, 2:15:3] = np.nan
    found = scan(counts, dosages)
    assert found.effects == pytest.approx([0.25, -0.25])
    assert found.frequency == pytest.approx(50 / 110)
    assert np.isnan(found.dosages).sum() == 5


def test_samples_that_do_not_express_the_gene_are_left_out(random):
    counts, dosages = draw_counts(random, 60), draw_genotypes(random, 10, 60)
    counts[:, 40:] = 0
    dosages[0] = np.arange(60) >= 39  # common, but not in the others
    found, alone = scan(counts, dosages), scan(counts[:, :40], dosages[1:, :40])
    assert (found.samples, found.variants, found.p_value) == (40, alone.variants, alone.p_value)


def test_why_a_gene_is_not_tested(random):
    counts, dosages = draw_counts(random, 30), draw_genotypes(random, 10, 30)
    assert scan(counts[:1], dosages) == "one_isoform"
    assert scan(counts * (np.arange(30) < 10), dosages) == "few_samples"
    assert scan(np.outer([1, 2], counts[0] + 1), dosages) == "constant_usage"
    assert scan(np.array([counts[0] + 1e6, counts[1]]), dosages) == "constant_usage"
    assert scan(counts, np.ones_like(dosages)) == "no_variants"
    assert scan(counts, dosages[:1], [dosages[0]]) == "no_variants"
