import json
import shutil

import numpy as np
import pandas as pd
import pytest

import pyiso
from pyiso.cli import main
from pyiso.commands.design import api as command
from pyiso.commands.design import forecast
from pyiso.commands.design.grid import by_design
from tests.example import ANNOTATION, BAM
from tests.simulation import Sequencer, draw, quantify, write_annotation

ONE_DESIGN = {"layout": "paired", "read_length": 75, "fragment_mean": 220}


@pytest.fixture
def no_figure(monkeypatch):
    for name in ("draw_design", "figure_bytes"):
        monkeypatch.setattr(command, name, lambda *arguments, **options: b"")


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pilot")
    pyiso.quant(BAM, ANNOTATION, output=folder)
    return folder


def widths(results):
    tables = [result.isoforms.set_index("transcript_id") for result in results]
    return sum(table["psi_high"] - table["psi_low"] for table in tables) / len(tables)


@pytest.mark.parametrize(("layout", "fragments"), [("paired", 20_000), ("single", 3000)])
def test_widths_are_those_of_simulate_and_quant(no_figure, pilot, tmp_path, layout, fragments):
    options = {"pilot": pilot, "layout": layout, "read_length": 50, "fragments": fragments}
    lengths = {"fragment_mean": 250, "fragment_sd": 40}
    results = []
    for seed in range(8):
        pyiso.simulate(ANNOTATION, **options, **lengths, seed=seed, output=tmp_path, force=True)
        results.append(pyiso.quant(tmp_path / "reads.bam", ANNOTATION, **lengths))
    found = pyiso.design(
        ANNOTATION, ["cassette", "intron", "promoter"], **options, **lengths, repeats=6
    )
    used = found.isoforms.set_index("transcript_id").query("psi > 0.05")
    assert len(used) == 6
    # So few genes leave quant in doubt of their ends, which design takes as known.
    assert list(used["psi_width"]) == pytest.approx(list(widths(results)[used.index]), rel=0.3)
    counts = results[0].genes.set_index("gene_id")["count"][found.genes["gene_id"]]
    assert list(found.genes["count"]) == pytest.approx(list(counts), rel=0.12)


def test_widths_are_those_of_another_simulators_reads(no_figure, tmp_path):
    """With the cap on the fragments that are drawn, and an assumed TPM."""
    isoforms = draw("A.1 + ####.#.####\nA.2 + ####...####")
    annotation = write_annotation(tmp_path / "one.gtf", isoforms)
    library = {"read_length": 50, "fragment_mean": 200, "fragment_sd": 30, "layout": "paired"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecast, "_MOST_FRAGMENTS", 500)
        found = pyiso.design(annotation, tpm=100, fragments=1e8, **library)
    # The gene has 100 molecules in a million, and the others have 2,000 bases.
    counts = [1e8 * 50 * (length - 199) / (1e6 * 1801) for length in (900, 800)]
    assert list(found.isoforms["count"]) == pytest.approx(counts, rel=1e-3)
    sequencer = Sequencer()
    records = [
        record
        for isoform, count in zip(isoforms, counts, strict=True)
        for record in sequencer.sequence(isoform, round(count))
    ]
    expected = widths([quantify(tmp_path, isoforms, records, draws=2000)])  # for precise bounds
    assert list(found.isoforms["psi_width"]) == pytest.approx(list(expected), rel=0.15)


def test_a_lumpy_pilot_puts_a_floor_under_the_width(no_figure, pilot, tmp_path):
    run = json.loads((shutil.copytree(pilot, tmp_path / "lumpy") / "run.json").read_text())
    run["model"]["lumpiness"] = 0.1
    (tmp_path / "lumpy" / "run.json").write_text(json.dumps(run))
    options = {**ONE_DESIGN, "pilot": tmp_path / "lumpy", "fragments": [3e4, 3e6], "repeats": 8}
    lumpy, even = (
        pyiso.design(ANNOTATION, "cassette", **options, bias=bias).designs["psi_width"]
        for bias in (True, False)
    )
    assert even[0] / even[1] == pytest.approx(10, rel=0.2)
    assert lumpy[1] > 0.5 * lumpy[0] > 1.5 * even[0]


