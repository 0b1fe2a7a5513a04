import numpy as np
import pytest
from scipy import stats

from pyiso._core.infer import Matrix
from pyiso._core.runtime import Executor
from pyiso._core.sparse import Level, Prior, learn_prior, sample, summarise
from pyiso.errors import UsageError
from tests.reference.sparse import draw_locus, grid_posterior


def make_prior(on=0.5, concentration=0.8, log_mean=-2.0):
    return Prior((on,) * 5, concentration, Level(0.7, log_mean, 1.6), Level(0.3, log_mean - 4, 2))


def matrix_of(counts, bases, genes=None):
    """`bases` is each column's effective length within each row."""
    bases = np.array(bases, float)
    return Matrix(counts, bases / bases.sum(axis=0), bases.sum(axis=0), genes)


SKIPPED_EXON = [[300, 300], [150, 0], [0, 60]]
NESTED = [[200, 200, 200], [100, 100, 0], [80, 0, 0], [0, 0, 30]]
SMALL_LOCI = {
    "both seen": matrix_of([20, 6, 3], SKIPPED_EXON),
    "one unseen": matrix_of([9, 4, 0], SKIPPED_EXON),
    "fractions": matrix_of([1.3, 0.2, 0.01], SKIPPED_EXON),
    "three nested": matrix_of([30, 12, 2, 0], NESTED),
    "one the sum of two": matrix_of([14, 9], [[100, 0, 100], [0, 100, 100]]),
    "twins": matrix_of([25, 5], [[100, 100, 100], [50, 50, 0]]),
    "too short to see": matrix_of([12, 5, 0], [[200, 200, 0], [90, 0, 0], [0, 0, 0.01]]),
    "two genes": matrix_of([15, 6, 1, 0], NESTED, ["a", "a", "b"]),
    "background": matrix_of([8, 3, 0], [[200, 200, 200], [0, 99, 99], [0, 0, 900]], [0, 0, None]),
}


@pytest.mark.parametrize("prior", [make_prior(0.5, 0.5), make_prior(0.9, 2.5)])
@pytest.mark.parametrize("name", SMALL_LOCI)
def test_draws_agree_with_quadrature(name, prior):
    check_by_quadrature(SMALL_LOCI[name], prior)


@pytest.mark.parametrize(
    ("name", "pseudo_counts"),
    [("both seen", [3, 12]), ("three nested", [8, 0.1, 4]), ("two genes", [0, 9, 5])],
)
def test_draws_under_a_typical_usage_agree_with_quadrature(name, pseudo_counts):
    # The chain passes slowly between the two parts of the mixture, so it needs more draws.
    check_by_quadrature(SMALL_LOCI[name], make_prior(), (pseudo_counts, 0.8), draws=400_000)


@pytest.mark.parametrize("name", ["both seen", "three nested"])
def test_a_locus_of_many_independent_genes_agrees_with_quadrature(name):
    # So many columns are on that the likelihood is updated rather than summed anew.
    check_by_quadrature(SMALL_LOCI[name], make_prior(), draws=600, copies=60)


def side_by_side(matrix, copies):
    return Matrix(
        np.tile(matrix.counts, copies),
        np.kron(np.eye(copies), matrix.probabilities),
        np.tile(matrix.effective_lengths, copies),
        np.repeat(np.arange(copies), len(matrix.effective_lengths)).tolist(),
    )


def check_by_quadrature(matrix, prior, typical=None, draws=40_000, copies=1):
    grid, weights = grid_posterior(matrix, prior, typical)
    whole = side_by_side(matrix, copies) if copies > 1 else matrix
    fit = sample(whole, prior, draws=draws, typical=typical)
    amounts = (fit.draws * fit.totals[:, None]).reshape(-1, grid.shape[1])
    mean = weights @ grid
    deviation = np.sqrt(weights @ (grid - mean) ** 2)
    seen = matrix.effective_lengths > 1  # the mean of any other rests on a far tail
    assert (amounts == 0).mean(axis=0) == pytest.approx(weights @ (grid == 0), abs=0.02)
    assert (abs(amounts.mean(axis=0) - mean) / deviation)[seen].max() < 0.05
    assert amounts.std(axis=0)[seen] == pytest.approx(deviation[seen], rel=0.06)


@pytest.mark.parametrize(
    "prior",
    [make_prior(), make_prior(log_mean=4), make_prior(0.95, 0.3, 1), make_prior(0.99, 2, -4)],
    ids=["usual", "deep", "skewed", "shallow"],
)
@pytest.mark.slow
def test_true_rates_rank_uniformly_among_draws(prior):
    rng = np.random.default_rng(1)
    ranks = []
    for seed in range(200):
        matrix, rates = draw_locus(rng, prior, [0] * 6 + [1] * 2 + [-1], segments=6)
        if matrix.counts.any():
            fit = sample(matrix, prior, seed, effort=8)
            draws = fit.draws * fit.totals[:, None] / matrix.effective_lengths
            ranks.append((draws < rates).mean(axis=0) + rng.random(9) * (draws == rates).mean(0))
    ranks = np.array(ranks)
    assert min(stats.kstest(column, "uniform").pvalue for column in ranks.T) > 0.001 / 9
    assert np.mean(abs(ranks - 0.5) < 0.45) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("depth", [1e1, 1e3, 1e5, 1e7, 1e10])
