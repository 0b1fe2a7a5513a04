"""Draw a gene's or an event's reads and isoforms, a library model, or what diff or qtl found.
The alignments and the annotation are found from the result's run.json."""

from __future__ import annotations

import argparse

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.plots import KINDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s DIR [NAME] -o FILE [options]"
    parser.add_argument("result", metavar="DIR", help="a result, or a folder of samples' results")
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help="a gene, an event's id or CONTIG:START-END; default for diff and qtl: the top finding",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the .pdf, .svg or .png to write"
    )
    parser.add_argument(
        "--kind",
        choices=KINDS,
        default="auto",
        help="auto: reads with NAME; without, library, or volcano for diff; for qtl, usage",
    )
    parser.add_argument(
        "--samples", metavar="SHEET", help="a table that chooses the samples and gives their groups"
    )
    parser.add_argument(
        "--per-sample", action="store_true", help="draw each sample alone, in its group's colour"
    )
    parser.add_argument(
        "--isoforms",
        nargs="+",
        default=(),
        metavar="ID",
        help="the isoform for the kind posterior, or the two for joint; default: those that differ",
    )
    gene = parser.add_argument_group("reads and isoforms")
    gene.add_argument("--region", metavar="START-END", help="draw only this part of the gene")
    gene.add_argument(
        "--no-shrink", dest="shrink", action="store_false", help="draw introns to scale"
    )
    gene.add_argument(
        "--min-fragments",
        type=float,
        metavar="N",
        help="draw the junctions that have N in some track; default: all but the rare ones",
    )
    moved = parser.add_argument_group("inputs that have moved since the run")
    options.add_annotation(moved, "the annotation, or the file of events")
    moved.add_argument(
        "--bam",
        nargs="+",
        action="extend",
        help="one sample's alignments; for many, use the column bam of --samples",
    )
    options.add_running_group(parser, seed=False, replaced="FILE if it exists")


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.plot, arguments, lambda _, file, time: summary.show_lines([], file, time))
