"""Rossell et al. (2014), Tables 3 and 4: the error of isoforms' shares, and replicates' agreement.

Run `python -m bench.papers.casper DATA`. DATA holds pasilla/, sirv/ and airway/.
"""

from dataclasses import replace
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import softmax

import pyiso
from bench.papers.common import (
    flatten,
    make_parser,
    read_genes,
    set_apart,
    show,
    stringtie,
    write_reads,
)
from pyiso._core import infer as kernels
from pyiso.inputs.annotation import read_annotation
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import count_sample, model_loci
from pyiso.sample.reference import Reference
from pyiso.sample.settings import _PRESETS, Settings
from tests.simulation import Isoform, Sequencer, lone_isoforms, write_annotation

# What each variant changes in the preset. All report the mode, as the paper does.
VARIANTS = {
    "preset": {"inference": "mh"},
    "laplace": {"inference": "laplace"},
    "q = 1": {"inference": "em", "concentration": 1},
    "q = 1, even starts": {"inference": "em", "concentration": 1, "bias": "none"},
    "q = 1, even starts, one mate": {
        "inference": "em",
        "concentration": 1,
        "bias": "none",
        "one_mate": True,
        "reads_are_fragments": True,
    },
}
METHODS = [*VARIANTS, "StringTie", "default"]
REPLICATES = {"sirv": "correct.gtf.gz", "airway": "annotation.gtf.gz"}
FEWEST_FRAGMENTS = 100  # of a gene that is judged
SHORTEST = 300  # bases of an isoform that is simulated
LONE_GENES, LONE_FRAGMENTS = 60, 400  # of one isoform, from which the starts are learned


def estimate(method: str, bam: Path, annotation: Path, work: Path) -> pd.DataFrame:
    """By isoform: `gene_id`, `count`, `read_share`, and from draws its `low` and `high`."""
    if method == "default":
        return pyiso.quant(bam, annotation, threads=1).isoforms.set_index("transcript_id")
    if method == "StringTie":
        return stringtie_shares(bam, annotation, work)
    with patch.dict(_PRESETS, casper=replace(_PRESETS["casper"], **VARIANTS[method])):
        draws = 0 if VARIANTS[method]["inference"] == "em" else 1000
        result = pyiso.quant(bam, annotation, preset="casper", draws=draws, threads=1)
    table = result.isoforms.set_index("transcript_id")
    if draws:
        counts = pd.DataFrame(result.draws.T, index=table.index)
        shares = counts / counts.groupby(table.gene_id).transform("sum")
        table["low"], table["high"] = np.quantile(shares, [0.025, 0.975], axis=1)
    return table


def stringtie_shares(bam: Path, annotation: Path, work: Path) -> pd.DataFrame:
    """Its `count` is of sequenced bases."""
    genes = list(read_genes(annotation))
    named = [
        replace(one, id=f"{number}.{one.id}") for number, gene in enumerate(genes) for one in gene
    ]
    found = stringtie(bam, write_annotation(work / "plain.gtf", named), work, "-e")
    counts = (found.abundance * found.length).reindex([one.id for one in named]).fillna(0)
    table = pd.DataFrame(
        {"gene_id": [one.gene for one in named], "count": counts.to_numpy()},
        index=[one.id for one in flatten(genes)],
    )
    return table.assign(read_share=table["count"] / gene_totals(table))


def gene_totals(table: pd.DataFrame) -> pd.Series:
    return table.groupby("gene_id")["count"].transform("sum")


def judged(table: pd.DataFrame) -> pd.Index:
    isoforms = table.groupby("gene_id")["count"].transform("size")
    return table.index[(isoforms > 1) & (gene_totals(table) >= FEWEST_FRAGMENTS)]


