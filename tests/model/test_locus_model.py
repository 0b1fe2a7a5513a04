import numpy as np
import pytest

from pyiso.inputs.genome import read_genome
from tests.model.binding import LocusModel
from tests.model.genes import random_gene, random_lengths
from tests.reference.paths import fragment_masses, path_masses
from tests.simulation import draw, gc_shares, make_reference, patchy_bases, write_genome

READ = 24
STEP = 32  # a bias's start weights are constant over this many bases


def curve(knots, values):
    return {"knots": list(knots), "values": list(values)}


def start_weights(position, curves, length, lengths):
    if position == "uniform":
        return None
    middles = np.minimum(np.arange(length) // STEP * STEP + STEP // 2, length - 1)

    def weight(which, x):
        return np.exp(np.interp(x, curves[which]["knots"], curves[which]["values"]))

    if position == "distance":
        return weight(0, middles) * weight(1, length - middles)
    weights = weight(0, middles * 1000 // length / 1000)
    plain, weighted = (sum(fragment_masses(length, lengths, of).values()) for of in (None, weights))
    return weights * plain / weighted


def compare_with_enumeration(folder, seed, *, paired, trim, position="uniform", first=False):
    generator = np.random.default_rng([seed, paired, trim])
    gene = random_gene(generator, "+-"[seed % 2])
    lengths, sense = random_lengths(generator), (0.5, 0.5, 0.9, 0.0)[seed % 4]
    knots = {"uniform": [], "distance": [[0, 40, 150]] * 2, "relative": [[0, 0.4, 1]] * 4}[position]
    curves = [curve(of, generator.normal(0, 1, 3)) for of in knots]
    reference = make_reference(folder, gene).core
    reads = {"read_length": READ, "trim": trim, "sense": sense}
    bias = {"position": position, "position_curves": curves}
    model = LocusModel(reference, 0, lengths, lengths_first=first, **reads, **bias)

    expected = []
    for isoform in (gene[index] for index in reference.loci[0]):
        weights = start_weights(position, curves, isoform.length, lengths)
        masses = fragment_masses(
            isoform.length, lengths, weights, reverse=isoform.strand == "-", lengths_first=first
        )
        expected.append(path_masses(isoform, reference.segments, masses, paired=paired, **reads))
    paths = sorted(set().union(*expected))
    found = np.array([model.masses(path) for path in paths])
    wanted = np.array([[of.get(path, 0) for of in expected] for path in paths])
    np.testing.assert_allclose(found, wanted, rtol=1e-5, atol=1e-9)
    np.testing.assert_allclose(found.sum(axis=0) / model.effective_lengths, 1, rtol=1e-6)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("trim", [0, 4])
@pytest.mark.parametrize("paired", [True, False])
def test_path_probabilities_are_those_of_enumeration(tmp_path, paired, trim, seed):
    compare_with_enumeration(tmp_path, seed, paired=paired, trim=trim)


@pytest.mark.parametrize("seed", range(20, 24))
@pytest.mark.parametrize(
    ("position", "first"), [("distance", False), ("relative", False), ("relative", True)]
)
@pytest.mark.parametrize("paired", [True, False])
def test_with_start_bias_and_with_lengths_drawn_first(tmp_path, paired, position, first, seed):
    trim = 0 if first else 4
    compare_with_enumeration(
        tmp_path, seed, paired=paired, trim=trim, position=position, first=first
    )


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("position", ["uniform", "distance"])
def test_gc_effective_lengths_are_near_those_of_enumeration(tmp_path, strand, position):
    gene = draw(
        f"""
        A.1 {strand} ####..###..#####
        A.2 {strand} ####.......#####
        A.3 {strand} ..##..#.........
        """
    )
    bases = patchy_bases(np.random.default_rng(1), 3000, patch=150)
    reference = make_reference(tmp_path, gene).core
    read_genome(write_genome(tmp_path / "genome.fa", {"chr1": bases}), reference, lambda _: None)
    lengths = np.exp(-(((np.arange(300) - 180) / 35) ** 2) / 2) * (np.arange(300) % 4 == 1)
    lengths /= lengths.sum()
    by_gc = curve([0.2, 0.5, 0.8], [-1.5, 0.5, -1])
    curves = [curve([0, 400], [-0.5, 0]), curve([0, 1500], [0.5, -1])] * (position == "distance")
    bias = {"position": position, "position_curves": curves, "gc_curve": by_gc}
    model = LocusModel(reference, 0, lengths, read_length=50, trim=4, sense=0.5, **bias)

    expected = []
    for isoform in (gene[index] for index in reference.loci[0]):
        weights = start_weights(position, curves, isoform.length, lengths)
        masses = fragment_masses(isoform.length, lengths, weights, reverse=strand == "-")
        shares = gc_shares(bases, isoform, *np.array(list(masses)).T)
        expected.append(np.exp(np.interp(shares, *by_gc.values())) @ list(masses.values()))
    assert model.effective_lengths == pytest.approx(expected, rel=0.03)