def test_mixes_along_a_ridge_at_any_depth(depth):
    # Two independent choices of exon. Reads fix each choice's share, but not their pairing.
    bases = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    matrix = matrix_of(np.full(4, depth), 100 * np.array(bases))
    fit = sample(matrix, make_prior(0.999, 1), draws=6000)
    assert fit.converged and fit.effective_draws > 150
    assert fit.totals.mean() == pytest.approx(4 * depth, rel=0.05)
    if depth > 100:
        assert stats.kstest(fit.draws[:, 0], stats.uniform(0, 0.5).cdf).statistic < 1.8 / 150**0.5


@pytest.mark.parametrize(("on", "concentration"), [(0.3, 1.0), (0.6, 0.5), (0.9, 0.4), (0.98, 3)])
def test_learning_recovers_the_prior(on, concentration):
    rng = np.random.default_rng(2)
    truth = make_prior(on, concentration, log_mean=1)
    loci = [draw_locus(rng, truth, [0] * 7 + [1] * 3 + [-1], 30)[0] for _ in range(400)]
    learned = learn_prior(loci, Executor(1))
    # A higher `on` with a lower concentration gives nearly the same shares, so both are loose.
    assert learned.isoform_on[1:3] == pytest.approx([on, on], abs=0.1)
    assert learned.concentration == pytest.approx(concentration, rel=0.3)
    assert tuple(learned.gene) == pytest.approx(tuple(truth.gene), abs=0.2)


def test_learning_is_the_same_on_any_number_of_threads():
    rng = np.random.default_rng(3)
    loci = [draw_locus(rng, make_prior(), [0, 0, 0, -1])[0] for _ in range(100)]
    assert learn_prior(loci, Executor(1), 5) == learn_prior(loci, Executor(3), 5)


def test_one_gene_barely_moves_the_prior():
    default = learn_prior([], Executor(1))
    learned = learn_prior([matrix_of([900, 450, 0], SKIPPED_EXON)], Executor(1))
    assert learned.isoform_on == pytest.approx(default.isoform_on, abs=0.15)
    assert learned.concentration == pytest.approx(default.concentration, rel=0.3)


def test_a_silent_gene_beside_an_expressed_one_gets_nothing():
    matrix = matrix_of([500, 500, 0], [[200, 200], [200, 0], [0, 100]], ["loud", "silent"])
    assert sample(matrix).shares.tolist() == [1, 0]


def test_counts_follow_the_fragments_that_only_one_isoform_explains():
    matrix = matrix_of([300, 6], [[100, 0], [0, 100]])
    assert 306 * sample(matrix, make_prior(0.9, 3), draws=2000).shares[1] == pytest.approx(
        6, abs=0.4
    )


def test_twins_get_equal_shares():
    shares = sample(SMALL_LOCI["twins"]).shares
    assert shares[0] == shares[1] > 0


def test_an_isoform_too_short_to_see_does_not_swell_its_gene():
    matrix = matrix_of([600, 300, 0], [[200, 200, 0], [100, 0, 0], [0, 0, 1e-6]])
    rates = sample(matrix, make_prior()).shares / matrix.effective_lengths
    assert rates[2] < 0.1 * rates.sum()


def test_no_fragments_give_no_shares():
    fit = sample(matrix_of([0, 0, 0], SKIPPED_EXON))
    assert fit.shares.tolist() == [0, 0] and fit.draws.size == 0


def test_the_seed_alone_decides_the_draws():
    first, again, other = (sample(SMALL_LOCI["three nested"], seed=s).draws for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first[:50], other[:50])


def test_awkward_matrices_give_sound_estimates():
    rng = np.random.default_rng(4)
    for seed in range(400):
        rows, columns = rng.integers(1, 12, 2)
        bases = (rng.random((rows, columns)) < 0.5) * 10 ** rng.uniform(-12, 0, (rows, columns))
        bases[np.arange(rows), rng.integers(columns, size=rows)] += 10 ** rng.uniform(-30, 0, rows)
        counts = 10 ** rng.uniform(-6, rng.uniform(-5, 10), rows)
        genes = rng.choice([0, 0, 1, None], columns)
        matrix = Matrix(counts, bases, 10 ** rng.uniform(-9, 7, columns), genes)
        fit = sample(matrix, seed=seed, effort=0.1)
        assert fit.shares.min() >= 0 and fit.shares.sum() == pytest.approx(1)
        assert (fit.draws @ bases.T)[:, counts > 1].all()
        summary = summarise(matrix, fit)
        assert np.isfinite(summary.rate_high).all() and not (summary.psi_high > 1).any()


@pytest.mark.parametrize(
    "options",
    [
        {"prior": make_prior(on=1)},
        {"prior": make_prior(concentration=0)},
        {"prior": make_prior(log_mean=np.nan)},
        {"effort": 0},
        {"effort": np.inf},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(UsageError):
        sample(SMALL_LOCI["twins"], **options)
