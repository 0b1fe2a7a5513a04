"""The options that several commands take. Each is named as the API's argument is."""

from __future__ import annotations

import argparse

from pyiso.cli.parser import Files
from pyiso.sample.settings import DEFAULT_FDR, DEFAULT_P_VALUE, LIBRARY_OPTIONS, Settings


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bam",
        nargs="*",
        metavar="BAM",
        help="BAM, SAM or CRAM files: the lanes of one sample; - is standard input",
    )
    parser.add_argument(
        "--samples",
        metavar="SHEET",
        help="in place of BAM, a table with the columns sample and bam; writes DIR/<sample>/",
    )
    parser.add_argument(
        "--shard", metavar="I/N", help="do part I of N of the sheet; `pyiso merge DIR` joins them"
    )


def add_annotation(parser: argparse._ActionsContainer, help: str, required: bool = False) -> None:
    suffixes = (".gtf", ".gff", ".gff3", ".bed", ".bed12")
    parser.add_argument(
        "-a", "--annotation", action=Files, suffixes=suffixes, required=required, help=help
    )


def add_annotation_options(parser: argparse.ArgumentParser, required: bool = True) -> None:
    add_annotation(
        parser, "GTF, GFF3 or BED12, plain or gzipped; several are read as one", required
    )
    parser.add_argument(
        "--no-infer-genes",
        dest="infer_genes",
        action="store_false",
        help="do not group overlapping transcripts when the annotation names no genes",
    )


def add_discovery_options(
    parser: argparse.ArgumentParser, presets: tuple[str, ...]
) -> argparse._ArgumentGroup:
    parser.add_argument(
        "--genome", metavar="FASTA", help="the reference, for splice motifs and sequence bias"
    )
    model = parser.add_argument_group("model")
    model.add_argument("--preset", choices=presets, help="follow that paper's method")
    model.add_argument(
        "--fdr",
        type=float,
        metavar="Q",
        help="the expected proportion of false isoforms among the new ones that are reported "
        f"(default: {DEFAULT_FDR})",
    )
    model.add_argument(
        "--p-value",
        type=float,
        metavar="P",
        help="the threshold for admitting an isoform to the search's fit; lower is stricter "
        f"(default: {DEFAULT_P_VALUE}, or a preset's own)",
    )
    model.add_argument("--draws", type=int, default=0, metavar="N", help="keep N posterior draws")
    return model


def add_unmappable(group: argparse._ArgumentGroup, models: str) -> None:
    group.add_argument(
        "--unmappable",
        metavar="BED",
        help=f"with {models}: correct for the loss of reads that start at these positions",
    )


def add_library_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("library (learned from the reads unless given)")
    for name, option in LIBRARY_OPTIONS.items():
        flag, default = name.replace("_", "-"), getattr(Settings, name)
        if isinstance(default, bool):
            flag, action = (f"no-{flag}", "store_false") if default else (flag, "store_true")
            group.add_argument(f"--{flag}", dest=name, action=action, help=option.help)
        else:
            group.add_argument(
                f"--{flag}",
                type=option.number[0] if option.number else str,
                choices=option.choices or None,
                default=default,
                metavar=option.metavar,
                help=option.help,
            )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    add_running_group(parser)


def add_running_group(
    parser: argparse.ArgumentParser, seed: bool = True, replaced: str = "an earlier result in DIR"
) -> None:
    group = parser.add_argument_group("running")
    group.add_argument(
        "-t", "--threads", type=int, metavar="N", help="default: the processors this job may use"
    )
    if seed:
        group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    group.add_argument("--force", action="store_true", help=f"replace {replaced}")
    group.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
