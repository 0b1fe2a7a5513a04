"""Measuring, clustering and judging samples."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import pyiso
from pyiso.commands.report.clustering import distances
from pyiso.commands.report.concerns import find_concerns
from pyiso.commands.report.measures import FEWEST_FRAGMENTS, measure
from pyiso.commands.report.study import open_study
from pyiso.labels import FATES
from pyiso.plots.clusters import draw_map, draw_tree, principal_coordinates
from pyiso.plots.fates import draw_fates
from pyiso.plots.fit import draw_fit
from pyiso.plots.source import Source
from pyiso.progress import no_progress
from pyiso.sample import diagnosis
from pyiso.sample.journal import Journal
from tests.commands.report.results import SAMPLES
from tests.plots.labels import overlapping_labels


def two_groups(size, seed=0):
    """Values shaped (200, 2 * size), the samples' names, and their groups."""
    random = np.random.default_rng(seed)
    values = np.repeat(random.random((200, 2)), size, 1) + random.normal(0, 0.05, (200, 2 * size))
    names = [f"s{at}" for at in range(2 * size)]
    return values, names, {name: "ab"[at // size] for at, name in enumerate(names)}


def test_measures_equal_those_of_the_whole_matrices(made):
    samples = open_study(made("quant sheet")).samples
    tables = [pyiso.load(sample.folder).isoforms for sample in samples]
    deep = pd.concat([one.groupby("gene_id")["count"].transform("sum") for one in tables], axis=1)
    psi, sd = (
        pd.DataFrame([one[name] for one in tables]).T.where(deep.to_numpy() >= FEWEST_FRAGMENTS)
        for name in ("psi", "psi_sd")
    )
    assert psi.isna().any(axis=None)
    found = measure(samples, 3, no_progress)
    np.testing.assert_allclose(found.psi, psi, atol=5e-4)
    spread = np.sqrt((psi.var(axis=1) - (sd**2).mean(axis=1)).clip(lower=0))
    np.testing.assert_allclose(found.rows["spread"], spread, atol=1e-6)
    np.testing.assert_allclose(found.rows["fragments"], deep.sum(axis=1))
    genes = pyiso.load(samples[1].folder).genes
    np.testing.assert_allclose(found.expression[:, 1], np.log2(genes["tpm"] + 1), rtol=1e-3)


def test_an_isoform_that_a_sample_did_not_find_has_no_share(made, tmp_path):
    inputs = made("quant").parent
    pyiso.discover(inputs / "0.bam", inputs / "genes.gtf", output=tmp_path)
    samples = [*Source(made("discover")).samples, *Source(tmp_path).samples]
    found = measure(samples, 1, no_progress)
    psi = pd.DataFrame(found.psi.astype(float), found.rows["transcript_id"])
    assert psi.loc["cassette.skipped", 0] == 0
    assert 0.15 < psi.loc["cassette.skipped", 1] < 0.45


def test_distances_use_the_rows_that_both_samples_have():
    values, names, _ = two_groups(3)
    values[:60, 0] = values[40:90, 1] = values[:100, 5] = np.nan
    found = distances(names, values)
    assert found.names == names[:5]
    expected = [[np.sqrt(np.nanmean((a - b) ** 2)) for a in values.T[:5]] for b in values.T[:5]]
    np.testing.assert_allclose(found.matrix, expected)
    assert distances(names[:2], values[:, :2]) is None
    assert distances(names, np.ones((10, 6))) is None
    assert distances(names, values[:0]) is None


def test_the_map_is_that_of_principal_components():
    values = two_groups(4)[0].T
    places, shares = principal_coordinates(squareform(pdist(values)))
    left, sizes, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(abs(places), abs(left * sizes)[:, :2])
    np.testing.assert_allclose(shares, sizes[:2] ** 2 / (sizes**2).sum())


def test_the_trees_names_and_cells_are_in_one_order():
    values, names, groups = two_groups(3)
    mixed = [0, 3, 1, 4, 2, 5]
    found = distances([names[at] for at in mixed], values[:, mixed])
    grid = draw_tree(found, groups, "Difference").axes[2]
    shown = [label.get_text() for label in grid.get_yticklabels()]
    assert "".join(groups[name] for name in shown) in ("aaabbb", "bbbaaa")
    order = [found.names.index(name) for name in shown]
    np.testing.assert_allclose(grid.images[0].get_array().filled(0), found.matrix[order][:, order])


def test_figures_of_500_samples_stay_small():
    values, names, groups = two_groups(250)
    found = distances(names, values)
    curve = np.array([30.0, 300]), np.array([0.5, 0.2])
    assert [text.get_text() for text in draw_map({"": found}, groups, ["s7"]).axes[0].texts] == [
        "s7"
    ]
    for figure in (
        draw_tree(found, groups, "Difference"),
        draw_fates({name: {"assigned": at, "unmapped": 100} for at, name in enumerate(names)}),
        draw_fit(dict.fromkeys(names, (1e6, 0.1)), dict.fromkeys(names, curve), groups, "gene"),
    ):
        assert figure.get_figheight() < 5


def test_no_labels_overlap():
    values, names, groups = two_groups(8)
    names = [f"{name} with a rather long name $x$" for name in names]
    found = distances(names, values)
    fates = dict.fromkeys(list(FATES)[:6], 10)
    for figure in (
        draw_map({"Usage": found}, {}),
        draw_tree(found, dict(zip(names, groups.values(), strict=True)), "Difference"),
        draw_fates(dict.fromkeys(names[:3], fates)),
    ):
        assert overlapping_labels(figure) == []


@pytest.fixture
def study(made):
    """Four samples that nothing is wrong with, whose records may be changed."""
    study = open_study(made("quant sheet"))
    study.samples = [
        replace(one, run={**copy.deepcopy(one.run), "warnings": []}) for one in study.samples
    ]
    return study


def concerns(study, usage=None, **of_first):
    measures = measure(study.samples, 1, no_progress)
    measures.samples[SAMPLES[0]] = replace(measures.samples[SAMPLES[0]], **of_first)
    return [(one.problem, one.samples) for one in find_concerns(study, measures, usage)]


def test_sound_samples_raise_no_concern(study):
    assert concerns(study, distances(SAMPLES, two_groups(2)[0])) == []


def test_a_swapped_sample_and_an_outlier_are_named(study):
    values, names, groups = two_groups(4)
    study.source = Source(study.samples[0].folder, given_groups=groups | {"s0": "b"})
    values[:, 2] += np.random.default_rng(1).normal(0, 0.25, 200)
    swapped, outlying = find_concerns(study, None, distances(names, values))
    assert (swapped.samples, outlying.samples) == (["s0"], ["s2"])
    assert "group b looks more like the group a" in swapped.problem
    assert not find_concerns(study, None, distances(names, values[:20]))


def test_odd_libraries_are_named(study):
    study.samples[1].run["library"]["strandedness"] = "unstranded"
    study.samples[2].run["fragments"]["fates"] |= {"assigned": 75, "intergenic": 600}
    study.source = Source(study.samples[0].folder)  # with no groups
    values = two_groups(2)[0]
    values[:, 3] = np.nan
    found = concerns(study, distances(SAMPLES, values), unconverged=1)
    expected = [
        ("3 paired-end, reverse; 1 paired-end, unstranded", 1),
        ("under 20% of the usual", 2),
        ("measures too few genes", 3),
        ("80% of the fragments lie outside genes", 2),
        ("did not settle", 0),
    ]
    for (problem, samples), (words, sample) in zip(found, expected, strict=True):
        assert (words in problem, samples) == (True, [SAMPLES[sample]])


def test_quality_that_follows_the_groups_is_named_once(study, made):
    study.source = open_study(made("diff")).source
    for sample in study.samples[2:]:
        sample.run["fragments"]["fates"]["assigned"] *= 3
    (found,) = find_concerns(study, None, None)
    assert found.problem.startswith("Depth differs between the groups")
    study.run["warnings"] = [f"{found.problem} {found.advice}"]
    assert find_concerns(study, None, None) == [found]


def test_the_engines_warnings_are_given_once_and_with_advice(study):
    for at, sample in enumerate(study.samples[:2]):
        journal = Journal(silent=True)
        diagnosis.diagnose_bias({"too_few": True, "isoforms": at}, journal)
        diagnosis.diagnose_overdispersion(1 + at, journal)
        agreement = {"known": 90, "unknown": 210, "off_by_one": 0, "unknown_junctions": 50}
        diagnosis.check_discovered_junctions(agreement, 1000, "", journal)
        sample.run["warnings"] = journal.warnings
    found = find_concerns(study, None, None)
    assert [one.samples for one in found] == [SAMPLES[:2]] * 3
    assert all(one.advice and not one.advice.startswith("The figures") for one in found)
