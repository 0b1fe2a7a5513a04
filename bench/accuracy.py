"""Score pyiso's default, its presets and the peers against known truth, and print one table.

Each FOLDER comes from the yardstick: annotation.gtf, genome.fa, and NAME.bam with NAME.truth.tsv
for each sample. A peer is scored if it has left FOLDER/peers/PEER/NAME.tsv. A folder of several
samples gets their mean.
"""

import argparse
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pysam

import pyiso
from bench.yardstick import run_scorer

PEERS = {"Salmon": "salmon", "kallisto": "kallisto", "StringTie": "stringtie"}
METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    "no-genome": {"genome": None},
    "no-length": {"fragment_mean": None, "fragment_sd": None},
    "em": {"inference": "em"},
    "casper": {"preset": "casper", "genome": None},
    "miso": {"preset": "miso", "genome": None},
    "jiang-wong": {"preset": "jiang-wong", "genome": None},
}
ON_A_FILE_OF_EVENTS: dict[str, dict[str, Any]] = {"file": {}, "file-miso": {"preset": "miso"}}
WITHOUT_INTERVALS = {"em"}
MEASURES = {
    "quant": ["usage_error", "count_error", "coverage", "exact_coverage", "interval_score"],
    "events": ["psi_error", "coverage"],
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=MEASURES)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--methods", nargs="+", choices=[*METHODS, *ON_A_FILE_OF_EVENTS, *PEERS])
    parser.add_argument(
        "--single-length",
        nargs=2,
        type=float,
        metavar=("MEAN", "SD"),
        help="the fragment length to give for single-end samples, as the peers were given it",
    )
    return parser.parse_args()


def is_single_end(bam: Path) -> bool:
    with pysam.AlignmentFile(str(bam)) as file:
        return not next(iter(file)).is_paired


def result_table(method: str, bam: Path, arguments: argparse.Namespace, out: Path) -> Path | None:
    """Run pyiso, or find a peer's table. None if the method does not apply to this sample."""
    folder = bam.parent
    if method in PEERS:
        table = folder / "peers" / PEERS[method] / f"{bam.stem}.tsv"
        return table if table.exists() else None
    if method in ON_A_FILE_OF_EVENTS:
        pyiso.events(folder / "annotation.gtf", output=(events := out.with_name("events.gff3")))
        pyiso.psi(bam, events=events, output=out, **ON_A_FILE_OF_EVENTS[method])
        return out / "events.tsv"
    options: dict[str, Any] = {"genome": folder / "genome.fa"}
    if arguments.single_length and is_single_end(bam):
        if METHODS[method].get("preset") in (None, "casper"):  # the others' papers use no length
            options["fragment_mean"], options["fragment_sd"] = arguments.single_length
    elif method == "no-length":
        return None
    command = pyiso.quant if arguments.task == "quant" else pyiso.psi
    command(bam, folder / "annotation.gtf", output=out, **options | METHODS[method])
    return out / ("isoforms.tsv" if arguments.task == "quant" else "events.tsv")


def exact_coverage(truth_path: Path, table: Path) -> dict[str, float]:
    """The scorer's coverage without its slack, where the truth is a simulation's."""
    truth, found = (
        pd.read_csv(path, sep="\t", index_col="transcript_id") for path in (truth_path, table)
    )
    if "fragments" not in truth or "psi_low" not in found:
        return {}
    genes, found = truth.groupby("gene_id"), found.reindex(truth.index)
    psi = truth.tpm / genes.tpm.transform("sum")
    judged = (genes.tpm.transform("size") > 1) & (genes.fragments.transform("sum") >= 50)
    held = psi.between(found.psi_low.fillna(0), found.psi_high.fillna(1))
    return {"exact_coverage": held[judged & (psi >= 0.05)].mean()}


def score(method: str, folder: Path, arguments: argparse.Namespace) -> dict[str, float]:
    scores = []
    for bam in sorted(folder.glob("*.bam")):
        truth = bam.with_suffix(".truth.tsv")
        with TemporaryDirectory() as scratch:
            table = result_table(method, bam, arguments, Path(scratch, "result"))
            if table is None:
                return {}
            if arguments.task == "events":
                scores.append(run_scorer("events", truth, folder / "annotation.gtf", table))
            else:
                scores.append(run_scorer("quant", truth, table) | exact_coverage(truth, table))
    of_intervals = {"coverage", "exact_coverage", "interval_score"}
    unknown = of_intervals if method in WITHOUT_INTERVALS else set()
    return {name: mean(one[name] for one in scores) for name in scores[0].keys() - unknown}


def main() -> None:
    arguments = parse_arguments()
    measures = MEASURES[arguments.task]
    methods = arguments.methods or (
        [*METHODS, *PEERS]
        if arguments.task == "quant"
        else ["default", *ON_A_FILE_OF_EVENTS, "Salmon"]
    )
    print(f"| Reads | Method | {' | '.join(f'`{name}`' for name in measures)} |")
    print("|---" * (len(measures) + 2) + "|")
    for folder in arguments.folders:
        for method in methods:
            if found := score(method, folder, arguments):
                cells = [f"{found[name]:.4f}" if name in found else "" for name in measures]
                print(f"| {folder.name} | {method} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
