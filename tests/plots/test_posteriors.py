"""The kinds `posterior` and `joint`, against distributions that are known exactly."""

import matplotlib.path
import numpy as np
import pytest
from scipy import stats

import pyiso
from pyiso.plots.densities import Densities
from pyiso.plots.posteriors import Posterior, difference
from pyiso.plots.source import open_source
from pyiso.plots.subjects import find_subjects
from tests.plots.labels import overlapping_labels
from tests.plots.test_figures import axes_named, labels
from tests.simulation import draw, write_annotation

LEVELS = [0.025, 0.5, 0.975]


def densities(result, name, row=0, **options):
    source = open_source(result, **options)
    return Densities.read(source, find_subjects(source, [name])[0], row)


def test_a_difference_of_means_matches_random_draws():
    shapes, generator = [(30, 10), (1, 12), (3, 3), (900, 300), (2, 1)], np.random.default_rng(0)
    ours = [Posterior(np.diff(stats.beta(*one).cdf(np.linspace(0, 1, 2001)))) for one in shapes]
    drawn = np.array([generator.beta(*one, 400_000) for one in shapes])
    found = difference(ours[:2], ours[2:])
    expected = drawn[2:].mean(0) - drawn[:2].mean(0)
    assert found.mean == pytest.approx(expected.mean(), abs=1e-3)
    assert found.quantiles(*LEVELS) == pytest.approx(np.quantile(expected, LEVELS), abs=2e-3)


def test_exact_posteriors_are_those_of_psi_and_of_diff(study, tmp_path):
    (sheet := tmp_path / "two.csv").write_text(
        f"sample,bam,group\nx,{study / '0.bam'},x\ny,{study / '2.bam'},y\n"
    )
    options = {"annotation": study / "genes.gtf", "preset": "miso", "threads": 1}
    pyiso.psi(samples=sheet, output=tmp_path / "psi", **options)
    changes = pyiso.diff(tmp_path / "psi", sheet, contrast=["y", "x"], output=tmp_path / "diff")
    found = densities(tmp_path / "diff", "switch")
    for sample, posterior in zip(
        open_source(tmp_path / "diff").samples, found.samples, strict=True
    ):
        event = pyiso.load(sample.folder).events.query("gene_id == 'switch'").iloc[0]
        summary = [posterior.mean, *posterior.quantiles(0.025, 0.975)]
        assert summary == pytest.approx(event[["psi", "psi_low", "psi_high"]].tolist(), abs=1e-3)
    (delta,) = found.differences
    tested = changes.events.query("gene_id == 'switch'").filter(like="delta_psi").iloc[0]
    summary = [delta.posterior.mean, *delta.posterior.quantiles(0.025, 0.975)]
    assert summary == pytest.approx(tested.tolist()[:3], abs=2e-3)

    figure = pyiso.plot(tmp_path / "diff", "switch", kind="posterior")
    assert {"x \u2212 y", delta.describe()} <= set(labels(figure))
    peak = max(axes_named(figure, "x \u2212 y").lines[0].get_xydata(), key=lambda point: point[1])
    assert peak[0] == pytest.approx(delta.posterior.mean, abs=0.02)
    assert not overlapping_labels(figure)


@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize("command", ["quant", "psi", "forms"])
def test_draws_give_the_intervals_of_the_tables(study, tmp_path, command, row):
    bam, genes, options = study / "0.bam", study / "genes.gtf", {"draws": 1000, "threads": 1}
    if command == "forms":
        forms = draw("""
            switch.1 + ###.....#.....###
            switch.2 + ###...........###
            switch.3 + ###...#.......###
        """)
        result = pyiso.psi(bam, events=write_annotation(tmp_path / "e.gtf", forms), **options)
    else:
        result = getattr(pyiso, command)(bam, genes, **options)
    result.write(tmp_path / "out")
    for given in (result, tmp_path / "out"):
        subject = find_subjects(open_source(given), ["switch"])[0]
        (posterior,) = densities(given, "switch", row).samples
        expected = [values[row, 0] for values in (subject.low, subject.psi, subject.high)]
        assert posterior.quantiles(*LEVELS) == pytest.approx(expected, abs=0.025)
        assert posterior.density().mean() == pytest.approx(1)


def test_the_joint_posterior_shows_the_draws_and_their_contours(study):
    result = pyiso.quant(study / "0.bam", study / "genes.gtf", preset="jiang-wong", draws=2000)
    figure = pyiso.plot(result, "switch", kind="joint", isoforms=["switch.out", "switch.in"])
    axes = axes_named(figure, "joint")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("switch.out (TPM)", "switch.in (TPM)")
    points = axes.collections[0].get_offsets().data
    table = result.isoforms.set_index("transcript_id").loc[["switch.out", "switch.in"]]
    bounds = np.quantile(points / points.sum(1, keepdims=True), [0.025, 0.975], axis=0).T
    np.testing.assert_allclose(bounds, table[["psi_low", "psi_high"]], atol=0.01)
    np.testing.assert_allclose(np.median(points, axis=0), table["tpm"], atol=12_000)
    assert np.corrcoef(points.T)[0, 1] < -0.5
    for level, path in zip((0.95, 0.5), axes.collections[1].get_paths(), strict=True):
        inside = [matplotlib.path.Path(one).contains_points(points) for one in path.to_polygons()]
        assert np.any(inside, axis=0).mean() == pytest.approx(level, abs=0.025)
    assert not overlapping_labels(figure)


def test_groups_and_genes_without_reads(study, tmp_path):
    sheet, folder = study / "sheet.csv", tmp_path / "quant"
    pyiso.quant(samples=sheet, annotation=study / "genes.gtf", output=folder, draws=100, threads=1)
    for kind in ("posterior", "joint"):
        figure = pyiso.plot(folder, "switch.out", kind=kind)
        assert any("switch.out" in text and text != "switch.out" for text in labels(figure))
        assert not overlapping_labels(figure)
    assert "NA" in labels(pyiso.plot(folder, "silent", kind="posterior"))
    with pytest.raises(pyiso.InputError, match="silent has no reads"):
        pyiso.plot(folder, "silent", kind="joint")


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        ("psi", {"kind": "posterior"}, "has none. Run pyiso psi again with --draws 1000"),
        ("quant", {"kind": "joint"}, "Run pyiso quant again with --draws"),
        ("psi", {"kind": "joint"}, "a result of psi has events"),
        ("quant", {"kind": "joint", "isoforms": "other"}, "Choose from switch.in, switch.out"),
        ("quant", {"kind": "joint", "isoforms": ["switch.in"] * 2}, "two different ones"),
        ("quant", {"isoforms": "switch.in"}, "not switch.in for reads"),
        ("quant", {"kind": "joint", "isoforms": 3}, "must be the ids"),
    ],
)
def test_what_cannot_be_drawn_is_refused(study, folder, options, message):
    with pytest.raises(pyiso.PyisoError, match=message):
        pyiso.plot(study / folder, "switch", **options)