def towards_three_prime(isoform: Isoform, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Fragments start three times as often at the 3' end as at the 5' end."""
    passed = starts if isoform.strand == "+" else isoform.length - starts - sizes
    return 1 + 2 * passed / isoform.length


def simulate(
    template: pd.DataFrame, source: Path, copies: int, work: Path, seed: int
) -> tuple[Path, Path, pd.Series]:
    """Reads, their annotation, and the true shares, for the template's genes."""
    sequencer = Sequencer(seed, read_length=75, mean=200, sd=20, sense=0)
    names = set(judged(template))
    genes = [
        gene
        for gene in read_genes(source)
        if gene[0].id in names and min(one.length for one in gene) >= SHORTEST
    ] * copies
    rows = [template.loc[[one.id for one in gene]] for gene in genes]
    counts = [
        sequencer.generator.multinomial(round(row["count"].sum()), row.read_share) for row in rows
    ]
    lone = [[one] for one in lone_isoforms(np.geomspace(1000, 8000, LONE_GENES))]
    genes = set_apart(genes + lone)
    isoforms, counts = flatten(genes), flatten(counts) + [LONE_FRAGMENTS] * LONE_GENES
    records = sequencer.sequence_all(isoforms, counts, towards_three_prime)

    truth = pd.concat(rows).read_share.set_axis([one.id for one in isoforms[:-LONE_GENES]])
    bam = write_reads(work / "reads.bam", genes, records)
    return bam, write_annotation(work / "genes.gtf", isoforms), truth


def log_ratio_coverage(bam: Path, annotation: Path, truth: pd.Series, seed: int) -> float:
    """Of `laplace`'s normal distribution of log-ratios, mapped to shares with no delta method."""
    settings, journal, generator = Settings("casper"), Journal(None), np.random.default_rng(seed)
    reference = Reference(read_annotation(annotation), None, 1)
    sample, _ = count_sample([bam], reference, settings, settings.parts, 1, journal)
    model_loci(sample, settings.parts, journal)
    ids, held = np.array(reference.annotation.transcript_ids), []
    for locus, members in enumerate(reference.core.loci):
        if len(members) > 1:
            centre, precision, _ = kernels.approximate(
                kernels.Matrix(*sample.matrix(locus)), 2, False
            )
            steps = generator.multivariate_normal(0 * centre[1:], np.linalg.inv(precision), 1000)
            shares = softmax(np.log(centre) + np.pad(steps, [(0, 0), (1, 0)]), axis=1)
            held += list(truth[ids[members]].between(*np.quantile(shares, [0.025, 0.975], axis=0)))
    return np.mean(held)


def simulation(data: Path, copies: int, work: Path, seed: int) -> pd.DataFrame:
    """Table 3."""
    source, rows = data / "pasilla/annotation.gtf.gz", {}
    for scenario in ("preset", "q = 1"):
        template = estimate(scenario, data / "pasilla/untreated3_chr4.bam", source, work)
        bam, annotation, truth = simulate(template, source, copies, work, seed)
        for method in METHODS:
            found = estimate(method, bam, annotation, work).loc[truth.index]
            errors = found.read_share.fillna(0) - truth
            row = {"isoforms": len(truth), "MAE": abs(errors).mean(), "MSE": (errors**2).mean()}
            if "low" in found:
                row["coverage"] = truth.between(found.low, found.high).mean()
            rows[scenario, method] = row
        coverage = log_ratio_coverage(bam, annotation, truth, seed)
        rows[scenario, "laplace, no delta method"] = {"coverage": coverage}
    return pd.DataFrame(rows).T.rename_axis(["truth from", "method"])


def replicates(folder: Path, annotation: Path, work: Path) -> pd.Series:
    """Table 4: the mean over the pairs of samples within a group."""
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t")
    differences = []
    for _, bams in sheet.groupby("group").bam:
        samples = [
            {method: estimate(method, folder / bam, annotation, work) for method in METHODS}
            for bam in bams
        ]
        for one, other in combinations(samples, 2):
            names = judged(one["preset"]).intersection(judged(other["preset"]))
            gaps = {
                method: one[method].read_share.fillna(0) - other[method].read_share.fillna(0)
                for method in METHODS
            }
            differences.append(abs(pd.DataFrame(gaps).loc[names]))
    return pd.concat(differences).mean()


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--copies", type=int, default=5, help="of each simulated gene")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        data, work = arguments.data, Path(folder)
        errors = simulation(data, arguments.copies, work, arguments.seed)
        show("Errors of the isoforms' shares of fragments", errors)
        gaps = {
            name: replicates(data / name, data / name / annotation, work)
            for name, annotation in REPLICATES.items()
        }
        show("Their mean absolute difference between replicates", pd.DataFrame(gaps))


if __name__ == "__main__":
    main()