def test_a_table_leaves_the_rest_of_the_million_to_other_genes(no_figure, tmp_path):
    (tmp_path / "tpm.csv").write_text("transcript_id,tpm\nrare.long,10\nrare.short,10\n")
    options = {**ONE_DESIGN, "fragments": 1e7, "repeats": 1}
    listed = pyiso.design(ANNOTATION, abundances=tmp_path / "tpm.csv", **options).genes
    assumed = pyiso.design(ANNOTATION, "RARE", **options).genes
    assert list(listed["gene_id"]) == list(assumed["gene_id"]) == ["rare"]
    assert listed["count"][0] == pytest.approx(assumed["count"][0], rel=1e-3)


def test_a_design_is_the_same_in_any_grid_and_on_any_threads(no_figure):
    options = {"fragment_mean": 220, "read_length": 75, "max_genes": 2, "repeats": 2}
    grid = pyiso.design(ANNOTATION, fragments=[2e7, 1, 2e7], threads=3, **options).genes
    alone = pyiso.design(ANNOTATION, fragments=2e7, layout="single", threads=1, **options).genes
    assert len(grid) == 8
    pd.testing.assert_frame_equal(grid.tail(2).reset_index(drop=True), alone)
    assert grid["psi_width"][grid["fragments"] == 1].isna().all()


@pytest.mark.parametrize(
    ("target", "expected", "share"), [(0.9, 0, 1), (0.3, 2, 1), (0.15, 2, 0.5), (0.01, 1, 0)]
)
def test_the_recommended_design_is_the_cheapest_that_is_enough(target, expected, share):
    rows = [
        ("single", 100, 1, 0.5, 0.6),
        ("paired", 100, 3, 0.05, 0.2),
        ("single", 50, 9, 0.1, 0.3),
    ]
    genes = pd.DataFrame(
        {"layout": layout, "read_length": length, "fragments": depth, "psi_width": width}
        for layout, length, depth, *found in rows
        for width in found
    ).assign(fragment_mean=200, count=1, informative_share=0, assignable_share=0)
    designs = by_design(genes, target)
    assert list(designs["bases"]) == [100, 600, 450]
    assert list(np.flatnonzero(designs["recommended"])) == [expected]
    assert designs["share_on_target"][expected] == share


def test_the_command_answers_and_writes_its_files(tmp_path, capsys):
    words = ["design", "cassette", "single", "-a", str(ANNOTATION), "-o", str(tmp_path)]
    grid = "--layout paired --read-length 100 --fragment-mean 250 --fragments 2M 50M 200M"
    assert main([*words, *grid.split(), "--repeats=2"]) == 0
    printed = capsys.readouterr()
    assert "single: left out, for having only one isoform" in printed.err
    assert (
        "You need   50M pairs of reads of 100 bases, from fragments of 250 (10 Gb)" in printed.out
    )
    assert list(pyiso.load(tmp_path).designs["recommended"]) == [False, True, False]
    assert (tmp_path / "design.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"genes": "casette"}, pyiso.InputError, "The nearest names are: cassette"),
        ({"genes": "single"}, pyiso.InputError, "only one isoform.* No gene is left"),
        ({"genes": [7]}, pyiso.UsageError, "genes must be names or ids"),
        ({"tpm": 0}, pyiso.UsageError, "tpm must be a number from"),
        ({"tpm": 1, "abundances": "tpm.csv"}, pyiso.UsageError, "Leave out one"),
        ({"read_length": [100, 0]}, pyiso.UsageError, "read_length must be a whole number"),
        ({"fragments": []}, pyiso.UsageError, "fragments must be one value or several"),
        ({"fragments": range(1, 100)}, pyiso.UsageError, "1,188 designs"),
        ({"layout": "both"}, pyiso.UsageError, "layout must be one of"),
        ({"target_width": 20}, pyiso.UsageError, "target_width must be a number from"),
        ({"pilot": "nowhere"}, pyiso.InputError, "no such folder"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        pyiso.design(ANNOTATION, **options)
