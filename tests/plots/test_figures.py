"""What the figures show, and that their labels can be read."""

import pickle
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import pyiso
from pyiso.plots import style
from pyiso.plots.arcs import choose_junctions, choose_sides
from pyiso.plots.gene import draw_gene
from pyiso.plots.library import draw_library
from pyiso.plots.scale import Scale
from pyiso.plots.source import open_source
from pyiso.plots.subjects import Structure, find_subjects
from pyiso.plots.tally import Pileup
from tests.commands.qtl.studies import Study
from tests.plots.conftest import GROUPS, ISOFORMS, write_indexed
from tests.plots.labels import drawn_labels, overlapping_labels
from tests.simulation import Sequencer, draw, write_annotation


def labels(figure):
    return [text.get_text().replace(r"\$", "$") for text, _ in drawn_labels(figure)]


def dots(axes):
    return [line.get_xydata() for line in axes.lines if line.get_marker() == "o"]


def axes_named(figure, name):
    return next(axes for axes in figure.axes if axes.get_label() == name)


def test_the_check_sees_labels_that_overlap_or_leave_the_page():
    figure = style.new_figure(2, 2, layout=None)
    for x, word in ((0.1, "first"), (0.15, "second"), (0.6, "apart"), (0.95, "outside")):
        figure.text(x, 0.5, word)
    assert overlapping_labels(figure) == [("first", "second"), ("outside", "the edge")]


@pytest.mark.parametrize(
    ("folder", "name", "options", "shown"),
    [
        ("quant", "$x$", {"per_sample": True}, {"$x$", "$x$.<script>", *GROUPS}),
        ("quant/_c 1", "silent", {}, {"no reads", "NA"}),
        ("quant", None, {"per_sample": True}, {"4 libraries", " _c 1"}),
        ("diff", None, {}, {"$d_e$ against <b>", "switch"}),
        ("diff", "$x$", {"kind": "usage"}, {"<b>", "$d_e$"}),
        ("events", None, {"kind": "isoforms"}, {"Skipped exon in switch", "inclusion", "<b>"}),
    ],
)
def test_names_stay_text_and_no_labels_overlap(study, tmp_path, folder, name, options, shown):
    figure = pyiso.plot(study / folder, name, output=tmp_path / "a.svg", **options)
    assert not overlapping_labels(figure)
    svg = ElementTree.parse(tmp_path / "a.svg")
    assert shown <= {text.text for text in svg.findall(".//{*}text")}
    assert not svg.findall(".//{*}script")


def test_forty_isoforms_with_crowded_junctions(tmp_path):
    generator = np.random.default_rng(0)
    chains = {".".join(generator.choice(["#", "."], 12, p=[0.7, 0.3])) for _ in range(80)}
    lines = [f"G.{at} - ###.{chain}.###" for at, chain in enumerate(sorted(chains)[:40])]
    isoforms = draw("\n".join(lines), scale=60)
    bam = write_indexed(tmp_path / "a.bam", Sequencer().sequence_all(isoforms, 30))
    result = pyiso.quant(bam, write_annotation(tmp_path / "a.gtf", isoforms), inference="em")
    figure = pyiso.plot(result, "G")
    assert len(figure.axes[0].texts) > 30
    assert len(axes_named(figure, "isoforms").get_yticks()) == 40
    assert not overlapping_labels(figure)


def test_a_very_deep_gene(study):
    source = open_source(study / "quant" / "_c 1")
    pileup = Pileup(np.full(1700, 1_150_000.0), {(1300, 1800): 1e6, (1900, 2400): 2.5})
    figure = draw_gene(source, find_subjects(source, ["switch"])[0], [pileup], min_fragments=0)
    assert {"1.2M", "1,000,000", "2.5"} <= set(labels(figure))
    assert not overlapping_labels(figure)


def test_each_posterior_stands_beside_its_isoform(study):
    result = pyiso.load(study / "quant" / "_c 1")
    figure = pyiso.plot(result, "switch", kind="isoforms")
    names = [label.get_text() for label in axes_named(figure, "isoforms").get_yticklabels()]
    assert names == ["switch.out", "switch.in"]
    table, axes = result.isoforms.set_index("transcript_id").loc[names], axes_named(figure, "psi")
    np.testing.assert_allclose(dots(axes)[0], np.column_stack([table["psi"], [0, 1]]))
    intervals = np.array(axes.collections[0].get_segments())[:, :, 0]
    np.testing.assert_allclose(intervals, table[["psi_low", "psi_high"]])


def test_an_events_second_form_has_the_rest(study):
    result = pyiso.load(study / "psi" / "_c 1")
    event = result.events.set_index("gene_id").loc["switch"]
    axes = axes_named(pyiso.plot(result, event["event_id"], kind="isoforms"), "psi")
    low, high = event["psi_low"], event["psi_high"]
    intervals = np.array(axes.collections[0].get_segments())[:, :, 0]
    np.testing.assert_allclose(intervals, [[low, high], [1 - high, 1 - low]])


def test_an_event_of_three_forms(study, tmp_path):
    forms = draw("e.1 + ###.....#.....###\ne.2 + ###...........###\ne.3 + ###...#.......###")
    result = pyiso.psi(study / "0.bam", events=write_annotation(tmp_path / "e.gtf", forms))
    figure = pyiso.plot(result, "e")
    assert "form 3" in labels(figure)
    np.testing.assert_allclose(dots(axes_named(figure, "psi"))[0][:, 0], result.forms["psi"])


