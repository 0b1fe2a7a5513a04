import numpy as np
import pytest

from pyiso.errors import UsageError
from tests.papers.binding import Hdp, Locus, solve
from tests.reference.biisq import Twin, all_terms, draw_cohort, fits, log_prior, usage_error
from tests.reference.evidence import log_evidence

SEGMENTS = 8


def drawn(seed, isoforms, samples, fragments):
    draw = draw_cohort(np.random.default_rng(seed), isoforms, samples, fragments, SEGMENTS)
    return draw, Locus(SEGMENTS, draw.terms, draw.counts)


def poor_start(seed, fragments):
    """Uneven terms, a true isoform missing, a false one present, and seats at random."""
    rng = np.random.default_rng(seed)
    draw = draw_cohort(rng, 4, 6, fragments, SEGMENTS)
    terms = [(holds, skips, rng.integers(1, 9) / 4) for holds, skips, _ in draw.terms]
    isoforms = [*draw.isoforms[1:], frozenset(range(SEGMENTS))]
    seats = rng.exponential(fragments / 4, (6, 4)) * (rng.random((6, 4)) < [1, 0.7, 0.7, 0.7])
    kernel = Hdp(Locus(SEGMENTS, terms, draw.counts), isoforms, seats)
    return kernel, Twin(terms, draw.counts, isoforms, seats)


@pytest.mark.parametrize("fragments", [3, 40, 2000])
def test_full_steps_match_the_twin(fragments):
    kernel, twin = poor_start(1, fragments)
    for _ in range(5):
        twin.step(range(6), 1)
        assert kernel.full_step() == pytest.approx(twin.bound(), rel=1e-6)
        np.testing.assert_allclose(kernel.fragments(), twin.sizes, atol=1e-4)
        assert kernel.gap() == pytest.approx(twin.gap(), abs=1e-3)


def test_stochastic_steps_match_the_twin():
    kernel, twin = poor_start(2, 40)
    for step, batch in enumerate([[0, 3], [5, 1, 2], [4], [0, 5]]):
        kernel.stochastic_step(batch, (step + 2) ** -0.7)
        twin.step(batch, (step + 2) ** -0.7)
        np.testing.assert_allclose(kernel.fragments(), twin.sizes, atol=1e-4)
    twin.step(range(6), 1)
    assert kernel.full_step() == pytest.approx(twin.bound(), rel=1e-6)


def test_the_gap_brings_the_bound_close_to_the_exact_evidence():
    draw, locus = drawn(1, 5, 12, 300)
    kernel = Hdp(locus, draw.isoforms, 300 * draw.usage)
    bound = [kernel.full_step() for _ in range(50)][-1]
    exact = log_evidence(draw.terms, draw.counts, draw.isoforms)
    assert -1 < exact - bound - kernel.gap() < 5
    assert kernel.gap() > 20


@pytest.mark.parametrize("fragments", [3, 40, 2000])
def test_the_bound_rises_and_settles(fragments):
    for seed in range(10):
        kernel, _ = poor_start(seed, fragments)
        bounds = [kernel.full_step() + kernel.gap() for _ in range(150)]
        assert abs(bounds[-1] - bounds[-2]) < 0.1
        assert bounds[-1] > bounds[0]


def test_the_reported_bound_includes_the_prior_of_the_segments():
    draw, locus = drawn(3, 1, 5, 200)
    solution = solve(locus)
    twin = Twin(draw.terms, draw.counts, solution.isoforms, solution.fragments)
    twin.step(range(5), 1)
    assert solution.bound == pytest.approx(
        twin.bound() + log_prior(draw.isoforms, SEGMENTS) + twin.gap()
    )


@pytest.mark.parametrize(("isoforms", "samples"), [(1, 12), (2, 12), (3, 12), (3, 32)])
def test_recovers_catalogues_drawn_from_the_model(isoforms, samples):
    """Not always: a free beta can hide an isoform that lies within another."""
    draws = [drawn(seed, isoforms, samples, 3000) for seed in range(20)]
    solved = [(draw, solve(locus, seed)) for seed, (draw, locus) in enumerate(draws)]
    assert sum(len(found.isoforms) == isoforms for _, found in solved) >= 17
    assert sum(set(found.isoforms) == set(draw.isoforms) for draw, found in solved) >= 15
    assert np.median([usage_error(*pair) for pair in solved]) < 0.03
    for draw, found in solved:
        np.testing.assert_allclose(found.fragments.sum(1), draw.counts.sum(1))


@pytest.mark.parametrize("samples", [12, 100])
def test_finds_an_isoform_of_one_sample_and_keeps_its_share(samples):
    common, rare, terms = frozenset({0, 1, 2, 3, 4}), frozenset({0, 1, 3, 4}), all_terms(5)
    beta = fits(terms, [common, rare]) / fits(terms, [common, rare]).sum(1, keepdims=True)
    usage = np.array([[1, 0]] * (samples - 1) + [[2 / 3, 1 / 3]])
    counts = np.random.default_rng(1).poisson(1000 * usage @ beta)
    solution = solve(Locus(5, terms, counts))
    shares = solution.fragments[:, 1] / counts.sum(1)
    assert solution.isoforms == [common, rare]
    assert shares[-1] == pytest.approx(1 / 3, abs=0.06)
    assert shares[:-1].max() < 0.01


def test_a_seed_repeats_and_restarts_raise_the_bound():
    gains = []
    for seed in range(6):
        _, locus = drawn(seed, 6, 20, 20)
        once, again = solve(locus, seed, restarts=1), solve(locus, seed, restarts=1)
        assert (once.bound, once.isoforms) == (again.bound, again.isoforms)
        np.testing.assert_array_equal(once.fragments, again.fragments)
        gains.append(solve(locus, seed, restarts=4).bound - once.bound)
    assert min(gains) > -1  # the winner is revised afterwards
    assert max(gains) > 1


def test_work_is_bounded():
    _, locus = drawn(1, 6, 12, 500)
    hurried, whole = solve(locus, most_work=1), solve(locus)
    assert (hurried.cut_short, whole.cut_short) == (True, False)
    assert hurried.bound < whole.bound


def test_samples_without_fragments():
    terms = all_terms(3)
    counts = np.zeros((3, len(terms)))
    assert solve(Locus(3, terms, counts)).isoforms == []
    counts[1] = 20 * fits(terms, [{0, 2}])[0]
    solution = solve(Locus(3, terms, counts))
    assert solution.isoforms == [{0, 2}]
    np.testing.assert_allclose(solution.fragments, [[0], [60], [0]])


@pytest.mark.parametrize(
    ("term", "count", "message"),
    [
        (({3}, (), 1), 1, "only those of the locus"),
        (((), {0}, 1), 1, "must hold a segment"),
        (({0}, (), 0), 1, "must have places"),
        (({0}, (), 1), -1, "not negative"),
        (({0}, (), 1), np.nan, "finite"),
    ],
)
def test_bad_loci_are_refused(term, count, message):
    with pytest.raises(UsageError, match=message):
        Locus(3, [term], [[count]])
