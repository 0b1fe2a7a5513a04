"""Time whole runs of pyiso beside the floor and the peers, in alternation.

The floor is a script, called with a BAM and a thread count, that only inflates the BAM. Times vary
between machines and minutes, so each is divided by the floor's time in the same round.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

CHECKOUT = Path(__file__).resolve().parents[1]
PROGRAMS = ["em", "default", "genome", "psi", "discover", "featureCounts", "stringtie"]
COMMANDS = {"psi", "discover"}  # pyiso's other programs are settings of quant
PEERS = {"featureCounts", "stringtie"}
FEATURE_COUNTS_STRAND = {"unstranded": "0", "forward": "1", "reverse": "2"}
STRINGTIE_STRAND = {"unstranded": [], "forward": ["--fr"], "reverse": ["--rf"]}


@dataclass(frozen=True)
class Measurement:
    wall: float
    cpu: float
    peak_megabytes: float
    stages: dict[str, float]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with sample.bam and annotation.gtf")
    parser.add_argument("--genome", type=Path, help="default: the folder's genome.fa, if any")
    parser.add_argument("--floor", type=Path, default=CHECKOUT.parent / "shared/yardstick/floor.py")
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=PROGRAMS)
    parser.add_argument(
        "--threads", nargs="+", type=int, default=[1, 2], help="peers run only with the most"
    )
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    for path in (arguments.floor, arguments.data / "sample.bam", arguments.data / "annotation.gtf"):
        if not path.is_file():
            parser.error(f"there is no {path}")
    if arguments.genome is None and (arguments.data / "genome.fa").exists():
        arguments.genome = arguments.data / "genome.fa"
    return arguments


def command(program: str, threads: int, arguments: argparse.Namespace, scratch: Path) -> list[str]:
    bam, gtf = arguments.data / "sample.bam", arguments.data / "annotation.gtf"
    if program == "discover" and (arguments.data / "partial.gtf").exists():
        gtf = arguments.data / "partial.gtf"
    if program == "floor":
        words = [sys.executable, arguments.floor, bam, threads]
    elif program in PEERS:
        words = [*peer_command(program, threads, gtf, scratch), bam]
    else:
        task = program if program in COMMANDS else "quant"
        words = [sys.executable, "-m", "pyiso", task, bam, "-a", gtf, "-t", threads]
        words += ["-o", scratch / "pyiso", "--force", "--quiet"]
        words += {"em": ["--inference", "em"], "genome": ["--genome", arguments.genome]}.get(
            program, []
        )
    return list(map(str, words))


def peer_command(program: str, threads: int, gtf: Path, scratch: Path) -> list[object]:
    """The peers are told the library that pyiso found."""
    library = last_run(scratch)["library"]
    output = ["-o", scratch / "peer"]
    if program == "stringtie":
        strand = STRINGTIE_STRAND[library["strandedness"]]
        return [program, "-p", threads, *strand, "-e", "-G", gtf, *output]
    pairs = [] if library["layout"] == "single" else ["-p", "--countReadPairs"]
    strand = ["-s", FEATURE_COUNTS_STRAND[library["strandedness"]]]
    return [program, "-T", threads, *pairs, *strand, "-a", gtf, *output]


def last_run(scratch: Path) -> dict:
    return json.loads((scratch / "pyiso" / "run.json").read_text())


def measure(words: list[str], scratch: Path) -> Measurement:
    with (scratch / "log").open("w") as log:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=log, stderr=log)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{(scratch / 'log').read_text()}")
    stages = last_run(scratch)["timings"] if "pyiso" in words else {}
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(wall, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6, stages)


def plan(arguments: argparse.Namespace) -> list[tuple[str, int]]:
    """One round's programs, each with its thread count."""
    programs = ["floor"]
    for program in arguments.programs:
        if program in PEERS and not shutil.which(program):
            print(f"Skipping {program}: it is not installed", file=sys.stderr)
        elif program == "genome" and arguments.genome is None:
            print("Skipping the run with a genome: there is none", file=sys.stderr)
        else:
            programs.append(program)
    return [
        (program, threads)
        for threads in arguments.threads
        for program in programs
        if program not in PEERS or threads == max(arguments.threads)
    ]


def report(results: dict[tuple[str, int], list[Measurement]]) -> None:
    print("| Program | Threads | Wall (s) | CPU (s) | Times the floor | Speed-up | Peak (MB) |")
    print("|---|---|---|---|---|---|---|")
    for (program, threads), runs in results.items():
        alone = results.get((program, 1))
        cells = [
            program if program in {"floor", *PEERS} else f"pyiso, {program}",
            threads,
            f"{median(run.wall for run in runs):.2f}",
            f"{median(run.cpu for run in runs):.2f}",
            f"{median_ratio(runs, results['floor', threads]):.2f}",
            f"{median_ratio(alone, runs):.2f}" if alone and threads > 1 else "",
            f"{max(run.peak_megabytes for run in runs):.0f}",
        ]
        print("|", " | ".join(map(str, cells)), "|")
    print("\nSeconds in each of pyiso's stages:\n")
    for (program, threads), runs in results.items():
        if stages := runs[0].stages:
            times = [f"{name} {median(run.stages[name] for run in runs):.2f}" for name in stages]
            print(f"- {program}, -t {threads}: {', '.join(times)}")


def median_ratio(above: list[Measurement], below: list[Measurement]) -> float:
    return median(one.wall / other.wall for one, other in zip(above, below, strict=True))


def main() -> None:
    arguments = parse_arguments()
    results: dict[tuple[str, int], list[Measurement]] = {key: [] for key in plan(arguments)}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        # This run is not counted: it fills the page cache, and finds the library's type.
        measure(command("em", max(arguments.threads), arguments, scratch), scratch)
        for number in range(arguments.rounds):
            print(f"Round {number + 1} of {arguments.rounds}", file=sys.stderr)
            for (program, threads), runs in results.items():
                runs.append(measure(command(program, threads, arguments, scratch), scratch))
    report(results)


if __name__ == "__main__":
    main()
