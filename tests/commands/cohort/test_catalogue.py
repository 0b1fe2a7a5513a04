"""Which isoforms a cohort finds, and what each sample's usage of them is."""

from dataclasses import replace

import numpy as np
import pytest

import pyiso
from pyiso.commands.cohort.regions import RegionSearch
from pyiso.commands.cohort.shrinkage import Usage, cohort_prior
from pyiso.jobs.pooling import regions
from tests.commands.cohort.cohorts import id_of, run, write_cohort, write_sheet
from tests.commands.cohort.uneven import UnevenStudy
from tests.commands.discover.runs import chains_of, found_chains
from tests.simulation import Sequencer, column, draw

NAMES = [f"{group}{number}" for group in "ab" for number in range(1, 7)]
MAIN, SKIPPING, RETAINING, NEW_EXON, SHORT = draw(
    """
    A.1 + ####...###......####...#####
    A.2 + ####............####...#####
    A.3 + ##########......####...#####
    A.4 + ####...###..##..####...#####
    A.5 + ................####...#####
    """
)


def share(isoform, counts):
    rates = {one: count / (one.length - 199) for one, count in counts.items()}
    return rates[isoform] / sum(rates.values())


def test_an_isoform_too_rare_for_any_sample_is_found_in_the_pool(tmp_path):
    sequencer = Sequencer(read_length=100)
    samples = {name: sequencer.sequence_all([MAIN, SKIPPING], [30, 3]) for name in NAMES}
    result = run(write_cohort(tmp_path, [MAIN], samples), fdr=0.4)
    assert found_chains(result.transcripts) == chains_of([MAIN, SKIPPING])
    assert result.catalogue.found_in.tolist() == ["pool", "pool"]
    known = tmp_path / "genes.gtf"
    alone = [pyiso.discover(tmp_path / f"{name}.bam", known, fdr=0.4) for name in NAMES]
    assert sum(each.run["discovery"]["novel"] for each in alone) < 0.75 * len(NAMES)


