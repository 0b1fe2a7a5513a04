"""Map splicing QTLs (sQTLs): the genetic variants that change a gene's isoform fractions. Writes
genes.tsv, isoforms.tsv, pairs.tsv, dosages.tsv, usage.tsv and run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.parser import Files
from pyiso.cli.running import run_command
from pyiso.commands.qtl import BED_DIALECTS, GENOTYPE_FIELDS
from pyiso.results.findings import CALLED_Q_VALUE

# The API has the defaults.
_NUMBERS = {
    "--window": (int, "BASES", "how far beyond a gene's ends to look; default: 100000"),
    "--maf": (float, "P", "the lowest minor allele frequency; default: 0.05"),
    "--max-missing": (float, "P", "the largest proportion of missing genotypes; default: 0.1"),
    "--min-expression": (
        float,
        "AMOUNT",
        "what a gene needs in a sample; default: 10 fragments, or any amount in a table",
    ),
    "--permutations": (int, "N", "the most for one gene; default: 10000"),
    "--factors": (int, "N", "hidden factors to allow for; default: those that exceed chance"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s RESULTS|TABLE --genotypes VCF... (-a ANNOTATION | --genes BED) -o DIR [options]"
    )
    parser.add_argument(
        "expression",
        metavar="RESULTS|TABLE",
        help="the output of cohort or quant --samples, or a table of transcripts by samples",
    )
    parser.add_argument(
        "--genotypes",
        action=Files,
        suffixes=(".vcf", ".bcf"),
        required=True,
        metavar="VCF",
        help="a sorted VCF or BCF, or one for each chromosome",
    )
    options.add_annotation_options(parser, required=False)
    parser.add_argument("--genes", metavar="BED", help="where the genes are, in place of -a")
    parser.add_argument("--covariates", metavar="TABLE", help="with samples in rows or in columns")
    parser.add_argument(
        "--phenotype-bed", choices=BED_DIALECTS, help="also write the phenotypes for this program"
    )
    test = parser.add_argument_group("test")
    for flag, (kind, metavar, meaning) in _NUMBERS.items():
        test.add_argument(flag, type=kind, default=argparse.SUPPRESS, metavar=metavar, help=meaning)
    test.add_argument(
        "--genotype-field",
        choices=GENOTYPE_FIELDS,
        default="auto",
        help="auto: the dosage DS where there is one, and else the call GT",
    )
    test.add_argument(
        "--eqtls", action="store_true", help="also map expression QTLs, in expression.tsv"
    )
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.qtl, arguments, _show)


def _show(result: pyiso.Result, output: str, seconds: float) -> None:
    run = result.run
    design, alleles, genes = run["design"], run["alleles"], run["findings"]["genes"]
    lines = [f"Samples    {len(design['samples']):,}"]
    if covariates := [f"{name} ({kind})" for name, kind in design["covariates"].items()]:
        lines.append(f"Covariates {', '.join(covariates)}")
    if any(design["factors"].values()):
        kinds = {"ratio": "sQTLs", "expression": "eQTLs"}
        found = [f"{count} for {kinds[name]}" for name, count in design["factors"].items()]
        lines.append(f"Factors    {', '.join(found)}")
    fates = [f"{count:,} {fate.replace('_', ' ')}" for fate, count in alleles.items() if count]
    lines.append(f"Alleles    {sum(alleles.values()):,} read: {', '.join(fates)}")
    lines.append(
        f"Genes      {genes['called']:,} with q of at most {CALLED_Q_VALUE}, of "
        f"{genes['tested']:,} tested ({genes['total']:,} in all)"
    )
    if untested := [f"{count:,} {reason}" for reason, count in genes["untested"].items()]:
        lines.append(f"Not tested {', '.join(untested)}")
    lines += summary.top_genes(result, "q_value", CALLED_Q_VALUE)
    if levels := run["findings"].get("gene_levels"):
        lines.append(
            f"eQTLs      {levels['called']:,} genes with q of at most {CALLED_Q_VALUE}, of "
            f"{levels['tested']:,} tested"
        )
    summary.show_lines(lines, output, seconds)
