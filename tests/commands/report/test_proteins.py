"""The sections and pictures of consequences, and the tables of expression levels."""

import numpy as np
import pytest

import pyiso
from tests.commands.qtl.studies import Study
from tests.commands.report.results import Page
from tests.example import write_genome

pytestmark = pytest.mark.usefixtures("pictures_only")


def consequences_of(folder, inputs, tmp_path):
    files = {"annotation": inputs / "genes.gtf", "genome": write_genome(tmp_path / "genome.fa")}
    return pyiso.consequences(folder, **files, output=tmp_path / "out")


def test_consequences_come_before_the_result_that_they_describe(made, tmp_path):
    folder = made("diff of events")
    result = consequences_of(folder, folder.parent, tmp_path)
    effects, events, _ = Page(pyiso.report(tmp_path / "out")).tables
    assert [row["Event"] for row in effects[: len(events)]] == [row["Event"] for row in events]
    described = result.events.set_index("event_id").description
    assert {row["Event"]: row["Effect"] for row in effects} == described.to_dict()


def test_isoforms_alone_have_a_report(made, tmp_path):
    result = consequences_of(None, made("quant").parent, tmp_path)
    (table,) = Page(pyiso.report(tmp_path / "out")).tables
    assert [int(row["Residues"]) for row in table] == result.isoforms.protein_length.tolist()


def test_coding_regions_are_thick_until_the_result_is_replaced(made, tmp_path):
    inputs = made("quant").parent
    quant = {"annotation": inputs / "genes.gtf", "output": tmp_path / "quant", "force": True}
    pyiso.quant(inputs / "0.bam", **quant)
    consequences_of(tmp_path / "quant", inputs, tmp_path)

    def heights(folder):
        figure = pyiso.plot(folder, "cassette", kind="isoforms")
        (axes,) = (axes for axes in figure.axes if axes.get_label() == "isoforms")
        paths = (path for bars in axes.collections for path in bars.get_paths())
        return sorted({round(np.ptp(path.vertices[:, 1]), 6) for path in paths} - {0})

    (whole,) = heights(tmp_path / "quant")
    assert heights(tmp_path / "out") == pytest.approx([whole / 2, whole], abs=1e-5)
    pyiso.quant(inputs / "1.bam", **quant)
    with pytest.raises(pyiso.InputError, match="Run pyiso consequences again"):
        pyiso.report(tmp_path / "out")


@pytest.mark.parametrize("command", ["diff", "qtl"])
def test_expression_has_a_table_of_its_own(made, tmp_path, command):
    if command == "diff":
        inputs = made("quant sheet"), made("quant sheet").parent / "four.tsv"
        result = pyiso.diff(*inputs, expression=True, output=tmp_path / "out")
    else:
        files = Study.draw(3, 40, 5).write(tmp_path)
        result = pyiso.qtl(**files, eqtls=True, permutations=500, output=tmp_path / "out")
    table = Page(pyiso.report(tmp_path / "out")).tables[1]
    best = result.expression.sort_values("p_value", kind="stable").iloc[0]
    assert len(table) == result.expression.p_value.count()
    assert table[0]["log₂ fold change"] == f"{best.log2_fold_change:+.2f}"
