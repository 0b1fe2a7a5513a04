"""pyiso.qtl, from files to files."""

import gzip
import os
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pysam
import pytest
from scipy import stats

import pyiso
from pyiso import InputError, OutputError, UsageError
from pyiso.cli import main
from tests.commands.diff.samples import write_result
from tests.commands.qtl.studies import GENE_SPACING, Study, text_of

STUDY = Study.draw()
AGES = np.random.default_rng(2).normal(50, 9, 60).round(2)
COVARIATES = [
    ["sample", "age", "site"],
    *([name, AGES[at], "ABC"[at % 3]] for at, name in enumerate(STUDY.samples)),
]


@pytest.fixture
def files(tmp_path):
    return STUDY.write(tmp_path)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return run(STUDY.write(tmp_path_factory.mktemp("clean")))


@pytest.fixture(scope="module")
def adjusted(tmp_path_factory):
    return run(STUDY.write(tmp_path_factory.mktemp("adjusted")), covariates=text_of(COVARIATES))


def run(files, options=(), **texts):
    """With the files that `texts` gives anew."""
    for name, text in texts.items():
        files[name] = files["genotypes"].parent / name
        files[name].write_bytes(text.encode() if isinstance(text, str) else text)
    return pyiso.qtl(**files, **{"permutations": 500, "threads": 1, **dict(options)})


def assert_same(result, expected, but=()):
    one, other = (each.genes.drop(columns=list(but)) for each in (result, expected))
    pd.testing.assert_frame_equal(one, other, rtol=1e-4)


def test_the_planted_qtl_is_found(clean):
    gene, dosages = clean.genes.iloc[0], STUDY.dosages[0][3]
    psi = STUDY.counts[0] / STUDY.counts[0].sum(0)
    assert list(clean.genes.q_value < 0.05) == [True, False, False, False]
    assert gene.p_value < 1e-8
    assert (gene.variant_id, gene.position, gene.distance) == ("v0_3", GENE_SPACING + 31, 0)
    assert (gene.transcript_id, gene.alt_frequency) == ("t0_0", dosages.mean(dtype=float) / 2)
    assert gene.delta_psi == pytest.approx(stats.linregress(dosages, psi[0]).slope)
    assert clean.isoforms.delta_psi[:4].sum() == pytest.approx(0, abs=1e-6)
    assert list(clean.dosages.loc[0, STUDY.samples]) == list(dosages)
    assert list(clean.usage.gene_id) == ["g0"] * 4 + ["g1", "g2", "g3"]
    assert clean.usage.loc[:3, STUDY.samples].to_numpy() == pytest.approx(psi)


def test_the_command_writes_the_same_bytes_on_any_threads(files, tmp_path, capsys):
    def written(name, *options):
        inputs = [files["expression"], "--genotypes", files["genotypes"], "--genes", files["genes"]]
        arguments = ["qtl", *inputs, "-o", tmp_path / name, "--permutations", 500, *options]
        assert main(list(map(str, arguments))) == 0
        return [path.read_bytes() for path in sorted((tmp_path / name).glob("*.tsv"))]

    assert written("one", "-t", 1) == written("three", "-t", 3) != written("other", "--seed", 1)
    assert "1 with q of at most 0.05, of 4 tested" in capsys.readouterr().out
    assert pyiso.load(tmp_path / "one").dosages.shape == (4, 62)


@pytest.mark.parametrize(
    "text",
    [
        STUDY.vcf(field="DS"),
        STUDY.vcf(order=slice(None, None, -1)),
        STUDY.vcf(contig="chr1"),
        gzip.compress(STUDY.vcf().replace("\n", "\r\n").encode()),
    ],
    ids=["dosages", "reordered", "chr", "gzip"],
)
def test_spellings_of_the_genotypes(files, clean, text):
    assert_same(run(files, genotypes=text), clean, but=["contig"])