def test_new_isoforms_are_marked(study, tmp_path):
    known = write_annotation(tmp_path / "known.gtf", ISOFORMS[1:])
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(f"sample,bam\none,{study}/0.bam\ntwo,{study}/2.bam\n")
    pyiso.cohort(samples=sheet, annotation=known, output=tmp_path / "cohort", threads=1)
    found = pyiso.discover(study / "0.bam", known, threads=1)
    known.unlink()
    (new,) = found.isoforms.query("status == 'novel'")["transcript_id"]
    for result in (found, tmp_path / "cohort", tmp_path / "cohort" / "one"):
        axes = axes_named(pyiso.plot(result, "switch", kind="isoforms"), "isoforms")
        assert {label.get_text() for label in axes.get_yticklabels()} == {
            f"{new} (new)",
            "switch.out",
        }


def test_the_volcano_and_usage_show_diffs_numbers(study):
    result = pyiso.load(study / "diff")
    tested = result.isoforms.dropna(subset="p_value").sort_values("delta_psi")
    drawn = np.vstack(dots(pyiso.plot(result).axes[0]))
    expected = np.column_stack([tested["delta_psi"], -np.log10(tested["p_value"])])
    np.testing.assert_allclose(drawn[np.argsort(drawn[:, 0])], expected)

    axes = pyiso.plot(result, kind="usage").axes[0]
    name = axes.get_title().split()[0]
    own = [pyiso.load(study / "quant" / one).isoforms.set_index("transcript_id") for one in GROUPS]
    assert name.startswith("switch")
    assert np.vstack(dots(axes))[:, 1].tolist() == [table["psi"][name] for table in own]
    bars = [one.get_segments()[0][0, 1] for one in axes.collections[1::2]]
    assert bars == tested.set_index("transcript_id").loc[name, ["psi_<b>", "psi_$d_e$"]].tolist()


def test_usage_by_genotype(tmp_path):
    study = Study.draw(genes=2)
    result = pyiso.qtl(**study.write(tmp_path), permutations=500, threads=1)
    figure = pyiso.plot(result)
    assert figure.axes[0].get_title().startswith("t0_0\nΔΨ = +")
    psi = study.counts[0][0] / study.counts[0].sum(axis=0)
    for copies, (drawn, name) in enumerate(
        zip(dots(figure.axes[0]), ("A/A", "A/C", "C/C"), strict=True)
    ):
        expected = psi[study.dosages[0][3] == copies]
        np.testing.assert_allclose(drawn[:, 1], expected, rtol=1e-5)
        assert figure.axes[0].get_xticklabels()[copies].get_text() == f"{name}\nn = {len(expected)}"
    assert not overlapping_labels(figure)
    with pytest.raises(pyiso.InputError, match="nearest names are: g1"):
        pyiso.plot(result, "g11")
    with pytest.raises(pyiso.InputError, match="not a folder of samples' results"):
        pyiso.plot(result, kind="reads")


def test_the_librarys_curves_are_those_of_the_model(study):
    library = pyiso.load(study / "quant" / "_c 1").run["library"]
    curve = {"knots": [0.2, 0.8], "values": [0, np.log(4)]}
    library["bias"] |= {"position": "relative", "position_curves": [curve] * 4}
    library["bias"] |= {"gc": True, "gc_curve": curve}
    figure = draw_library({"one": library})
    lengths, shares = figure.axes[0].lines[0].get_data()
    assert lengths @ shares / 100 == pytest.approx(library["fragment_length"]["mean"], rel=0.01)
    np.testing.assert_allclose(
        figure.axes[5].lines[0].get_xydata()[::2], [[20, 1], [50, 2], [80, 4]]
    )
    assert not overlapping_labels(figure)


def test_introns_are_shrunk_and_exons_stay_to_scale():
    exons = [(0, 100), (10_100, 10_400), (50_400, 50_550)]
    edges = np.ravel(exons)
    np.testing.assert_allclose(
        np.diff(Scale((0, 50_550), exons, 1000, True)(edges)), [100, 150, 300, 300, 150]
    )
    np.testing.assert_allclose(Scale((0, 50_550), exons, 50_550, False)(edges), edges)


def test_which_junctions_are_drawn_and_on_which_side():
    structure = Structure(
        "1", "+", (0, 50), {0: [(0, 10), (20, 30), (40, 50)], 1: [(0, 10), (40, 50)]}
    )
    first = {(10, 20): 1000, (30, 40): 900, (10, 40): 2, (10, 22): 40, (10, 25): 60, (12, 18): 500}
    second = {(10, 20): 100, (10, 40): 3000}
    chosen = choose_junctions([first, second], structure, None)
    assert [set(one) for one in chosen] == [{(10, 20), (30, 40), (10, 40), (10, 25)}, set(second)]
    assert set(choose_junctions([first], structure, 500)[0]) == {(10, 20), (30, 40), (12, 18)}
    assert choose_sides(chosen) == {(10, 20): 1, (30, 40): 1, (10, 40): -1, (10, 25): -1}


def test_the_bytes_are_the_same_whatever_the_users_settings_which_stay(study):
    def file():
        figure = pyiso.plot(study / "quant" / "_c 1", "switch")
        assert figure.canvas.manager is None  # pyplot would give it one
        return style.figure_bytes(pickle.loads(pickle.dumps(figure)), "svg")

    usual = file()
    with matplotlib.rc_context({"font.size": 20, "text.usetex": True, "svg.fonttype": "path"}):
        before = dict(dict.items(matplotlib.rcParams))
        assert file() == usual
        assert dict(dict.items(matplotlib.rcParams)) == before


def test_a_pdf_keeps_its_text_and_has_no_date():
    figure = style.new_figure(1, 1, layout=None)
    figure.text(0, 0, "text")
    written = style.figure_bytes(figure, "pdf")
    assert b"/FontFile2" in written  # TrueType, which editors take for text
    assert b"Date" not in written
