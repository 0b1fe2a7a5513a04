"""pairs.tsv, distances to splice sites, and expression QTLs."""

import numpy as np
import pytest
from scipy.stats import linregress, norm, rankdata

import pyiso
from tests.commands.qtl.studies import GENE_SPACING, Study, draw_counts, text_of


def scores(values):
    return norm.ppf((rankdata(values) - 0.5) / len(values))


def test_every_significant_pair_has_the_slope_and_error_of_least_squares(tmp_path):
    study, random = Study.draw(genes=3, samples=80), np.random.default_rng(1)
    study.dosages[0][7] = np.where(random.random(80) < 0.8, study.dosages[0][3], 1)
    age, files = random.normal(size=80), study.write(tmp_path)
    (tmp_path / "ages").write_text(
        text_of([["sample", "age"], *zip(study.samples, age, strict=True)])
    )
    result = pyiso.qtl(**files, covariates=tmp_path / "ages", permutations=1000)
    pairs, best = result.pairs, result.genes.iloc[0]
    assert {*pairs.gene_id} == {"g0"}
    assert {*pairs.variant_id} == {"v0_3", "v0_7"}
    assert pairs.p_value.min() == best.p_value
    assert pairs.p_value.max() <= 0.05 / 3
    assert pairs.splice_site_distance.isna().all()

    psi, listed = np.clip(study.counts[0] / study.counts[0].sum(0), 0.01, 0.99).round(6), 0
    table = pairs.set_index(["transcript_id", "variant_id"])
    for isoform, variant in np.ndindex(4, 20):
        matrix = np.column_stack([study.dosages[0][variant], age, np.ones(80)])
        (slope, *_), (squares,), *_ = np.linalg.lstsq(matrix, scores(psi[isoform]), rcond=None)
        error = np.sqrt(squares / 77 * np.linalg.inv(matrix.T @ matrix)[0, 0])
        if (key := (f"t0_{isoform}", f"v0_{variant}")) in table.index:
            assert tuple(table.loc[key, ["slope", "slope_se"]]) == pytest.approx(
                (slope, error), 2e-3
            )
            listed += 1
        else:
            assert abs(slope / error) < (pairs.slope / pairs.slope_se).abs().min()
    assert listed == len(pairs) > 2


def test_the_distance_to_the_genes_nearest_splice_site(tmp_path):
    """The variant is the gene's 31st base, and the intron its 36th to its 100th."""
    files = Study.draw(genes=1).write(tmp_path)
    exons = [(GENE_SPACING + start, GENE_SPACING + end) for start, end in ((1, 35), (101, 200))]
    ids = 'gene_id "g0"; transcript_id "t0_0";'
    files.pop("genes").write_text(
        text_of(["1", ".", "exon", *at, ".", "-", ".", ids] for at in exons)
    )
    result = pyiso.qtl(**files, annotation=tmp_path / "genes", permutations=500)
    assert result.genes.splice_site_distance.tolist() == [5]
    assert {*result.pairs.query("variant_id == 'v0_3'").splice_site_distance} == {5}


def test_expression_qtls_stand_beside_ratio_qtls(tmp_path, caplog):
    study, random = Study.draw(genes=3), np.random.default_rng(1)
    dosage = study.dosages[1][5] = random.integers(0, 3, 60)
    study.counts[1] = draw_counts(random, 60, depth=200 * 2**dosage, isoforms=1)
    files = study.write(tmp_path)
    result = pyiso.qtl(**files, eqtls=True, permutations=1000, output=tmp_path / "out")
    assert result.genes.equals(pyiso.qtl(**files, permutations=1000).genes)
    assert result.genes.status[1] == "one_isoform"
    levels = pyiso.load(tmp_path / "out").expression
    assert (levels.q_value <= 0.05).tolist() == [False, True, False]
    totals = study.counts[1].sum(0)
    assert levels.variant_id[1] == "v1_5"
    assert levels.log2_fold_change[1] == pytest.approx(
        linregress(dosage, np.log2(totals)).slope, 1e-4
    )
    (pair,) = result.pairs.query("phenotype == 'expression' and variant_id == 'v1_5'").itertuples()
    line = linregress(dosage, scores(totals))
    assert (pair.slope, pair.slope_se) == pytest.approx((line.slope, line.stderr))
    assert pair.nominal_p_value == pytest.approx(line.pvalue, rel=1e-6, abs=0)
    assert "taken as given" in caplog.text