@pytest.mark.parametrize("name", ["calls.vcf.gz", "calls.bcf"])
def test_compressed_genotypes_with_and_without_an_index(files, clean, tmp_path, name):
    path = tmp_path / name
    with (
        pysam.VariantFile(files["genotypes"]) as source,
        pysam.VariantFile(path, "wb" if "bcf" in name else "wz", header=source.header) as target,
    ):
        for record in source:
            target.write(record)
    files["genotypes"] = path
    assert_same(run(files), clean)
    pysam.tabix_index(str(path), preset="bcf" if "bcf" in name else "vcf", csi=True)
    assert_same(run(files), clean)

    def alleles_read():
        return sum(run(files, genes="chr1 1000000 1001000 g0").run["alleles"].values())

    assert alleles_read() == 20
    os.utime(f"{path}.csi", (0, 0))
    assert alleles_read() == 80
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=name):
        run(files)


def test_the_window_and_the_reasons_for_no_test(files, caplog):
    bed = "1 999000 999951 g0\n1 1999000 1999900 g1\n2 0 10 g2\n"
    genes = run(files, {"window": 50, "maf": 0}, genes=bed).genes
    assert list(genes.status) == ["tested", "no_variants", "no_variants", "no_position"]
    assert (genes.variants[0], genes.distance[0]) == (1, 50)
    assert genes.q_value[0] == genes.p_value[0]
    assert genes.p_value[1:].isna().all()
    assert "1 genes are not here" in caplog.text


def test_samples_that_are_left_over_are_listed(files, caplog):
    result = run(files, genotypes=STUDY.vcf().replace("s007", "other"))
    assert list(result.run["design"]["left_over"].values()) == [["s007"], ["other"]]
    assert set(result.genes.samples) == {59}
    assert "which another file lacks: s007" in caplog.text


EXPRESSION = STUDY.expression()


@pytest.mark.parametrize(
    "texts",
    [
        {"expression": "TPM, by Ann\n" + EXPRESSION.replace("\t", ";").replace(".", ",")},
        {"expression": EXPRESSION.replace("transcript_id\tgene_id", "trId\tGene ID")},
        {"expression": EXPRESSION.replace("s0", "S0")},
        {"expression": EXPRESSION.replace("transcript_id\t", "").encode("utf-16")},
        {"genes": "track name=genes\nchr,start,end,id\n" + STUDY.bed().replace("\t", ",")},
        {"genes": STUDY.bed().replace("000000\t", ",000,000\t")},
    ],
    ids=[
        "decimal commas",
        "other names",
        "capitals",
        "row names",
        "BED with a header",
        "grouped digits",
    ],
)
def test_spellings_of_the_tables(files, clean, texts):
    assert_same(run(files, **texts), clean)


def test_an_annotation_gives_the_genes_of_transcripts_of_any_version(files, clean):
    rows = [line.split("\t") for line in EXPRESSION.splitlines()]
    exons = [
        ["1", ".", "exon", start + 1, start + 1000, ".", "-", ".", attributes]
        for row in rows[1:]
        for start in [GENE_SPACING * (int(row[1][1:]) + 1)]
        for attributes in [
            f'gene_id "{row[1]}"; gene_name "N{row[1]}"; transcript_id "{row[0]}000000.2";'
        ]
    ]
    table = text_of([["", *rows[0][2:]], *([f"{row[0]}000000.1", *row[2:]] for row in rows[1:])])
    with pytest.raises(InputError, match="no column gene_id"):
        run(files, expression=table)
    del files["genes"]
    found = run(files, annotation=text_of(exons))
    assert_same(found, clean, but=["transcript_id", "gene_name"])
    assert list(found.genes.gene_name) == [f"N{gene}" for gene in clean.genes.gene_name]


