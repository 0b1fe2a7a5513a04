"""Time whole runs of pyiso beside the floor and the peers, in alternation.

The floor is a script, called with a BAM and a thread count, that only inflates the BAM. Times vary
between machines and minutes, so each is divided by the floor's time in the same round, and by that
of another build of pyiso, if one is given.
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
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[1]
OUR_PROGRAMS = {
    "em": ["quant", "--inference", "em"],
    "default": ["quant"],
    "genome": ["quant", "--genome"],
    "psi": ["psi"],
    "novel": ["psi", "--novel"],
    "discover": ["discover"],
    "simulate": ["simulate"],  # a million pairs, from the genes of --messy
}
PROGRAMS = [*OUR_PROGRAMS, "featureCounts", "stringtie"]
PEERS = {"featureCounts", "stringtie"}
FEATURE_COUNTS_STRAND = {"unstranded": "0", "forward": "1", "reverse": "2"}
STRINGTIE_STRAND = {"unstranded": [], "forward": ["--fr"], "reverse": ["--rf"]}


@dataclass(frozen=True)
class Measurement:
    wall: float
    cpu: float
    peak_megabytes: float
    stages: dict[str, float]


class Run(NamedTuple):
    program: str
    threads: int
    data: Path
    build: Path | None = None  # of pyiso, unless it is the one that Python finds


def absolute(name: str) -> Path:
    return Path(name).absolute()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=absolute, help="a folder with sample.bam and annotation.gtf")
    parser.add_argument("--genome", type=absolute, help="default: the folder's genome.fa, if any")
    parser.add_argument(
        "--release", type=absolute, help="a checkout of pyiso that is built in place"
    )
    parser.add_argument(
        "--messy", type=absolute, help="a second folder, with wrong ends and unannotated junctions"
    )
    parser.add_argument(
        "--floor", type=absolute, default=CHECKOUT.parent / "shared/yardstick/floor.py"
    )
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=PROGRAMS)
    parser.add_argument(
        "--threads", nargs="+", type=int, default=[1, 2], help="peers run only with the most"
    )
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    folders = filter(None, (arguments.data, arguments.messy))
    needed = [folder / name for folder in folders for name in ("sample.bam", "annotation.gtf")]
    needed += [arguments.release / "pyiso/__init__.py"] if arguments.release else []
    for path in (arguments.floor, *needed):
        if not path.is_file():
            parser.error(f"there is no {path}")
    if arguments.genome is None and (arguments.data / "genome.fa").exists():
        arguments.genome = arguments.data / "genome.fa"
    return arguments


def command(
    run: Run, arguments: argparse.Namespace, scratch: Path, library: dict | None = None
) -> list[str]:
    program, threads, data, _ = run
    bam, gtf = data / "sample.bam", data / "annotation.gtf"
    if program in {"discover", "novel"} and (data / "partial.gtf").exists():
        gtf = data / "partial.gtf"
    if program == "floor":
        words = [sys.executable, arguments.floor, bam, threads]
    elif program in PEERS:
        words = [*peer_command(program, threads, gtf, scratch, library), bam]
    else:
        words = [sys.executable, "-m", "pyiso", *OUR_PROGRAMS[program]]
        words += [arguments.genome] if program == "genome" else []
        words += ["--genome", data / "genome.fa"] if program == "simulate" else [bam]
        words += ["-a", gtf, "-t", threads, "-o", scratch / "pyiso", "--quiet"]
    return list(map(str, words))


def peer_command(
    program: str, threads: int, gtf: Path, scratch: Path, library: dict
) -> list[object]:
    """The peers are told the library that pyiso found."""
    output = ["-o", scratch / "peer"]
    if program == "stringtie":
        strand = STRINGTIE_STRAND[library["strandedness"]]
        return [program, "-p", threads, *strand, "-e", "-G", gtf, *output]
    pairs = [] if library["layout"] == "single" else ["-p", "--countReadPairs"]
    strand = ["-s", FEATURE_COUNTS_STRAND[library["strandedness"]]]
    return [program, "-T", threads, *pairs, *strand, "-a", gtf, *output]


def last_run(scratch: Path) -> dict:
    return json.loads((scratch / "pyiso" / "run.json").read_text())


def measure(words: list[str], scratch: Path, build: Path | None = None) -> Measurement:
    """`python -m` looks in the working folder first, so another build is run from its own."""
    with (scratch / "log").open("w") as log:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=log, stderr=log, cwd=build)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{(scratch / 'log').read_text()}")
    stages = last_run(scratch)["timings"] if "pyiso" in words else {}
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(wall, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6, stages)


def plan(arguments: argparse.Namespace) -> list[Run]:
    """One round."""
    tasks = [("floor", arguments.data)]
    for program in arguments.programs:
        if program in PEERS and not shutil.which(program):
            print(f"Skipping {program}: it is not installed", file=sys.stderr)
        elif program == "genome" and arguments.genome is None:
            print("Skipping the run with a genome: there is none", file=sys.stderr)
        elif program != "simulate":
            tasks.append((program, arguments.data))
    if arguments.messy:
        chosen = [one for one in ("default", "simulate") if one in arguments.programs]
        tasks += [(program, arguments.messy) for program in ("floor", *chosen)]
    runs = []
    for threads in arguments.threads:
        for program, data in tasks:
            if arguments.release and program in OUR_PROGRAMS and knows(arguments.release, program):
                runs.append(Run(program, threads, data, arguments.release))
            if program not in PEERS or threads == max(arguments.threads):
                runs.append(Run(program, threads, data))
    return runs


def knows(build: Path, program: str) -> bool:
    """Whether that build of pyiso has the program's options."""
    task, *options = OUR_PROGRAMS[program]
    words = [sys.executable, "-m", "pyiso", task, "--help"]
    text = subprocess.check_output(words, cwd=build, text=True)
    return all(option in text for option in options)


