import shutil
import sys

import pytest
from numpy.testing import assert_array_equal

import pyiso
from pyiso import InputError
from tests.system.readers.tools import matrix, need_python


@pytest.fixture
def anndata():
    need_python("anndata")
    import anndata

    return anndata


def test_the_samples_hold_our_tables(anndata, output, results, tmp_path):
    pyiso.load_anndata(output).write_h5ad(tmp_path / "all.h5ad")
    data, isoforms = anndata.read_h5ad(tmp_path / "all.h5ad"), results["NA"].isoforms
    assert list(data.obs_names) == ["001", "NA"]
    assert list(data.obs["fragments"]) == [6000, 2000]
    assert list(data.var_names) == list(isoforms["transcript_id"])
    assert_array_equal(data.var, isoforms[["gene_id", "gene_name", "length"]])
    assert_array_equal(data.X.T, matrix(results, "count"))
    for column in ("tpm", "psi", "psi_low", "psi_high", "psi_sd", "effective_length"):
        assert_array_equal(data.layers[column].T, matrix(results, column))


def test_a_sheet_orders_and_describes_the_samples(anndata, output, results, tmp_path):
    (tmp_path / "sheet.csv").write_text("sample,batch\nNA,x\n001,y\n")
    data = pyiso.load_anndata(output, tmp_path / "sheet.csv")
    assert data.obs["batch"].to_dict() == {"NA": "x", "001": "y"}
    assert_array_equal(data.X.T, matrix(results, "count")[:, ::-1])


def test_events(anndata, inputs, tmp_path):
    folders = pyiso.psi(**inputs, output=tmp_path)
    results = {name: pyiso.load(folder) for name, folder in folders.items()}
    data = pyiso.load_anndata(tmp_path)
    assert list(data.var_names) == list(results["NA"].events["event_id"])
    assert_array_equal(data.X.T, matrix(results, "psi", "events"))
    assert_array_equal(data.layers["shared_count"].T, matrix(results, "shared_count", "events"))


def test_what_cannot_be_one_matrix_is_refused(anndata, inputs, tmp_path):
    with pytest.raises(InputError, match="no samples' results"):
        pyiso.load_anndata(tmp_path)
    pyiso.discover(**inputs, output=tmp_path / "found")
    with pytest.raises(InputError, match="pyiso cohort"):
        pyiso.load_anndata(tmp_path / "found")
    pyiso.quant(**inputs, output=tmp_path / "one")
    pyiso.quant(**inputs, output=tmp_path / "other", inference="em")
    shutil.copytree(tmp_path / "other/NA", tmp_path / "one/third")
    with pytest.raises(InputError, match="001 and third were made with different"):
        pyiso.load_anndata(tmp_path / "one")
    (tmp_path / "other/NA/run.json").unlink()
    with pytest.raises(InputError, match=r"sample NA: .* not a finished result"):
        pyiso.load_anndata(tmp_path / "other")


def test_a_shard_that_has_not_run_is_not_passed_over(anndata, inputs, tmp_path):
    pyiso.quant(**inputs, output=tmp_path, shard="1/2")
    with pytest.raises(InputError, match="no result for the sample NA"):
        pyiso.load_anndata(tmp_path)


def test_without_anndata_the_message_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(ImportError, match="pip install anndata"):
        pyiso.load_anndata(tmp_path)
