import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import nbinom

import pyiso
from pyiso.commands.diff.expression import compare_levels, normalise
from pyiso.commands.diff.levels import Levels
from pyiso.commands.diff.multiple import q_values
from pyiso.commands.diff.negative_binomial import fit_counts
from tests.commands.diff.samples import design_of, simulate_levels, write_result


def compare(levels, design):
    return compare_levels(levels, normalise(levels, design), design)


def test_the_fit_is_that_of_greatest_likelihood():
    random = np.random.default_rng(0)
    matrix = design_of("aaaabbbb", age=[30.5, 41, 52, 36, 47, 33, 58, 44]).matrix
    counts, exposure = random.poisson(random.gamma(2, 10, (5, 8))), random.uniform(1, 2, (5, 8))
    fit = fit_counts(matrix, counts.astype(float), exposure, 0.2)
    for row in range(5):

        def cost(means, row=row):
            return -2 * nbinom.logpmf(counts[row], 5, 5 / (5 + means)).sum()

        best = minimize(lambda at, row=row: cost(exposure[row] * np.exp(matrix @ at)), [3, 3, 0])
        assert fit.coefficients[row] == pytest.approx(best.x, abs=2e-3)
        assert fit.deviance[row] == pytest.approx(best.fun - cost(counts[row]), abs=1e-4)


@pytest.mark.parametrize(
    ("groups", "effects", "power"),
    [
        ("aaabbb", "000111", 0.55),
        ("aaaaab", "000001", 0.3),
        ("aabbcc", "000011", 0.45),
        ("ab", "01", 0),
    ],
)
def test_false_discoveries_and_intervals(groups, effects, power):
    design = design_of(groups)
    levels, change = simulate_levels(1, list(map(int, effects)), rising=0.8)
    found = compare(levels, design)
    called = q_values(found.p_value) <= 0.05
    assert called[change != 0].mean() >= power
    assert called[change == 0].sum() <= 0.08 * called.sum()
    assert np.mean(found.p_value[(change == 0) & ~np.isnan(found.p_value)] < 0.05) < 0.062
    if design.contrast:
        error = (np.abs(found.log2_fold_change - change) / found.margin)[~np.isnan(found.margin)]
        assert 0.93 < np.mean(error < 1) < 0.99


def test_pairs_are_allowed_for():
    levels, change = simulate_levels(2, [0, 0, 0, 0, 1, 1, 1, 1], genes=600)
    people = np.tile(np.random.default_rng(0).integers(1, 9, (600, 4)), 2)
    levels = Levels(levels.counts * people, levels.lengths, levels.inflation)
    designs = design_of("aaaabbbb"), design_of("aaaabbbb", person="wxyzwxyz")
    plain, paired = (
        (q_values(compare(levels, one).p_value) <= 0.05)[change != 0] for one in designs
    )
    assert plain.mean() < 0.2 < 0.5 < paired.mean()


def write_study(folder, change, intervals=True):
    """200 genes of a long and a short isoform. `change` alters group b's molecules."""
    random, lengths = np.random.default_rng(0), np.tile([3000.0, 500], 200)
    genes = [f"g{row // 2}" for row in range(400)]
    for at, group in enumerate("aaabbb"):
        molecules = np.repeat(random.lognormal(0, 0.05, 200), 2) * np.tile([0.9, 0.1], 200)
        if group == "b":
            change(molecules)
        counts = random.poisson(4e5 * molecules * lengths / (molecules @ lengths)).astype(float)
        rates = (counts / lengths).reshape(-1, 2)
        tpm = rates.sum(1) / rates.sum() * 1e6
        with np.errstate(invalid="ignore"):
            psi = (rates / rates.sum(1, keepdims=True)).ravel()
        isoforms = {
            "transcript_id": [f"t{row}" for row in range(400)],
            **dict.fromkeys(["gene_id", "gene_name"], genes),
            **{"count": counts, "effective_length": lengths, "psi": psi},
            "psi_sd": np.full(400, 0.015 if intervals else np.nan),
        }
        bounds = tpm * (0.95 if intervals else np.nan), tpm * 1.05
        of_genes = {"gene_id": genes[::2], "tpm": tpm, "tpm_low": bounds[0], "tpm_high": bounds[1]}
        write_result(folder / f"s{at}", {"isoforms.tsv": isoforms, "genes.tsv": of_genes})
    rows = "".join(f"s{at},absent.bam,{group}\n" for at, group in enumerate("aaabbb"))
    (folder / "sheet.csv").write_text("sample,bam,group\n" + rows)
    return folder / "sheet.csv"


@pytest.mark.parametrize("options", [{}, {"test": "dirichlet"}])
def test_neither_composition_nor_a_switch_passes_for_a_change_of_level(tmp_path, options):
    def change(molecules):
        molecules[:2] *= 256  # g0 takes over half of the library
        molecules[2:4] = molecules[3:1:-1].copy()  # g1 switches to its short isoform
        molecules[4:6] = 0

    sheet = write_study(tmp_path, change, intervals=not options)
    pyiso.diff(tmp_path, sheet, expression=True, output=tmp_path / "out", **options)
    result = pyiso.load(tmp_path / "out")
    table = result.expression.set_index("id")
    assert table.level.tolist() == ["gene"] * 200 + ["isoform"] * 400
    called = {*table.index[table.q_value < 0.01]}
    assert called == {"g0", "t0", "t1", "t2", "t3", "g2", "t4", "t5"}
    expected = {"g0": 8, "g1": 0, "t2": -np.log2(9), "t3": np.log2(9)}
    assert table.log2_fold_change[list(expected)].to_dict() == pytest.approx(expected, abs=0.35)
    assert -15 < table.log2_fold_change["g2"] < -8
    assert (table.tpm_b / table.tpm_a).median() == pytest.approx(1, abs=0.02)
    assert result.run["findings"]["gene_levels"]["tested"] == 200


def test_events_have_no_levels(tmp_path):
    for name in "ab":
        write_result(tmp_path / name, {"events.tsv": {"event_id": ["e"]}}, command="psi")
    (tmp_path / "sheet.csv").write_text("sample,bam,group\na,a.bam,a\nb,b.bam,b\n")
    with pytest.raises(pyiso.InputError, match="no expression levels"):
        pyiso.diff(tmp_path, tmp_path / "sheet.csv", expression=True)


@pytest.mark.slow
def test_dexamethasone_induces_angptl7(tmp_path, shared_data):
    sheet, annotation = (
        shared_data / "airway" / name for name in ("samples.tsv", "annotation.gtf.gz")
    )
    pyiso.quant(samples=sheet, annotation=annotation, output=tmp_path / "results", threads=1)
    result = pyiso.diff(tmp_path / "results", sheet, covariates="cell", expression=True)
    genes = result.expression.query("level == 'gene'").set_index("gene_name")
    assert genes.p_value.idxmin() == "ANGPTL7"
    assert genes.log2_fold_change["ANGPTL7"] == pytest.approx(5, abs=0.7)
    assert genes.q_value["ANGPTL7"] < 0.001 < 0.05 < genes.q_value["SRM"]
    assert any("Only" in warning for warning in result.run["warnings"])