def label(run: Run) -> str:
    if run.program not in OUR_PROGRAMS:
        return run.program
    return f"{'release' if run.build else 'pyiso'}, {run.program}"


def report(results: dict[Run, list[Measurement]], release: Path | None) -> None:
    print(
        "| Program | Data | Threads | Wall (s) | CPU (s) | Times the floor | Times the release "
        "| Speed-up | Peak (MB) |"
    )
    print("|---" * 9 + "|")
    for run, rounds in results.items():
        alone = results.get(run._replace(threads=1)) if run.threads > 1 else None
        earlier = None
        if release and not run.build:
            # A release without --novel is compared by plain psi.
            programs = [run.program, *["psi"] * (run.program == "novel")]
            peers = (results.get(Run(one, run.threads, run.data, release)) for one in programs)
            earlier = next(filter(None, peers), None)
        cells = [
            label(run),
            run.data.name,
            run.threads,
            f"{median(one.wall for one in rounds):.2f}",
            f"{median(one.cpu for one in rounds):.2f}",
            median_ratio(rounds, results[Run("floor", run.threads, run.data)]),
            median_ratio(rounds, earlier) if earlier else "",
            median_ratio(alone, rounds) if alone else "",
            f"{max(one.peak_megabytes for one in rounds):.0f}",
        ]
        print("|", " | ".join(map(str, cells)), "|")
    print("\nSeconds in each of pyiso's stages:\n")
    for run, rounds in results.items():
        if stages := rounds[0].stages:
            times = [f"{name} {median(one.stages[name] for one in rounds):.2f}" for name in stages]
            print(f"- {label(run)}, {run.data.name}, -t {run.threads}: {', '.join(times)}")


def median_ratio(above: list[Measurement], below: list[Measurement]) -> str:
    return f"{median(one.wall / other.wall for one, other in zip(above, below, strict=True)):.2f}"


def main() -> None:
    arguments = parse_arguments()
    results: dict[Run, list[Measurement]] = {run: [] for run in plan(arguments)}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        # This run is not counted: it fills the page cache, and finds the library's type.
        first = "genome" if arguments.genome and "genome" in arguments.programs else "em"
        warming = Run(first, max(arguments.threads), arguments.data)
        measure(command(warming, arguments, scratch), scratch)
        library = last_run(scratch)["library"]
        for number in range(arguments.rounds):
            print(f"Round {number + 1} of {arguments.rounds}", file=sys.stderr)
            for run, rounds in results.items():
                shutil.rmtree(scratch / "pyiso", ignore_errors=True)
                words = command(run, arguments, scratch, library)
                rounds.append(measure(words, scratch, run.build))
    report(results, arguments.release)


if __name__ == "__main__":
    main()
