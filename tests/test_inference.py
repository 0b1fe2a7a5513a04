import dataclasses

import numpy as np
import pytest

import pyiso
from tests.infer.loci import AWKWARD, CASSETTE, THREE

SAMPLERS = ["auto", "laplace", "mh", "gibbs", "mh-gibbs", "importance", "quadrature"]


@pytest.mark.parametrize("method", ["em", *SAMPLERS])
def test_read_shares_and_psi(method):
    result = pyiso.infer([3000, 1000], np.eye(2), [3000, 500], method=method)
    assert result.converged
    assert result.count == pytest.approx([3000, 1000], abs=8)
    assert result.read_share == pytest.approx([0.75, 0.25], abs=0.002)
    assert result.psi == pytest.approx([1 / 3, 2 / 3], abs=0.002)
    if method == "em":
        assert np.isnan([result.psi_low, result.psi_high]).all()
        assert result.draws.shape == (0, 2)
        return
    half_width = 1.96 * np.sqrt(1 / 3000 + 1 / 1000) * 2 / 9
    assert result.psi_low == pytest.approx(result.psi - half_width, abs=0.004)
    assert result.psi_high == pytest.approx(result.psi + half_width, abs=0.004)
    assert result.draws.mean(axis=0) == pytest.approx(result.psi, abs=0.002)


@pytest.mark.parametrize(
    ("method", "options", "share"),
    [
        ("em", {}, 0),
        ("em", {"concentration": 3}, 2 / 12),
        ("laplace", {}, 1 / 10),
        ("mh", {}, 1 / 10),
        ("importance", {}, 0),
        ("gibbs", {}, 1 / 10),
        ("mh-gibbs", {"concentration": 4}, 4 / 16),
        ("quadrature", {"concentration": 4}, 4 / 16),
    ],
)
def test_point_estimates_follow_the_papers(method, options, share):
    result = pyiso.infer([0, 8], np.eye(2), method=method, **options)
    assert result.psi[0] == pytest.approx(share, abs=0.008 if "gibbs" in method else 1e-5)


def test_the_prior_is_on_the_shares_asked_for():
    arrays = [10], [[1, 1]], [100, 900]
    assert pyiso.infer(*arrays, method="quadrature").psi == pytest.approx([0.5, 0.5])
    on_fragments = pyiso.infer(*arrays, method="quadrature", on_molecules=False)
    assert on_fragments.read_share == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("method", SAMPLERS)
def test_seeds_and_numbers_of_draws(method):
    first, again, other = (
        pyiso.infer(*CASSETTE, method=method, seed=seed, draws=37).draws for seed in (1, 1, 2)
    )
    assert first.shape == (37, 2)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert len(pyiso.infer(*CASSETTE, method=method, draws=10_001).draws) == 10_001


@pytest.mark.parametrize("method", ["auto", "em", "mh"])
def test_shares_are_within_genes(method):
    genes = ["b", "a", "b", None, "silent", "silent"]
    result = pyiso.infer([900, 500, 300, 70, 0, 0], np.eye(6), genes=genes, method=method)
    expected = [0.75, 1, 0.25, np.nan, np.nan, np.nan]
    assert result.psi == pytest.approx(expected, abs=0.005, nan_ok=True)
    assert result.read_share == pytest.approx(expected, abs=0.005, nan_ok=True)
    assert result.count[3] == pytest.approx(70, abs=4)


@pytest.mark.parametrize("name", ["no rows", "no fragments"])
@pytest.mark.parametrize("method", ["em", *SAMPLERS[:-1]])
def test_no_fragments_give_no_shares(method, name):
    result = pyiso.infer(*AWKWARD[name], method=method)
    assert np.isnan([result.read_share, result.psi, result.psi_low, result.psi_high]).all()
    assert np.isnan(result.draws).all()
    assert not result.count.any()


@pytest.mark.parametrize("name", sorted(AWKWARD.keys() - {"no rows", "no fragments"}))
def test_the_default_on_awkward_loci(name):
    result = pyiso.infer(*AWKWARD[name])
    assert result.psi.sum() == pytest.approx(1)
    assert (result.psi_low <= result.psi + 1e-12).all()
    assert (result.psi <= result.psi_high + 1e-12).all()


def test_what_only_some_methods_give():
    poisson = pyiso.infer([40, 10], np.eye(2), method="importance", draws=1000)
    assert poisson.fisher_information == pytest.approx(np.diag([1 / 40, 1 / 10]))
    assert poisson.observed_information == pytest.approx(poisson.fisher_information)
    assert poisson.total_draws.mean() == pytest.approx(52, abs=1)
    laplace = pyiso.infer([38, 8], np.eye(2), method="laplace")
    assert laplace.covariance == pytest.approx(0.8 * 0.2 / 50 * np.array([[1, -1], [-1, 1]]))
    assert laplace.fisher_information is poisson.covariance is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        laplace.converged = False


def test_any_layout_of_arrays():
    counts, probabilities, _ = THREE
    expected = pyiso.infer(counts, probabilities, method="em").psi
    flipped = np.asfortranarray(np.vstack([probabilities, [0, 0, 0]]))[::-1]
    flipped.flags.writeable = False
    found = pyiso.infer(np.append(counts, 0).astype(np.uint8)[::-1], flipped, method="em").psi
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [1, -2]}, r"counts\[1\] is -2"),
        ({"counts": [np.nan, 2]}, r"counts\[0\] is nan"),
        ({"counts": [1, np.inf]}, "finite"),
        ({"counts": [1e308, 1e308]}, "add up to at most"),
        ({"counts": [[1, 2]]}, r"counts has shape \(1, 2\)"),
        ({"counts": ["a", "b"]}, "real numbers"),
        ({"counts": [1j, 2]}, "real numbers"),
        ({"counts": [1, 2, 3]}, "a row for each of the 3 counts"),
        ({"probabilities": [0.5, 0.5]}, "probabilities has shape"),
        ({"probabilities": [[1], [1, 2]]}, "real numbers"),
        ({"probabilities": np.zeros((2, 0))}, "at least one isoform"),
        ({"probabilities": [[1, -1], [0, 1]]}, r"probabilities\[0, 1\] is -1"),
        ({"probabilities": [[1, 1], [0, 0]]}, "row 1 has a count of 2 but no positive"),
        ({"probabilities": np.ones((2, 3)), "method": "quadrature"}, "two isoforms"),
        ({"effective_lengths": [1, 2, 3]}, "each of the 2 isoforms"),
        ({"effective_lengths": [1, 0]}, r"effective_lengths\[1\] is 0"),
        ({"genes": ["a"]}, "one label for each"),
        ({"genes": "ab"}, "one label for each"),
        ({"genes": [1.0, np.nan]}, "NaN"),
        ({"genes": 3}, "sequence"),
        ({"method": "nuts"}, "choose from auto, em"),
        ({"concentration": 0}, "concentration"),
        ({"concentration": np.nan}, "concentration"),
        ({"concentration": 0.5, "method": "em"}, "no mode"),
        ({"on_molecules": "yes"}, "on_molecules"),
        ({"on_molecules": False}, "always on molecules"),
        ({"draws": -1}, "draws"),
        ({"draws": 2.5}, "draws"),
        ({"draws": 10, "method": "em"}, "no draws"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(pyiso.UsageError, match=message):
        pyiso.infer(**{"counts": [1, 2], "probabilities": np.eye(2), **change})
