"""The scripts of docs/presets.md run, on a few drawn genes, and their measures are right."""

import logging
import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bench.papers import aide, biisq, casper, jiang_wong, miso
from bench.papers.common import REFSEQ, chain, flatten, precision_and_recall, set_apart, write_reads
from tests.simulation import Sequencer, draw, write_annotation

GENE = draw("""
    A.1 + ###.##.##.##.###
    A.2 + ###....##.##.###
    A.3 + ###.##....##.###
    A.4 + ###.##.##....###
""")
needs_stringtie = pytest.mark.skipif(not shutil.which("stringtie"), reason="it is not installed")


@pytest.fixture(autouse=True)
def _keep_the_level_of_logging(caplog):
    """The scripts silence warnings, and caplog puts the level back."""
    caplog.set_level(logging.NOTSET, "pyiso")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """The files that the scripts read, with three genes whose isoforms have equal shares."""
    root, genes = tmp_path_factory.mktemp("data"), set_apart([GENE] * 3)
    isoforms = [replace(one, id=f"NM_{one.id}") for one in flatten(genes)]
    annotations = ["sirv/correct.gtf.gz", "pasilla/annotation.gtf.gz", "airway/annotation.gtf.gz"]
    for name in [*annotations, REFSEQ, "human/ensembl_GRCh38.gtf.gz"]:
        (root / name).parent.mkdir()
        write_annotation(root / name, isoforms)
    sequencer = Sequencer(sense=0)
    for name in ["pasilla/untreated3_chr4", "sirv/a", "sirv/b", "airway/a", "airway/b"]:
        write_reads(root / f"{name}.bam", genes, sequencer.sequence_all(isoforms, 100))
    for name in ("sirv", "airway"):
        (root / name / "samples.tsv").write_text("bam\tgroup\na.bam\tE0\nb.bam\tE0\n")
    rows = [f"{one.id}\t{one.gene}\t1\n" for one in isoforms]
    (root / "sirv/E0.truth.tsv").write_text("".join(["transcript_id\tgene_id\ttpm\n", *rows]))
    return root


@pytest.fixture
def run(monkeypatch):
    """Runs a script with some of its constants changed, and returns the tables that it shows."""

    def run(script, *words, **constants):
        tables = []
        for name, value in {"show": lambda _, table: tables.append(table), **constants}.items():
            monkeypatch.setattr(script, name, value)
        monkeypatch.setattr(sys, "argv", ["script", *map(str, words)])
        script.main()
        return tables

    return run


def test_miso(run):
    spread, pairing, unique = run(miso, "--trials", 1, LAYOUTS={"pairs": (True, 1)})
    assert spread["mean"].to_numpy() == pytest.approx(0.5, abs=0.2)
    assert (pairing.loc[800, ["error", "default's error"]] < 0.1).all(axis=None)
    assert unique.loc["preset", "mean"] < unique.loc["corrected", "mean"]


@needs_stringtie
def test_casper(run, data):
    errors, gaps = run(casper, data, "--copies", 1, LONE_GENES=2)
    assert errors.loc[("preset", "preset"), "MAE"] < 0.08
    assert errors.loc[("preset", "preset"), "coverage"] > 0.7
    assert errors.loc["preset", "MAE"].nunique() > 3
    assert ((gaps > 0) & (gaps < 0.2)).all(axis=None)


def test_jiang_wong(run, data):
    intervals, spike_ins = run(jiang_wong, data, "--genes", 3, RPKMS=[10])
    widths = intervals.loc[10, "widest isoform"]
    assert widths["preset"] < widths["preset, no junctions"]
    assert (intervals["isoform coverage"] > 0.7).all()
    assert (spike_ins["within 0.15"] > 0.6).all()


@needs_stringtie
@pytest.mark.slow
def test_aide(run, data):
    simulated, _, spike_ins = run(aide, data, "--genes", 2, QUALITIES={10: [(100, 100)]})
    assert (simulated.precision > 0.7).all()
    assert (spike_ins.sort_index().recall["real", "half"] >= 0.4).all()
    assert spike_ins.loc[("even", "all", "aide"), "precision"] == 1


@needs_stringtie
def test_biisq(run, data):
    (table,) = run(biisq, data, "--genes", 1, "--cases", "few-samples")
    table = table.droplevel([0, 1, 2])
    assert (table.precision > 0.5).all()  # one false isoform is a third of so few
    assert (table.loc["biisq", ["precision", "recall"]] > 0.7).all()


def test_precision_and_recall():
    found = precision_and_recall({1, 2}, {2, 3, 4, 5})
    assert found == pytest.approx({"precision": 1 / 2, "recall": 1 / 4, "f1": 1 / 3})


def test_abundance_error_counts_false_isoforms_and_missed_genes():
    true = {("A", 1): 0.5, ("A", 2): 0.5, ("B", 1): 1.0}
    assert aide.abundance_error({("A", 1): 6, ("A", 2): 2, ("A", 3): 2}, true) == pytest.approx(
        (0.3 + 1) / 2
    )


def test_a_synthetic_annotation_has_its_purity_and_completeness():
    shares = dict(zip(flatten(set_apart([GENE] * 10)), [1, 0, 0, 0] * 10, strict=True))
    given = aide.synthesise(shares, 40, 80, np.random.default_rng(0))
    assert (len(given), sum(shares[one] for one in given)) == (20, 8)


def test_a_part_has_consecutive_introns_of_a_true_isoform():
    true = {("A", 1, 2, 3, 4, 5, 6)}
    found = [("A", 3, 4, 5, 6), ("A", 1, 2, 5, 6), ("A", 2, 3), ("B", 3, 4)]
    assert [aide.is_part(one, true) for one in found] == [True, False, False, False]


def test_only_chains_of_annotated_sites_are_reachable():
    assert aide.reachable(GENE[1:2], {chain(GENE[0]), chain(GENE[1])}) == 0.5
    assert aide.reachable(GENE[:1], set(map(chain, GENE))) == 1


def test_a_sample_has_only_the_isoforms_that_get_a_read():
    truth = pd.DataFrame({"gene": "A", "chain": map(chain, GENE), "length": 100})
    truth = truth.assign(psi=[0.1, 0.2, 0.3, 0.4], count=[1, 2, 3, 4])
    found = biisq.score(truth.assign(count=[0.5, 2, 3, 4]), truth)
    assert (found["precision"], found["recall"], found["rarest found"]) == (1, 0.75, 0)
