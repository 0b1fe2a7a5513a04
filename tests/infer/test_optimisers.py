import numpy as np
import pytest

from pyiso import UsageError
from pyiso._core import infer as kernels
from pyiso._core.infer import Matrix
from tests.infer.binding import ascend_coordinates, fit_em
from tests.infer.loci import AWKWARD, THREE, from_positions
from tests.reference import mixture as reference


def random_loci(count, most_columns):
    rng = np.random.default_rng(0)
    for _ in range(count):
        columns = rng.integers(2, most_columns)
        rows = rng.integers(2, 6 * columns)
        yield reference.random_locus(rng, rows, columns, int(10 ** rng.uniform(0.5, 7)))


def test_maximum_likelihood_is_no_worse_than_a_general_optimisers():
    for locus in random_loci(30, 10):
        ours, theirs = fit_em(Matrix(*locus)).shares, reference.general_mode(locus, 1)
        gain = np.subtract(*reference.log_likelihood(*locus[:2], np.array([ours, theirs])))
        assert -1e-5 < gain < 1e-6 * locus[0].sum()


@pytest.mark.parametrize("on_molecules", [False, True])
@pytest.mark.parametrize("concentration", [1.2, 2, 10])
def test_mode_agrees_with_a_general_optimiser(concentration, on_molecules):
    rng = np.random.default_rng(1)
    for fragments in (3, 30, 300):
        locus = reference.random_locus(rng, 20, 5, fragments)
        fit = kernels.infer(Matrix(*locus), "em", concentration, on_molecules)
        assert fit.converged
        expected = reference.general_mode(locus, concentration, on_molecules)
        assert fit.shares == pytest.approx(expected, abs=2e-5)


def test_the_gap_closes_and_silent_isoforms_are_exactly_zero():
    large = reference.random_locus(np.random.default_rng(2), 2000, 300, 10**6)
    for counts, probabilities, _ in [*random_loci(400, 40), large]:
        fit = fit_em(Matrix(counts, probabilities))
        assert fit.converged
        assert fit.shares.sum() == pytest.approx(1, abs=1e-12)
        gap = reference.duality_gap(counts, probabilities, fit.shares)
        assert gap <= 1.01 * max(1e-6, 1e-11 * counts.sum())
        assert not ((fit.shares > 0) & (fit.shares * counts.sum() < 1e-6)).any()


def test_zero_where_the_gradient_vanishes_on_the_boundary():
    counts, probabilities, _ = from_positions([30, 70], [[3, 6], [7, 4]])
    assert fit_em(Matrix(counts, probabilities)).shares.tolist() == [1, 0]


@pytest.mark.parametrize("start", [None, [1, 0, 0], [0, 0, 1], [0.1, 0.7, 1e-200], [0, 0, 0]])
def test_twins_are_equal_from_any_start(start):
    shares = fit_em(Matrix(*AWKWARD["twins"]), start=start).shares
    assert shares[0] == shares[1] == pytest.approx(0.5, abs=1e-6)


def test_a_warm_start_revives_columns():
    for counts, probabilities, _ in random_loci(100, 20):
        start = np.eye(probabilities.shape[1])[-1]
        fit = fit_em(Matrix(counts, probabilities), start=start)
        assert fit.converged
        assert reference.duality_gap(counts, probabilities, fit.shares) < 2e-4


def test_a_start_at_the_mode_needs_no_step():
    matrix = Matrix(*THREE)
    assert not fit_em(matrix, max_iterations=0).converged
    assert fit_em(matrix, start=fit_em(matrix).shares, max_iterations=0).converged


def test_no_mode_below_a_concentration_of_one():
    with pytest.raises(UsageError, match="no mode"):
        fit_em(Matrix(*THREE), 0.5)


def test_coordinate_ascent_reaches_the_maximum():
    rng = np.random.default_rng(3)
    for fragments in (1, 20, 1000, 10**6):
        counts, probabilities, _ = reference.random_locus(rng, 40, 6, fragments)
        fit = ascend_coordinates(Matrix(counts, probabilities), 10_000)
        assert fit.converged
        assert reference.duality_gap(counts, probabilities, fit.shares) < 1e-4


def test_information_against_finite_differences():
    counts, probabilities, _ = THREE
    rates = np.array([20.0, 11, 6])
    expected, observed = kernels.information(Matrix(*THREE), rates)
    for found, given in [(observed, counts), (expected, probabilities @ rates)]:

        def poisson(at, given=given):
            return reference.log_likelihood(given, probabilities, at) - at.sum()

        assert found == pytest.approx(-reference.hessian(poisson, rates, 1e-3), abs=1e-7)


@pytest.mark.parametrize("on_molecules", [False, True])
@pytest.mark.parametrize("concentration", [0.5, 2])
def test_laplace_against_finite_differences(concentration, on_molecules):
    locus = reference.random_locus(np.random.default_rng(4), 20, 5, 60)
    centre, precision, covariance = kernels.approximate(Matrix(*locus), concentration, on_molecules)
    mode, steps = np.log(centre[1:] / centre[0]), 1e-5 * np.eye(4)

    def density(at):
        return reference.log_ratio_density(at, locus, concentration, on_molecules)

    assert (density(mode + steps) - density(mode - steps)) / 2e-5 == pytest.approx(0, abs=1e-5)
    assert precision == pytest.approx(-reference.hessian(density, mode, 1e-3), abs=1e-5)
    slopes = (
        reference.from_log_ratios(mode + steps) - reference.from_log_ratios(mode - steps)
    ) / 2e-5
    assert covariance == pytest.approx(slopes.T @ np.linalg.solve(precision, slopes), abs=1e-8)
