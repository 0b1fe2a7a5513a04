"""The parts of the test for replicates, each against a plain calculation."""

import numpy as np
import pytest
from scipy import optimize, stats

from pyiso.commands.diff import moderation
from pyiso.commands.diff.multiple import q_values, simes
from pyiso.commands.diff.regression import predict_each, regress
from tests.commands.diff.samples import design_of

NAN = np.nan


def test_simes():
    p_values, family = np.array([0.04, 0.5, NAN, 0.03, 0.9, NAN]), np.array([0, 1, 0, 0, 0, 2])
    assert simes(p_values, family, 3) == pytest.approx([0.06, 0.5, NAN], nan_ok=True)
    weights = np.array([1, 1, 9, 6, 1, 1.0])
    assert simes(p_values, family, 3, weights)[0] == pytest.approx(0.03 * 8 / 6)


def test_q_values_count_only_the_tests_that_were_made():
    found = q_values(np.array([0.01, NAN, 0.04, 0.03]))
    assert found == pytest.approx([0.03, NAN, 0.04, 0.04], nan_ok=True)


def test_regression_with_missing_samples():
    random, design = np.random.default_rng(0), design_of("aaaabbbb", pair="pqrspqrs")
    weights, response = random.lognormal(3, 1, (3, 8)), random.normal(size=(3, 8))
    weights[1, [0, 4]] = 0  # a whole pair
    weights[2, 4:] = 0  # a whole group
    fit = regress(design.matrix, 2, weights, [response])
    contrast = np.array([-1, 1, 0, 0, 0])
    variances = contrast[:2] @ fit.covariance @ contrast[:2]
    assert fit.freedom.tolist() == [3, 2, 0]
    assert (variances < fit.open_above).tolist() == [True, True, False]
    for row in range(2):
        scaled = design.matrix * np.sqrt(weights[row])[:, None]
        target, inverse = response[row] * np.sqrt(weights[row]), np.linalg.pinv(scaled)
        found = design.difference(fit.coefficients[..., 0])[row]
        assert found == pytest.approx(contrast @ inverse @ target, rel=1e-5)
        assert variances[row] == pytest.approx(((contrast @ inverse) ** 2).sum(), rel=1e-5)
        assert fit.squares[row] == pytest.approx(((scaled @ inverse @ target - target) ** 2).sum())


def test_the_prior_of_the_variances_is_recovered():
    random, rows = np.random.default_rng(0), 20_000
    traits = np.column_stack([np.ones(rows), random.uniform(-1, 1, rows)])
    scale, freedom = 3 * np.exp(traits[:, 1]), np.full(rows, 4.0)
    squares = stats.f.rvs(4, 6, size=rows, random_state=random) * scale * 4
    prior = moderation.learn_prior(traits, squares, freedom)
    assert prior.scale(traits) == pytest.approx(scale, rel=0.05)
    assert prior.freedom(traits) == pytest.approx(6, rel=0.12)
    point, data = np.array([0.3, -0.2, 0.5, 0.1]), (traits[:50], squares[:50], freedom[:50])
    slope = optimize.approx_fprime(point, lambda flat: moderation._cost(flat, *data)[0], 1e-6)
    assert moderation._cost(point, *data)[1] == pytest.approx(slope, rel=1e-3)


def test_each_sample_is_predicted_as_if_it_were_left_out():
    random, matrix = np.random.default_rng(0), design_of("aaabbc", age=[1.5, 4, 2, 7, 3, 5]).matrix
    weights, response = random.lognormal(size=(1, 6)), random.normal(size=(1, 6))
    errors, variances = predict_each(matrix, weights, response)
    assert np.isnan(errors[0, 5])
    for at in range(5):
        weighted = matrix.T * weights * (np.arange(6) != at)
        inverse = np.linalg.inv(weighted @ matrix)
        error = response[0, at] - matrix[at] @ inverse @ weighted @ response[0]
        variance = 1 / weights[0, at] + matrix[at] @ inverse @ matrix[at]
        assert [errors[0, at], variances[0, at]] == pytest.approx([error, variance], rel=1e-5)
