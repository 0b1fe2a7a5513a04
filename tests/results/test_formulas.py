import pytest

import pyiso
from pyiso.results.parts import Table


def write(folder, columns):
    run = {"format_version": 1, "version": "0", "command": "quant", "parameters": {}, "inputs": {}}
    pyiso.Result({**run, "timings": {}, "warnings": []}, {"genes.tsv": Table(columns)}).write(
        folder
    )
    return pyiso.load(folder)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)"])
def test_an_id_like_a_formula_is_kept_and_warned_of(tmp_path, caplog, text):
    result = write(tmp_path / "cell", {"gene_id": ["a", text]})
    assert result.genes["gene_id"].tolist() == ["a", text]
    assert caplog.messages == result.run["warnings"]
    assert f"formulas: {text}." in caplog.messages[0]
    assert write(tmp_path / "header", {text: ["a"]}).run["warnings"]


def test_strands_and_ordinary_ids_are_no_formulas(tmp_path):
    assert not write(tmp_path, {"gene_id": ["a=b", "x@y"], "strand": ["+", "-"]}).run["warnings"]
