"""Genotypes and covariates as PLINK and imputation servers write them."""

import numpy as np
import pysam
import pytest

import pyiso
from tests.commands.qtl.studies import Study, text_of

STUDY = Study.draw(genes=2, samples=30, variants=5)
VALUES = np.random.default_rng(0).normal(size=(30, 2)).round(4).tolist()


@pytest.fixture
def run(tmp_path):
    def run(**texts):
        files = STUDY.write(tmp_path)
        for name, text in texts.items():
            files[name] = tmp_path / name
            files[name].write_text(text)
        return pyiso.qtl(**files, permutations=500, threads=1)

    return run


def rows(pattern, values=VALUES):
    return "".join(
        f"{pattern.format(name, *cells)}\n"
        for name, cells in zip(STUDY.samples, values, strict=True)
    )


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(rows("{0} {0} {1} {2}"), id="PLINK 1.9"),
        pytest.param(rows("{0} {0} {1} {2} "), id="a space at the end"),
        pytest.param(rows("0\t{0}\t{1}\t{2}"), id="no families"),
        pytest.param("F stranger 0.5 0.25\n" + rows("F{0} {0}  {1} {2}"), id="a stranger first"),
        pytest.param(rows("{0},{1},{2}"), id="no FID"),
        pytest.param("#FID\tIID\tPC1\tPC2\n" + rows("F{0}\t{0}\t{1}\t{2}"), id="PLINK 2"),
        pytest.param("#IID\tSID\tPC1\tPC2\n" + rows("{0}\tS{0}\t{1}\t{2}"), id="with SID"),
        pytest.param("sample 1 2\n" + rows("{0} {1} {2}"), id="numbered covariates"),
    ],
)
def test_covariates_with_or_without_a_header(run, text):
    found, plain = run(covariates=text), run(covariates="sample a b\n" + rows("{0} {1} {2}"))
    assert found.run["design"]["samples"] == STUDY.samples
    assert found.genes.equals(plain.genes)


@pytest.mark.parametrize("mark", ["-9", "-9.0", "NA"])
@pytest.mark.parametrize("header", ["FID IID a b\n", ""])
def test_plinks_unknown_covariates_leave_their_samples_out(run, mark, header):
    result = run(covariates=header + rows("{0} {0} {1} {2}", [[0.5, mark], *VALUES[1:]]))
    assert result.run["design"]["samples"] == STUDY.samples[1:]
    assert "-9 or NA" in result.run["warnings"][0]


def test_minus_nine_in_another_table_is_a_value_and_is_warned_of(run):
    result = run(covariates="sample age\n" + rows("{0} {1}", [[-9], *([age] for age in range(29))]))
    assert result.run["design"]["samples"] == STUDY.samples
    assert "'age' is -9 in 1 samples" in result.run["warnings"][0]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("genotypes", ("PASS", "LowQual"), "no allele is left: 10 failed a FILTER"),
        ("genotypes", ("\tGT\t", "\tAD\t"), "no allele is left: 10 lack the GT, DS, HDS or GP"),
        ("genes", ("000\t", "00000\t"), "2 have no usable variant in their windows"),
    ],
)
def test_a_run_that_tests_nothing_fails_with_the_cause(run, name, change, cause):
    texts = {"genotypes": STUDY.vcf(), "genes": STUDY.bed()}
    with pytest.raises(pyiso.InputError, match=cause):
        run(**{name: texts[name].replace(*change)})


def test_contigs_with_no_partner_are_named(run):
    genes = text_of([["1", 10**6, 10**6 + 9, "g0"], ["X", 1, 9, "g1"]])
    result = run(genes=genes, genotypes=STUDY.vcf().replace("\n1\t2", "\n23\t2"))
    assert "no variants on X, where 1 genes lie" in result.run["warnings"][0]
    assert "no gene lies with the variants on 23" in result.run["warnings"][1]


@pytest.mark.parametrize(("declared", "status"), [("22", "tested"), ("29", "no_variants")])
def test_plinks_number_for_x_unless_the_species_has_more_autosomes(run, declared, status):
    genes = text_of([["chr1", 10**6, 10**6 + 9, "g0"], ["chrX", 2 * 10**6, 2 * 10**6 + 9, "g1"]])
    contigs = f"##contig=<ID={declared}>\n##contig=<ID=23,length=3000000>\n#CHROM"
    result = run(
        genes=genes, genotypes=STUDY.vcf().replace("\n1\t2", "\n23\t2").replace("#CHROM", contigs)
    )
    assert result.genes["status"].tolist() == ["tested", status]


@pytest.mark.parametrize("index", ["tbi", "csi", "damaged"])
def test_an_index_changes_no_result(tmp_path, index):
    """The file strays from the specification in ways that htslib refuses."""
    files = STUDY.write(tmp_path)
    text = (
        STUDY.vcf().replace("PASS\t.", "PASS\tNOTE=é;DP=x").replace("##contig", "##broken=<\n##c")
    )
    files["genotypes"].write_bytes(text.encode("latin-1"))
    plain = pyiso.qtl(**files, permutations=500, threads=1)
    files["genotypes"] = pysam.tabix_index(
        str(files["genotypes"]), preset="vcf", csi=index == "csi"
    )
    if index == "damaged":
        (tmp_path / "genotypes.gz.tbi").write_bytes(b"no index")
    assert pyiso.qtl(**files, permutations=500, threads=1).genes.equals(plain.genes)


def test_several_files_are_one_set_of_genotypes(tmp_path):
    """Each has its samples in another order. They may part the contigs, or one contig."""
    files = {**STUDY.write(tmp_path), "permutations": 500, "threads": 1}
    whole = pyiso.qtl(**files)
    parts = [tmp_path / "first.vcf", tmp_path / "second.vcf"]
    for path, other, order in zip(parts, ("v1_", "v0_"), (1, -1), strict=True):
        lines = STUDY.vcf(order=slice(None, None, order)).splitlines(keepends=True)
        path.write_text("".join(line for line in lines if other not in line))
    parted = pyiso.qtl(**{**files, "genotypes": parts})
    assert parted.genes.equals(whole.genes)
    assert parted.run["alleles"] == whole.run["alleles"]
    with pytest.raises(pyiso.InputError, match=r"first\.vcf: .* not together and in order"):
        pyiso.qtl(**{**files, "genotypes": parts[::-1]})
