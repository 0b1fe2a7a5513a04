"""Time and memory on one extreme locus, and how soon Ctrl-C stops a run there.

usage: python bench/hard_loci.py [deep] [wide] [tangled]
"""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from whole_runs import last_run, measure

Exons = Sequence[tuple[int, int]]
EXON, STEP = 150, 500


def isoforms(count: int, exons: int, kept: float, shift: int = 0) -> list[Exons]:
    """Each keeps a share of the inner exons, whose edges lie up to `shift` bases further out."""
    generator = np.random.default_rng(0)
    drawn = []
    for _ in range(count):
        keep = generator.random(exons) < kept
        keep[[0, -1]] = True
        starts = 1000 + STEP * np.flatnonzero(keep)
        left, right = 10 * generator.integers(0, shift // 10 + 1, (2, len(starts)))
        drawn.append(list(zip(starts - left, starts + EXON + right, strict=True)))
    return drawn


# The expressed isoforms, the annotated ones, and the fragments.
LOCI = {
    "deep": (isoforms(12, 12, 0.7), isoforms(12, 12, 0.7), 5_000_000),
    "wide": (isoforms(300, 60, 0.25), isoforms(500, 60, 0.25), 90_000),
    "tangled": (
        isoforms(500, 30, 0.5) + isoforms(500, 30, 0.5, shift=50),
        isoforms(50, 30, 0.5),
        200_000,
    ),
}


def write_gtf(path: Path, transcripts: list[Exons]) -> Path:
    path.write_text(
        "".join(
            f'chr1\t.\texon\t{start + 1}\t{end}\t.\t+\t.\tgene_id "A"; transcript_id "A.{at}";\n'
            for at, exons in enumerate(transcripts)
            for start, end in exons
        )
    )
    return path


def pyiso(*words: object) -> list[str]:
    return [sys.executable, "-m", "pyiso", *map(str, words), "--force", "--quiet", "--threads=1"]


def simulate(expressed: list[Exons], fragments: int, scratch: Path) -> Path:
    table = scratch / "abundances.tsv"
    table.write_text("id\ttpm\n" + "".join(f"A.{at}\t1\n" for at in range(len(expressed))))
    truth = write_gtf(scratch / "truth.gtf", expressed)
    options = ["--abundances", table, "--fragments", fragments, "-o", scratch / "reads"]
    subprocess.run(pyiso("simulate", "-a", truth, *options), check=True)
    return scratch / "reads/reads.bam"


def seconds_to_stop(words: list[str], after: float) -> float:
    process = subprocess.Popen(words, stderr=subprocess.DEVNULL)
    time.sleep(after)
    started = time.perf_counter()
    process.send_signal(signal.SIGINT)
    return time.perf_counter() - started if process.wait() == 130 else float("nan")


def main() -> None:
    names = sys.argv[1:] or list(LOCI)
    if not set(names) <= set(LOCI):
        sys.exit(__doc__)
    print("| Locus | Junctions | Command | CPU (s) | Peak (MB) | Cut short | Stops in (s) |")
    print("|---" * 7 + "|")
    for name in names:
        expressed, annotated, fragments = LOCI[name]
        junctions = {(one[at - 1][1], one[at][0]) for one in expressed for at in range(1, len(one))}
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder)
            bam = simulate(expressed, fragments, scratch)
            annotation = write_gtf(scratch / "annotation.gtf", annotated)
            for command in ("quant", "psi", "discover"):
                words = pyiso(command, bam, "-a", annotation, "-o", scratch / "pyiso")
                run = measure(words, scratch)
                cut_short = last_run(scratch).get("discovery", {}).get("loci_cut_short", "")
                stop = seconds_to_stop(words, run.wall / 2)
                print(
                    f"| {name} | {len(junctions):,} | {command} | {run.cpu:.0f} "
                    f"| {run.peak_megabytes:.0f} | {cut_short} | {stop:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
