import numpy as np
import pytest

from tests.simulation import (
    Sequencer,
    column,
    draw,
    gc_shares,
    lone_isoforms,
    patchy_bases,
    quantify,
    write_genome,
)

GENES = lone_isoforms(np.geomspace(700, 5000, 60))
SPAN = GENES[-1].exons[-1][1] + 10_000
BASES = patchy_bases(np.random.default_rng(0), SPAN)


def from_five_prime(isoform, starts, sizes):
    return isoform.length - starts - sizes if isoform.strand == "-" else starts


def three_prime(isoform, starts, sizes):
    return np.exp(-(isoform.length - from_five_prime(isoform, starts, sizes)) / 2000)


def arch(position):
    return np.exp(1.2 * np.sin(np.pi * position))


def relative(isoform, starts, sizes):
    return arch(from_five_prime(isoform, starts, sizes) / isoform.length)


def by_gc(share):
    return np.exp(-(((share - 0.45) / 0.17) ** 2) / 2)


def gc(isoform, starts, sizes):
    return by_gc(gc_shares(BASES, isoform, starts, sizes))


def run(folder, weight, *, genes=GENES, genome=False, paired=True, count=400, **options):
    if genome:
        options["genome"] = write_genome(folder / "genome.fa", {"chr1": BASES})
    if not paired:
        options |= {"fragment_mean": 200, "fragment_sd": 30}
    records = Sequencer(paired=paired).sequence_all(genes, count, weight)
    return quantify(folder, genes, records, contigs={"chr1": SPAN}, inference="em", **options)


def assert_shape(curve, places, weights, tolerance):
    """A curve's level is free."""
    errors = np.interp(places, curve["knots"], curve["values"]) - np.log(weights)
    assert np.abs(errors - errors.mean()).max() < tolerance


def true_effective_lengths(weight):
    def mass(isoform):
        starts = np.arange(isoform.length - 200 + 1)
        return weight(isoform, starts, np.full(len(starts), 200)).sum()

    return np.array([mass(isoform) for isoform in GENES])


def assert_effective_lengths(result, expected, tolerance):
    errors = np.log(result.isoforms["effective_length"] / expected)
    assert np.abs(errors - errors.mean()).max() < tolerance


@pytest.mark.parametrize("paired", [True, False])
def test_even_coverage_gets_no_bias(tmp_path, paired):
    result = run(tmp_path, None, genome=True, paired=paired)
    bias = result.run["library"]["bias"]
    assert (bias["position"], bias["gc"], bias["too_few"]) == ("uniform", False, False)
    assert not bias["sequence"]


@pytest.mark.parametrize("paired", [True, False])
def test_three_prime_bias_is_recovered(tmp_path, paired):
    result = run(tmp_path, three_prime, paired=paired)
    bias = result.run["library"]["bias"]
    assert bias["position"] == "distance"
    distances = np.arange(300, 3500, 100)
    assert_shape(bias["position_curves"][1], distances, np.exp(-distances / 2000), 0.12)
    assert_effective_lengths(result, true_effective_lengths(three_prime), 0.06)


def test_bias_by_relative_position_is_recovered(tmp_path):
    result = run(tmp_path, relative)
    bias = result.run["library"]["bias"]
    assert bias["position"] == "relative"
    places = np.linspace(0.05, 0.75, 15)
    for curve in bias["position_curves"]:
        assert_shape(curve, places, arch(places), 0.2)
    assert_effective_lengths(result, result.isoforms["length"] - 199, 0.01)


@pytest.mark.parametrize("paired", [True, False])
def test_gc_bias_is_recovered(tmp_path, paired):
    result = run(tmp_path, gc, genome=True, paired=paired)
    bias = result.run["library"]["bias"]
    assert (bias["position"], bias["gc"]) == ("uniform", True)
    shares = np.linspace(0.3, 0.7, 9)
    assert_shape(bias["gc_curve"], shares, by_gc(shares), 0.12)
    assert_effective_lengths(result, true_effective_lengths(gc), 0.05)


@pytest.mark.parametrize("paired", [True, False])
def test_sequence_bias_is_recovered(tmp_path, paired):
    """Each end prefers purines in its first five bases, in stretches rich in them or poor."""
    purines = np.isin(list(patchy_bases(np.random.default_rng(1), SPAN)), ["G", "C"])
    letters = 2 * purines + np.random.default_rng(2).integers(0, 2, SPAN)
    genome = write_genome(tmp_path / "other.fa", {"chr1": "".join("CTAG"[at] for at in letters)})

    def priming(isoform, starts, sizes):
        totals = np.cumsum(np.concatenate([[0], *(purines[a:b] for a, b in isoform.exons)]))
        left = totals[starts + 5] - totals[starts]
        right = 5 - totals[starts + sizes] + totals[starts + sizes - 5]
        five_prime, three_prime = (left, right) if isoform.strand == "+" else (right, left)
        return np.exp(0.5 * five_prime + 0.15 * three_prime)

    sequencer = Sequencer(paired=paired)
    records = sequencer.sequence_all(GENES, 400, priming)
    lengths = {} if paired else {"fragment_mean": 200, "fragment_sd": 30}
    options = {"contigs": {"chr1": SPAN}, "inference": "em", **lengths}
    errors = []
    for given in (genome, None):
        result = quantify(tmp_path, GENES, records, genome=given, **options)
        assert result.run["library"]["bias"]["sequence"] == bool(given)
        errors.append(np.log(result.isoforms["effective_length"] / true_effective_lengths(priming)))
    assert errors[0].std() < (0.05 if paired else 0.08)
    assert errors[1].std() > 2 * errors[0].std()


def test_the_product_limit_curve_is_the_start_distribution(tmp_path):
    bias = run(tmp_path, relative, preset="casper").run["library"]["bias"]
    places = np.linspace(0.05, 0.75, 15)
    for curve in bias["position_curves"]:
        assert_shape(curve, places, arch(places), 0.15)


def test_learned_bias_corrects_an_isoform_share(tmp_path):
    """Equal numbers of molecules, of which the long one's own part is far from the 3' end."""
    gene = draw(
        f"""
        A.1 + {"#" * 20}.{"#" * 10}
        A.2 + {"." * 20}.{"#" * 10}
        """,
        origin=SPAN - 9000,
    )
    masses = [three_prime(one, np.arange(one.length - 199), 200).sum() for one in gene]
    counts = [400] * len(GENES) + [round(4 * mass) for mass in masses]
    shares = [
        column(run(tmp_path, three_prime, genes=GENES + gene, count=counts, bias=bias), "psi")[
            "A.1"
        ]
        for bias in (True, False)
    ]
    assert shares[0] == pytest.approx(0.5, abs=0.04)
    assert shares[1] < 0.3


@pytest.mark.parametrize("preset", [None, "casper"])
def test_a_small_sample_falls_back_and_says_so(tmp_path, preset):
    found = run(tmp_path, three_prime, genes=GENES[-8:], preset=preset).run
    assert found["library"]["bias"]["position"] == "uniform"
    assert "Too few isoforms (8)" in " ".join(found["warnings"])
