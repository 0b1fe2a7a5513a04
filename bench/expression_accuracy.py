"""`pyiso diff --expression` beside edgeR. Run `python -m bench.expression_accuracy` with:

plant STUDY WORK  copies a study of the yardstick with changes of level, by thinning its reads.
                  Then run pyiso quant into WORK/results, and the yardstick's `peers.py salmon WORK`
reads WORK        power and false calls on that, and edgeR's if Salmon was run
counts            the same on simulated counts, in several designs
airway WORK       fold changes beside those of featureCounts and edgeR, on the public samples
"""

import io
import logging
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pysam

import pyiso
from bench.yardstick import PUBLIC_DATA
from pyiso.commands.diff.expression import compare_levels, normalise
from pyiso.commands.diff.multiple import q_values
from pyiso.inputs.annotation import read_annotation
from tests.commands.diff.samples import design_of, simulate_levels

EDGER = """
suppressMessages(library(edgeR))
read <- function(name) as.matrix(read.delim(file.path(commandArgs(TRUE), name), row.names = 1))
design <- read("design")
y <- DGEList(read("counts"))
keep <- filterByExpr(y, design)
if (file.exists(file.path(commandArgs(TRUE), "lengths"))) {  # as in tximport's vignette
  lengths <- read("lengths")
  lengths <- lengths / exp(rowMeans(log(lengths)))
  scaled <- y$counts / lengths
  sizes <- calcNormFactors(scaled) * colSums(scaled)
  y <- scaleOffset(y, log(sweep(lengths, 2, sizes, "*")))[keep, ]
} else {
  y <- calcNormFactors(y[keep, , keep.lib.sizes = FALSE])
}
fit <- glmQLFit(estimateDisp(y, design), design)
test <- glmQLFTest(fit, contrast = c(-1, 1, rep(0, ncol(design) - 2)))
write.csv(topTags(test, Inf)$table)
"""
COUNTS = {
    "2 and 2": ("aabb", {}),
    "3 and 3": ("aaabbb", {}),
    "6 and 6": ("a" * 6 + "b" * 6, {}),
    "5 and 1": ("aaaaab", {}),
    "3 and 3, unequal variances": ("aaabbb", {"spread": 1.0}),
    "6 and 6, unequal variances": ("a" * 6 + "b" * 6, {"spread": 1.0}),
    "3 and 3, a fifth of the genes rise": ("aaabbb", {"changed": 0.2, "rising": 1}),
}


def edger(counts, design, lengths=None):
    """The first two columns of `design` are the groups."""
    with TemporaryDirectory() as folder:
        for name, table in {"counts": counts, "design": design, "lengths": lengths}.items():
            if table is not None:
                pd.DataFrame(table).to_csv(Path(folder, name), sep="\t", index_label="id")
        Path(folder, "run.R").write_text(EDGER)
        text = subprocess.check_output(["Rscript", Path(folder, "run.R"), folder])
    return pd.read_csv(io.BytesIO(text), index_col=0)


def _score(q_value, changed):
    """Both are Series. What `changed` lacks is not judged."""
    called = q_value.reindex(changed.index) <= 0.05
    return f"{(called & changed).sum()} of {changed.sum()} found, {(called & ~changed).sum()} false"


def counts():
    for name, (groups, options) in COUNTS.items():
        design = design_of(groups)
        levels, change = simulate_levels(1, design.groups, genes=10_000, **options)
        ours = q_values(compare_levels(levels, normalise(levels, design), design).p_value)
        theirs, changed = edger(levels.counts, design.matrix).FDR, pd.Series(change != 0)
        print(f"{name}: {_score(pd.Series(ours), changed)}; edgeR {_score(theirs, changed)}")


def plant(study, work, seed=1):
    """A quarter of the loci lose a third to two thirds of their reads, mostly in group a."""
    study, work, random = Path(study).resolve(), Path(work), np.random.default_rng(int(seed))
    work.mkdir(parents=True, exist_ok=True)
    for name in ("annotation.gtf", "genome.fa", "genome.fa.fai", "samples.tsv", "switched.txt"):
        shutil.copy(study / name, work)
    loci = _loci(read_annotation(study / "annotation.gtf"))
    copied = {gene.removesuffix("P") for *_, genes in loci for gene in genes if gene.endswith("P")}
    loci = [
        one
        for one in loci
        if random.random() < 0.25 and not copied & {g.removesuffix("P") for g in one[3]}
    ]
    folds = random.uniform(1.5, 3, len(loci)) ** random.choice([1, -1], len(loci), p=[0.7, 0.3])
    for sample, group in pd.read_csv(study / "samples.tsv", sep="\t")[
        ["sample", "group"]
    ].to_numpy():
        kept = np.minimum(folds if group == "b" else 1 / folds, 1)
        _thin(study, work, sample, zip(loci, kept, strict=True), random)
        shutil.copy(study / f"{sample}.truth.tsv", work)
    changes = {gene: fold for locus, fold in zip(loci, folds, strict=True) for gene in locus[3]}
    pd.Series(changes, name="fold").to_csv(work / "folds.tsv", sep="\t")


