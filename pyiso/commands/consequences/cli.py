"""Predict each isoform's protein and nonsense-mediated decay, and what a result's events or isoform
switches do to the protein. Writes isoforms.tsv, proteins.fa, transcripts.fa, transcripts.gtf,
events.tsv or switches.tsv, and run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command

_SOURCES = {
    "annotated": "with an annotated CDS",
    "start_codon": "from an annotated start codon",
    "longest": "by their longest frame",
    "gene_longest": "from their gene's longest frame",
    "NA": "with no reading frame",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [RESULT] -a ANNOTATION --genome FASTA -o DIR [options]"
    parser.add_argument(
        "folder",
        nargs="?",
        metavar="RESULT",
        help="the output of psi, diff, discover, cohort or quant; -a then gives the known CDSs",
    )
    options.add_annotation_options(parser)
    parser.add_argument("--genome", required=True, metavar="FASTA", help="plain or gzipped")
    codes = parser.add_argument_group("genetic codes (NCBI's numbers; transl_table overrides them)")
    codes.add_argument("--genetic-code", type=int, metavar="N", help="default: 1")
    codes.add_argument(
        "--mitochondrial-code", type=int, metavar="N", help="default: the one that its CDSs fit"
    )
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    del arguments.seed  # every command takes it, and nothing here is random
    run_command(pyiso.consequences, arguments, _show)


def _show(result: pyiso.Result, output: str, seconds: float) -> None:
    lines = []
    for name, found in result.run["findings"].items():
        lines.append(f"{name.capitalize():<34}{found['total']:>9,}")
        if name == "isoforms":
            counts = {words: found["frame_source"].get(key, 0) for key, words in _SOURCES.items()}
            counts["predicted to decay (NMD)"] = found["nmd"].get("yes", 0)
        else:
            counts = found["effect"]
        lines += [f"  {words:<32}{count:>9,}" for words, count in counts.items()]
    summary.show_lines(lines, output, seconds)
