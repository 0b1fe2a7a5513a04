"""Salmon's folder: by its rules, and as its real readers see it."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pyiso
from tests.example import ANNOTATION, BAM
from tests.system.readers.tools import matrix, need_python, need_r, run


def test_the_files_hold_our_tables(output, results):
    folder, isoforms, draws = output / "NA", results["NA"].isoforms, results["NA"].draws
    table = pd.read_csv(folder / "quant.sf", sep="\t")
    assert list(table) == ["Name", "Length", "EffectiveLength", "TPM", "NumReads"]
    assert_array_equal(
        table, isoforms[["transcript_id", "length", "effective_length", "tpm", "count"]]
    )
    assert table["Length"].dtype == np.int64
    assert (table["EffectiveLength"] > 0).all()
    genes = pd.read_csv(folder / "tx2gene.tsv", sep="\t")
    assert genes.to_dict() == isoforms[["transcript_id", "gene_id"]].to_dict()
    assert isinstance(json.loads((folder / "cmd_info.json").read_text()), dict)
    metas = [
        json.loads((output / name / "aux_info/meta_info.json").read_text()) for name in results
    ]
    [digest] = {meta.pop("index_seq_hash") for meta in metas}
    assert len(digest) == 64
    assert metas[0] == {
        "samp_type": "none" if draws is None else "gibbs",
        "num_bootstraps": 0 if draws is None else 7,
        "num_targets": len(table),
        "num_valid_targets": len(table),
    }
    if draws is not None:
        names = gzip.decompress((folder / "aux_info/bootstrap/names.tsv.gz").read_bytes())
        assert names.decode() == "\t".join(table["Name"]) + "\n"


def test_draws_carry_the_noise_of_counting():
    result = pyiso.quant(BAM, ANNOTATION, draws=400, threads=1)
    by_gene = pd.DataFrame(result.draws.T).groupby(result.isoforms["gene_id"], sort=False).sum()
    assert_allclose(by_gene.mean(axis=1), result.genes["count"], rtol=0.02)
    assert_allclose(by_gene.var(axis=1), result.genes["count"], rtol=0.4)


def test_a_result_of_discover_has_draws_but_is_no_salmon_folder(tmp_path):
    result = pyiso.discover(BAM, ANNOTATION, output=tmp_path, draws=3, threads=1)
    assert not {"quant.sf", "cmd_info.json", "meta_info.json"} & {
        path.name for path in tmp_path.rglob("*")
    }
    assert_array_equal(pyiso.load(tmp_path).draws, result.draws, strict=True)


def read_in_r(reader, output, results):
    need_r(reader)
    script = Path(__file__).with_name("read.R")
    found = json.loads(run("Rscript", script, reader, *(output / name for name in results)))
    assert found["ids"] == list(results["NA"].isoforms["transcript_id"])
    return found


def test_tximport(output, results):
    found = read_in_r("tximport", output, results)
    isoforms, genes = found["isoforms"], found["genes"]
    for theirs, ours in {
        "counts": "count",
        "abundance": "tpm",
        "length": "effective_length",
    }.items():
        assert_allclose(isoforms[theirs], matrix(results, ours), rtol=1e-12)
    order = pd.Index(found["gene_ids"]).get_indexer(results["NA"].genes["gene_id"])
    for theirs, ours in {"counts": "count", "abundance": "tpm"}.items():
        assert_allclose(np.array(genes[theirs])[order], matrix(results, ours, "genes"), rtol=2e-5)
    if results["NA"].draws is None:
        assert "infReps" not in isoforms
    else:
        assert_allclose(isoforms["infReps"], [one.draws.T for one in results.values()], rtol=1e-12)


def overdispersion(draws_by_sample):
    """As edgeR has it: the draws' variance over their mean, shrunk towards the median's."""
    draws = np.array(draws_by_sample, np.float64)
    means = draws.mean(axis=1)
    squares = ((draws - means[:, None]) ** 2).sum(axis=1) / np.where(means > 0, means, 1)
    degrees = (means > 0).sum(axis=0) * (draws.shape[1] - 1)
    seen = degrees > 0
    ratios = squares.sum(axis=0)[seen] / degrees[seen]
    prior = max(1, np.median(ratios) / stats.f.ppf(0.5, np.median(degrees[seen]), 3))
    return np.maximum(1, (3 * prior + squares.sum(axis=0)) / (3 + degrees))


def test_catch_salmon(output, results):
    found = read_in_r("edgeR", output, results)
    assert_allclose(found["counts"], matrix(results, "count"), rtol=1e-12)
    assert found["annotation"]["Length"] == list(results["NA"].isoforms["length"])
    if results["NA"].draws is not None:
        expected = overdispersion([result.draws for result in results.values()])
        assert expected.max() > 1
        assert_allclose(found["annotation"]["Overdispersion"], expected, rtol=1e-9)


def test_pytximport(output, results):
    need_python("pytximport")
    from pytximport import tximport

    files, has_draws = (
        [output / name / "quant.sf" for name in results],
        results["NA"].draws is not None,
    )
    options = {"data_type": "salmon", "ignore_transcript_version": False, "output_type": "xarray"}
    found = tximport(
        files, return_transcript_data=True, inferential_replicates=has_draws, **options
    )
    assert list(found["transcript_id"].values) == list(results["NA"].isoforms["transcript_id"])
    for theirs, ours in {
        "counts": "count",
        "abundance": "tpm",
        "length": "effective_length",
    }.items():
        assert_allclose(found[theirs], matrix(results, ours), rtol=1e-12)
    if has_draws:
        draws = found["inferential_replicates"].transpose("file", "bootstrap", "transcript_id")
        assert_array_equal(draws, [result.draws for result in results.values()])
    genes = tximport(files, transcript_gene_map=output / "NA/tx2gene.tsv", **options)
    counts = genes["counts"].sel(gene_id=list(results["NA"].genes["gene_id"]))
    assert_allclose(counts, matrix(results, "count", "genes"), rtol=2e-5)
