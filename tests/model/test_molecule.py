import numpy as np
import pytest

from tests.model.binding import Molecule
from tests.model.genes import random_lengths
from tests.reference.paths import fragment_masses

EVERYTHING = (-1000, 1000)


@pytest.mark.parametrize("lengths_first", [False, True])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("length", [10, 45, 130])
def test_any_region_has_the_mass_of_its_fragments(length, weighted, reverse, lengths_first):
    generator = np.random.default_rng(length)
    lengths = random_lengths(generator)
    weights = generator.lognormal(0, 1, length).astype(np.float32) if weighted else None
    masses = fragment_masses(length, lengths, weights, reverse=reverse, lengths_first=lengths_first)
    given = weights if weighted else []
    molecule = Molecule(length, lengths, given, reversed=reverse, lengths_first=lengths_first)
    assert molecule.effective_length == pytest.approx(sum(masses.values()))
    assert molecule.mass(EVERYTHING, EVERYTHING, EVERYTHING) == pytest.approx(sum(masses.values()))

    starts, sizes = np.array(list(masses)).T
    values = np.array(list(masses.values()))
    for _ in range(200):
        ranges = np.sort(generator.integers(-10, length + 10, (3, 2)))
        inside = [
            (low <= found) & (found <= high)
            for found, (low, high) in zip((starts, starts + sizes, sizes), ranges, strict=True)
        ]
        expected = values[np.all(inside, axis=0)].sum()
        assert molecule.mass(*ranges.tolist()) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("reverse", [False, True])
def test_smooth_weights_may_be_averaged(reverse):
    generator = np.random.default_rng(1)
    lengths = random_lengths(generator)
    weights = np.exp(np.arange(600) / 400).astype(np.float32)
    exact, rough = (
        Molecule(600, lengths, weights, reversed=reverse, lengths_first=False, tolerance=tolerance)
        for tolerance in (0, 0.2)
    )
    errors = []
    for low, width in generator.integers((0, 1), (400, 150), (200, 2)).tolist():
        starts = low, low + width
        ends = 600 - starts[1], 600 - starts[0]
        region = (EVERYTHING, ends, EVERYTHING) if reverse else (starts, EVERYTHING, EVERYTHING)
        errors.append(abs(rough.mass(*region) / exact.mass(*region) - 1))
        assert exact.mean_weight(starts) == pytest.approx(weights[low:][: width + 1].mean(), 1e-4)
    assert 0 < max(errors) < 0.04


def test_lengths_first_keeps_the_share_of_a_length_that_barely_fits():
    lengths = np.bincount([10, 40]) / 2
    for lengths_first, share in [(True, 1 / 2), (False, 1 / 32)]:
        molecule = Molecule(40, lengths, [], reversed=False, lengths_first=lengths_first)
        assert molecule.effective_length == pytest.approx((31 + 1) / 2)
        assert molecule.mass(EVERYTHING, EVERYTHING, (40, 40)) == pytest.approx(16 * share)


@pytest.mark.parametrize("lengths_first", [False, True])
def test_a_molecule_shorter_than_every_fragment_has_no_mass(lengths_first):
    molecule = Molecule(9, np.bincount([10, 40]), [], reversed=False, lengths_first=lengths_first)
    assert molecule.effective_length == molecule.mass(EVERYTHING, EVERYTHING, EVERYTHING) == 0