def write_folders(folder):
    """As cohort does, whose psi borrows from the other samples."""
    genes = [f"g{gene}" for gene in range(4) for _ in range(4)]
    counts = np.vstack(STUDY.counts).astype(float)
    psi = np.vstack([each / each.sum(0) for each in STUDY.counts])
    for at, name in enumerate(STUDY.samples):
        shares = {"psi": np.full(16, 0.25), "own_psi": psi[:, at]}
        ids = [f"t{row // 4}_{row % 4}" for row in range(16)]
        table = {"transcript_id": ids, "gene_id": genes, "count": counts[:, at], **shares}
        write_result(folder / name, {"isoforms.tsv": table})
    (folder / "summaries").mkdir()
    return folder


def test_a_mixture_of_models_is_warned_of(files, tmp_path):
    files["expression"] = write_folders(tmp_path / "results")
    other = pyiso.load(files["expression"] / STUDY.samples[0])
    other.run["model"] = {"version": 2}
    other.write(files["expression"] / STUDY.samples[0], force=True)
    assert f"{STUDY.samples[0]} by version 2" in run(files).run["warnings"][0]


def test_a_folder_of_results_gives_what_its_table_gives(files, clean, tmp_path):
    files["expression"] = write_folders(tmp_path / "results")
    for name in ("pyiso-job.json", "run.json", "psi.tsv"):  # what merge leaves beside the samples
        (files["expression"] / name).write_text("{}")
    result = run(files)
    assert_same(result, clean)
    assert not result.run["warnings"]
    deep = run(files, {"min_expression": 200}).genes.samples
    assert list(deep) == [np.count_nonzero(counts.sum(0) >= 200) for counts in STUDY.counts]
    with pytest.raises(OutputError, match="holds the input"):
        run(files, {"output": files["expression"] / "s001", "force": True})
    (files["expression"] / "s001" / "run.json").unlink()
    with pytest.raises(InputError, match=r"sample s001: .*not a finished result"):
        run(files)


def test_covariates_enter_the_model(adjusted):
    sites = np.eye(3)[np.arange(60) % 3]
    model = np.column_stack([STUDY.dosages[0][3], AGES, sites])
    slope = np.linalg.lstsq(model, STUDY.counts[0][0] / STUDY.counts[0].sum(0), rcond=None)[0][0]
    assert adjusted.genes.delta_psi[0] == pytest.approx(slope)
    assert adjusted.run["design"]["covariates"] == {"age": "number", "site": "category"}


@pytest.mark.parametrize(
    "text",
    [
        text_of(zip(*COVARIATES, strict=True)).replace("sample", "id").replace("\t", " "),
        text_of(zip(*COVARIATES, strict=True)).replace("sample", ""),
        text_of([COVARIATES[0], *COVARIATES[:0:-1]]).replace("\t", ";").replace(".", ","),
        text_of([["#FID", "IID", "age", "site"], *([0, *row] for row in COVARIATES[1:])]),
        text_of(COVARIATES).replace("site", "site:category").translate({65: "7", 66: "1", 67: "2"}),
        text_of(
            [[*COVARIATES[0], "months", "lab"], *([*row, 12 * row[1], 1] for row in COVARIATES[1:])]
        ),
    ],
    ids=["QTLtools", "tensorQTL", "decimal commas", "PLINK", "numbered sites", "collinear"],
)
def test_spellings_of_the_covariates(files, adjusted, text):
    assert_same(run(files, covariates=text), adjusted)