def _loci(annotation):
    """Contig, start, end and genes, of each run of transcripts that lie within 2 kb."""
    genes, loci = annotation.gene_ids, []
    places = map(annotation.transcript, range(len(annotation.transcript_genes)))
    spans = [
        (contig, exons[0][0], exons[-1][1], genes[gene])
        for (contig, _, exons), gene in zip(places, annotation.transcript_genes, strict=True)
    ]
    by_gene = pd.DataFrame(spans).groupby(3).agg({0: "first", 1: "min", 2: "max"})
    for gene, contig, start, end in by_gene.sort_values([0, 1]).itertuples():
        if loci and loci[-1][0] == contig and start < loci[-1][2] + 2000:
            loci[-1][2] = max(loci[-1][2], end)
            loci[-1][3].add(gene)
        else:
            loci.append([contig, start, end, {gene}])
    return loci


def _thin(study, work, sample, loci, random):
    dropped = set()
    with pysam.AlignmentFile(study / f"{sample}.bam") as source:
        for (contig, start, end, _), kept in loci:
            reads = source.fetch(contig, max(start - 1000, 0), end + 1000) if kept < 1 else ()
            names = sorted({read.query_name for read in reads if not read.is_secondary})
            dropped.update(name for name in names if random.random() > kept)
    (work / "dropped").write_text("".join(f"{name}\n" for name in dropped))
    options = ["-N", work / "dropped", "-o", "/dev/null", "-1", "-U", work / f"{sample}.bam"]
    pysam.view(*map(str, [*options, study / f"{sample}.bam"]), catch_stdout=False)
    for name in (path.name for path in study.glob(f"{sample}_?.fq")):
        with open(study / name) as source, open(work / name, "w") as target:
            records = zip(*[source] * 4, strict=True)
            target.writelines("".join(one) for one in records if one[0][1:-1] not in dropped)


def reads(work):
    work = Path(work)
    sheet = pd.read_csv(work / "samples.tsv", sep="\t")
    design = np.eye(2)[(sheet.group == "b").astype(int)]
    truth = pd.read_csv(work / "a1.truth.tsv", sep="\t", index_col=0)
    folds = pd.read_csv(work / "folds.tsv", sep="\t", index_col=0).fold
    genes = pd.Series(truth.groupby("gene_id").tpm.sum().gt(0))
    genes &= genes.index.isin(folds.index)
    switched = (work / "switched.txt").read_text().split()
    isoforms = (truth.gene_id.isin(folds.index) & (truth.tpm > 0))[~truth.gene_id.isin(switched)]

    ours = pyiso.diff(work / "results", work / "samples.tsv", expression=True).expression
    ours = dict(list(ours.set_index("id").groupby("level")))
    print("genes, pyiso:", _score(ours["gene"].q_value, genes))
    print("isoforms, pyiso:", _score(ours["isoform"].q_value, isoforms))
    if not (work / "peers/salmon").exists():
        return
    folders = [work / "peers/salmon" / sample for sample in sheet["sample"]]
    tables = [pd.read_csv(folder / "quant.sf", sep="\t", index_col=0) for folder in folders]
    count, tpm, length = (
        pd.DataFrame(dict(enumerate(table[name] for table in tables)))
        for name in ("NumReads", "TPM", "EffectiveLength")
    )
    summed, weights = (
        count.groupby(truth.gene_id).sum(),
        tpm + 1e-9 * (1 + tpm.mean(axis=1).to_numpy()[:, None]),
    )
    mean_length = (weights * length).groupby(truth.gene_id).sum() / weights.groupby(
        truth.gene_id
    ).sum()
    print("genes, edgeR:", _score(edger(summed, design).FDR, genes))
    print("genes, edgeR with lengths:", _score(edger(summed, design, mean_length).FDR, genes))
    print("isoforms, edgeR:", _score(edger(count, design).FDR, isoforms))
    divided = count.div(_overdispersion(folders), axis=0)
    print("isoforms, edgeR on divided counts:", _score(edger(divided, design).FDR, isoforms))


def _overdispersion(folders):
    """By edgeR's catchSalmon."""
    code = "cat(edgeR::catchSalmon(commandArgs(TRUE), verbose = FALSE)$annotation$Overdispersion)"
    return np.array(subprocess.check_output(["Rscript", "-e", code, *folders]).split(), float)


def airway(work):
    source, work = PUBLIC_DATA / "airway", Path(work)
    work.mkdir(parents=True, exist_ok=True)
    sheet, annotation = pd.read_csv(source / "samples.tsv", sep="\t"), source / "annotation.gtf.gz"
    pyiso.quant(
        samples=source / "samples.tsv", annotation=annotation, output=work / "results", force=True
    )
    options = {"covariates": "cell", "expression": True}
    ours = pyiso.diff(work / "results", source / "samples.tsv", **options).expression.set_index(
        "id"
    )
    command = ["featureCounts", "-p", "--countReadPairs", "-a", annotation, "-o", work / "counts"]
    subprocess.run(
        [*command, *(source / bam for bam in sheet.bam)], check=True, capture_output=True
    )
    counted = pd.read_csv(work / "counts", sep="\t", comment="#", index_col=0).iloc[:, 5:]
    groups, cells = (pd.factorize(sheet[column])[0] for column in ("group", "cell"))
    theirs = edger(counted, np.hstack([np.eye(2)[groups], np.eye(4)[cells][:, 1:]]))
    both = theirs[["logFC", "FDR"]].join(ours[["gene_name", "log2_fold_change", "q_value"]])
    print(both.round(3).to_string())
    print(f"Correlation over {len(both)} genes: {both.logFC.corr(both.log2_fold_change):.3f}")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (plant, reads, counts, airway)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    logging.disable()
    tasks[sys.argv[1]](*sys.argv[2:])
