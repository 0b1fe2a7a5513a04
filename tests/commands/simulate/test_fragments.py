import numpy as np
import pytest
from scipy import stats

from pyiso.commands.simulate.fragments import Fragmenter
from pyiso.commands.simulate.library import Library, gamma_lengths
from pyiso.commands.simulate.molecules import Molecule, Molecules

SIZE = 90
RISING = {"knots": [0, SIZE], "values": [0, 2]}
FLAT = {"knots": [0, 1], "values": [0, 0]}
UNIT = {"knots": [0, 1], "values": [0, 2]}
BIASES = {
    "even": ({}, lambda start, gc: 1),
    "5' end": (
        {"position": "distance", "position_curves": [RISING, FLAT]},
        lambda start, gc: np.exp(2 * start / SIZE),
    ),
    "3' end and GC": (
        {"position": "distance", "position_curves": [FLAT, RISING], "gc": True, "gc_curve": UNIT},
        lambda start, gc: np.exp(2 * (SIZE - start) / SIZE + 2 * gc),
    ),
    "relative": (
        {"position": "relative", "position_curves": [UNIT, FLAT, FLAT, FLAT]},
        lambda start, gc: np.exp(2 * start / SIZE),
    ),
}


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("name", BIASES)
def test_fragments_follow_the_masses_of_an_enumeration(name, strand):
    changes, weight = BIASES[name]
    library = Library(lengths=gamma_lengths(50, 15), bias={**Library().bias, **changes})
    bases = np.frombuffer(b"GC" * 20 + b"AT" * 25, np.uint8)
    molecules = Molecules([Molecule(0, strand, [(100, 130), (200, 260)], 0)], 1)
    masses, even = np.zeros((2, SIZE, SIZE + 1))
    for start in range(SIZE):
        for length in range(1, SIZE - start + 1):
            gc = np.isin(bases[start : start + length], list(b"GC")).mean()
            from_5_prime = start if strand == "+" else SIZE - start - length
            even[start, length] = library.lengths[length]
            masses[start, length] = library.lengths[length] * weight(from_5_prime, gc)

    fragmenter = Fragmenter(molecules, library, np.random.default_rng(0), bases)
    total = even.sum() if name == "relative" else masses.sum()
    assert fragmenter.effective_lengths()[0] == pytest.approx(total, rel=0.01)
    drawn, counts = fragmenter.draw(np.array([60_000])), np.zeros_like(masses)
    np.add.at(counts, (drawn.starts, np.abs(drawn.signed_lengths)), 1)
    assert not counts[masses == 0].any()
    expected = masses / masses.sum() * 60_000
    common = expected > 5
    deviance = ((counts - expected)[common] ** 2 / expected[common]).sum()
    assert stats.chi2.sf(deviance, common.sum()) > 0.001