def test_covariates_in_a_workbook(files, adjusted, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Donors"], *COVARIATES]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert_same(run(files, {"covariates": tmp_path / "book.xlsx"}), adjusted)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"genotypes": STUDY.vcf().replace("s0", "x0")}, "no sample is in every file.*s000.*x000"),
        ({"genotypes": STUDY.vcf(order=slice(9))}, "only 9 samples"),
        ({"genotypes": STUDY.vcf(contig="NC_1")}, r"contigs \(NC_1\) are not those of"),
        ({"genotypes": STUDY.vcf().partition("\n1\t")[0]}, "there are no variants"),
        ({"genes": STUDY.bed().replace("g", "G")}, "none of the genes.*g0.*G0"),
        ({"genes": STUDY.bed() + "1\t9\t5\tg9\n"}, "line 5: .*end after the start"),
        ({"genes": "1\t5\t9\n"}, "no row of a contig"),
        ({"expression": re.sub(r"(?m)^\w+\t", "", EXPRESSION)}, "no column of transcripts"),
        ({"expression": EXPRESSION.replace("t0_1", "t0_0")}, "line 3: .*already on line 2"),
        ({"expression": EXPRESSION.replace("g1\t", "g1\t-")}, "line 6: for sample s000.*logarithm"),
        ({"expression": EXPRESSION.replace("g1\t", "g1\t<")}, "line 6: .*not plainly a number"),
        ({"covariates": text_of([*COVARIATES, COVARIATES[1]])}, "'s000' is there twice"),
        ({"covariates": text_of(COVARIATES[1:])}, "no header above the sample 's000'"),
        ({"covariates": text_of(COVARIATES).replace("\tA\n", "\tNA\n")}, "site of sample 's000'"),
        ({"covariates": text_of(COVARIATES).replace("s0", "x0")}, "no sample here has genotypes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_do_not_fit_are_refused(files, tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        run(files, {"output": tmp_path / "out"}, **texts)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "options", [{"maf": 0.6}, {"window": -1}, {"annotation": "a.gtf"}, {"phenotype_bed": "x"}]
)
def test_misuse(files, options):
    with pytest.raises(UsageError):
        run(files, options)


def test_the_bed_for_tensorqtl(files, tmp_path):
    options = {"phenotype_bed": "tensorqtl", "output": tmp_path / "out"}
    run(files, options, genotypes=STUDY.vcf(contig="chr1"))
    bed = pd.read_csv(tmp_path / "out/phenotypes.bed.gz", sep="\t")
    assert list(bed.columns) == ["#chr", "start", "end", "phenotype_id", *STUDY.samples]
    assert list(bed.iloc[0, :4]) == ["chr1", GENE_SPACING + 999, GENE_SPACING + 1000, "t0_0"]
    psi = STUDY.counts[0][0] / STUDY.counts[0].sum(0)
    assert stats.spearmanr(bed.iloc[0, 4:].astype(float), psi).statistic == pytest.approx(1)
    groups = (tmp_path / "out/phenotype_groups.tsv").read_text()
    assert groups == "".join(f"{name}\tg{name[1]}\n" for name in bed.phenotype_id)


@pytest.mark.skipif(not shutil.which("QTLtools"), reason="QTLtools is not installed")
def test_qtltools_finds_the_same_in_the_bed(files, tmp_path):
    genes = run(files, {"phenotype_bed": "qtltools", "output": tmp_path / "out", "maf": 0}).genes
    vcf = pysam.tabix_index(str(files["genotypes"]), preset="vcf")
    bed, found = tmp_path / "out/phenotypes.bed.gz", tmp_path / "found.txt"
    options = ["--permute", "100", "--grp-best", "--window", "5000", "--std-err", "--out", found]
    subprocess.run(
        ["QTLtools", "cis", "--vcf", vcf, "--bed", bed, *options], check=True, capture_output=True
    )
    rows = [line.split() for line in found.read_text().splitlines()]
    assert [(row[0], row[5], row[9]) for row in rows] == list(
        zip(genes.gene_id, genes.transcript_id, genes.variant_id, strict=True)
    )
    assert [float(row[17]) for row in rows] == pytest.approx(genes.nominal_p_value, rel=0.01)


def test_geuvadis(shared_data):
    names = {"expression": "expression.tsv", "genotypes": "genotypes.vcf.gz", "genes": "genes.bed"}
    genes = pyiso.qtl(**{role: shared_data / "geuvadis" / at for role, at in names.items()}).genes
    assert set(genes.gene_id[genes.q_value <= 0.05]) == {"ENSG00000105341.11", "ENSG00000100376.7"}
    assert sorted(genes.status) == ["no_variants"] * 2 + ["tested"] * 3