@pytest.mark.parametrize("planted", [SKIPPING, RETAINING, NEW_EXON, SHORT], ids=lambda one: one.id)
@pytest.mark.slow
def test_an_isoform_of_one_sample_is_found_however_deep_the_others_are(tmp_path, planted):
    sequencer, counts = Sequencer(), {MAIN: 800, planted: planted.length // 2}
    samples = {"a1": sequencer.sequence(MAIN, 20_000), "a2": sequencer.sequence(MAIN, 500)}
    samples["b1"] = sequencer.sequence_all(list(counts), list(counts.values()))
    result = run(write_cohort(tmp_path, [MAIN, SHORT], samples))
    assert found_chains(result.transcripts) == chains_of([MAIN, planted])
    name = id_of(result, planted)
    assert result.catalogue.set_index("transcript_id").found_in[name] == "b1"
    psi = result.psi.set_index("transcript_id").loc[name]
    assert psi.b1 == pytest.approx(share(planted, counts), abs=0.08)
    assert max(psi.a1, psi.a2) < 0.03


def test_the_sample_that_has_an_isoform_decides_its_structure(tmp_path):
    sequencer = Sequencer()
    samples = {name: sequencer.sequence(MAIN, 400) for name in NAMES[:3]}
    samples["b1"] = sequencer.sequence_all([MAIN, SKIPPING], [400, 200])
    result = run(write_cohort(tmp_path, [MAIN], samples))
    assert found_chains(result.transcripts) == chains_of([MAIN, SKIPPING])
    assert sorted(result.catalogue.found_in) == ["b1", "pool"]


def test_samples_do_not_guess_again_at_what_the_pool_could_not_place(tmp_path, monkeypatch):
    """Either known first exon could go with the new skip."""
    *known, skipping = draw("""
        A.1 + ###......########..##..####
        A.2 + ....###..########..##..####
        A.3 + ###......########......####
    """)
    sequencer, find, given = Sequencer(), RegionSearch._find, []

    def watch(self, survey, isoforms, search):
        given.append(chains_of(isoforms[: search.settled]))
        return find(self, survey, isoforms, search)

    monkeypatch.setattr(RegionSearch, "_find", watch)
    samples = {name: sequencer.sequence_all([*known, skipping], 100) for name in NAMES[:3]}
    result = run(write_cohort(tmp_path, known, samples), fdr=0.01)
    assert found_chains(result.transcripts) == chains_of(known)
    assert [len(settled - chains_of(known)) for settled in given] == [0, 1, 1, 1]


@pytest.mark.slow
def test_more_samples_add_true_isoforms_and_no_false_ones(tmp_path):
    study, names = UnevenStudy(8), [f"s{number}" for number in range(24)]
    write_cohort(tmp_path, study.known, {name: study.sample(60) for name in names})
    found = []
    for count in (3, 24):
        write_sheet(tmp_path, names[:count])
        found.append(found_chains(run(tmp_path, borrow=False, force=True).transcripts))
    assert len(found[1]) > len(found[0]) + 3
    assert found[1] <= chains_of(study.isoforms)


def test_thinning_keeps_the_catalogue_and_every_sample_s_counts(tmp_path, monkeypatch):
    faint = draw("B.1 - ###..###..###\nB.2 - ###.......###", origin=20_000)
    sequencer, genes = Sequencer(), [MAIN, SKIPPING, *faint]
    samples = {name: sequencer.sequence_all(genes, [3000, 1000, 30, 20]) for name in NAMES[:2]}
    monkeypatch.setattr(regions, "MOST_POOLED", 1000)
    result = run(write_cohort(tmp_path, [MAIN, faint[0]], samples))
    assert found_chains(result.transcripts) == chains_of(genes)
    assert result.counts.a1.sum() == pytest.approx(4050, rel=0.01)
    pooled = result.catalogue.set_index("transcript_id").junction_fragments
    assert pooled["A.1"] < 100 and pooled["B.1"] > 3


@pytest.fixture(scope="module")
def alike(tmp_path_factory):
    """Forty genes whose usage varies little, but for the first in the sample a1."""
    generator, sequencer = np.random.default_rng(1), Sequencer()
    genes = [
        [replace(one, id=f"G{gene}{one.id[1:]}") for one in pair]
        for gene in range(40)
        for pair in [draw("A.1 + ###..###..###\nA.2 + ###.......###", origin=1000 + 3000 * gene)]
    ]
    centres, truth, samples = generator.uniform(0.25, 0.75, 40), {}, {}
    centres[0] = 0.9
    for name in NAMES[:6]:
        psi = generator.beta(80 * centres, 80 * (1 - centres))
        psi[0] = 0.2 if name == "a1" else psi[0]
        truth[name], samples[name] = psi, []
        for number, (pair, first) in enumerate(zip(genes, psi, strict=True)):
            rates = np.array([first * 701, (1 - first) * 401])
            counts = generator.multinomial(60 if number else 300, rates / rates.sum())
            samples[name] += sequencer.sequence_all(pair, counts)
    folder = tmp_path_factory.mktemp("alike")
    run(write_cohort(folder, [one for pair in genes for one in pair], samples), bias=False)
    return folder, truth


def first_isoforms(folder, name, field):
    values = column(pyiso.load(folder / name), field)
    return np.array([values[f"G{gene}.1"] for gene in range(40)])


def test_borrowing_lowers_the_error_and_keeps_intervals_honest(alike):
    folder, truth = alike
    true_psi = np.array(list(truth.values()))
    psi, own, low, high = (
        np.array([first_isoforms(folder / "out", name, field) for name in truth])
        for field in ("psi", "own_psi", "psi_low", "psi_high")
    )
    assert abs(psi - true_psi).mean() < 0.9 * abs(own - true_psi).mean()
    assert np.mean((low <= true_psi) & (true_psi <= high)) > 0.9
    assert psi[0, 0] == pytest.approx(own[0, 0], abs=0.03) and own[0, 0] < 0.3


def test_without_borrowing_a_sample_is_as_quant_has_it(alike):
    folder, _ = alike
    own = pyiso.load(folder / "out" / "a2").isoforms.own_psi
    run(folder, bias=False, borrow=False, force=True)
    found = pyiso.load(folder / "out" / "a2")
    pyiso.quant(folder / "a2.bam", folder / "out/transcripts.gtf", bias=False, output=folder / "q")
    expected = pyiso.load(folder / "q")
    assert found.isoforms[expected.isoforms.columns].equals(expected.isoforms)
    assert found.genes.equals(expected.genes)
    assert found.run["fragments"] == expected.run["fragments"]
    assert own.equals(found.isoforms.psi.rename("own_psi"))
    run(folder, bias=False, force=True)


def usage_of(psi, reads):
    both = np.column_stack([psi, 1 - psi]).ravel()
    return Usage(both * reads, both, np.sqrt(both * (1 - both) / reads))


@pytest.mark.parametrize(("strength", "unlike"), [(10, 0), (40, 0), (40, 0.3)])
def test_the_strength_and_the_weight_are_learned(strength, unlike):
    generator, genes = np.random.default_rng(0), np.repeat(np.arange(3000, dtype=np.int32), 2)
    centre = generator.uniform(0.3, 0.7, 3000)
    psi = generator.beta(strength * centre, strength * (1 - centre))
    psi = np.where(generator.random(3000) < unlike, generator.beta(0.5, 0.5, 3000), psi)
    own = generator.binomial(200, psi) / 200
    pooled = usage_of((own + 99 * centre) / 100, 20_000)
    found = cohort_prior(usage_of(own, 200), pooled, genes, 100)
    assert found.strength == pytest.approx(strength, rel=0.2)
    assert found.weight == pytest.approx(min(1 - unlike, 0.95), abs=0.051)
    assert found.pseudo_counts[::2] == pytest.approx(found.strength * centre, rel=0.02)


def test_a_sample_borrows_nothing_from_itself():
    genes = np.repeat(np.arange(100, dtype=np.int32), 2)
    own = usage_of(np.linspace(0.3, 0.7, 100), 500)
    assert cohort_prior(own, own, genes, 2) is None
