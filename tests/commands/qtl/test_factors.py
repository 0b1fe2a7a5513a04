import numpy as np
import pytest
from scipy.stats import kstest

import pyiso
from pyiso.commands.qtl.factors import hidden_factors
from pyiso.commands.qtl.phenotypes import Phenotypes
from tests.commands.qtl.studies import Study, text_of


def genes_with(factors, genes=60, seed=0):
    """Each has three phenotypes, which nearly repeat each other."""
    random, samples = np.random.default_rng(seed), factors.shape[1]
    for _ in range(genes):
        shared = 0.6 * random.normal(size=len(factors)) @ factors + random.normal(size=samples)
        scores = shared + 0.1 * random.normal(size=(3, samples))
        yield Phenotypes(np.ones(samples, bool), np.arange(3), scores)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_as_many_factors_are_found_as_there_are(count):
    truth = np.random.default_rng(1).normal(size=(count, 80))
    found = hidden_factors(genes_with(truth), np.ones((80, 1)), None, 0)
    assert found.shape == (80, count)
    for factor in truth:
        assert np.corrcoef(factor, found @ (found.T @ factor))[0, 1] > 0.9


def test_factors_are_the_principal_components_beyond_the_covariates():
    truth = np.random.default_rng(1).normal(size=(2, 80))
    genes, covariates = list(genes_with(truth)), np.column_stack([np.ones(80), truth[0]])
    rows = np.vstack([gene.scores for gene in genes]).T
    residuals = rows - covariates @ np.linalg.lstsq(covariates, rows, rcond=None)[0]
    expected = np.linalg.svd(residuals)[0][:, :3] * np.sqrt(80)
    assert np.abs(hidden_factors(genes, covariates, 3, 0)) == pytest.approx(
        np.abs(expected), abs=1e-3
    )
    assert hidden_factors(genes, covariates, None, 0).shape[1] == 1
    assert hidden_factors(genes[:19], covariates, None, 0).shape[1] == 0


def test_factors_leave_enough_samples_for_the_test():
    truth = 5 * np.random.default_rng(1).normal(size=(2, 12))
    assert hidden_factors(genes_with(truth), np.ones((12, 1)), None, 0).shape[1] <= 1


@pytest.mark.slow
def test_factors_win_back_the_power_that_a_hidden_batch_takes(tmp_path):
    study, batch = Study.with_batch(0, genes=120, variants=10)
    study.counts = [counts * np.linspace(1, 9, 100) for counts in study.counts]  # unequal depths
    files = {**study.write(tmp_path), "eqtls": True, "permutations": 500}
    (tmp_path / "batch").write_text(
        text_of([["sample", "batch"], *zip(study.samples, batch, strict=True)])
    )
    ignored, known = (
        pyiso.qtl(**files, factors=0, covariates=at) for at in (None, tmp_path / "batch")
    )
    found = pyiso.qtl(**files)
    assert ignored.factors is None
    assert list(found.factors) == ["sample", "ratio_factor_1", "expression_factor_1"]
    for kind, name in enumerate(["genes", "expression"]):
        tables = [getattr(result, name) for result in (ignored, known, found)]
        least, most, won = ((table.q_value[kind::4] <= 0.05).sum() for table in tables)
        assert won - least >= 0.8 * (most - least) > 0
        assert kstest(tables[2].p_value[tables[2].index % 4 != kind], "uniform").pvalue > 0.01
