"""How `pyiso cohort`'s time and memory grow with the number of samples.

Run `python -m bench.cohort_scaling FOLDER COUNT... [--parts N]`. FOLDER holds samples.tsv, its
BAMs, partial.gtf and genome.fa. Each COUNT is a run on that many of its samples, evenly chosen.
With --parts, each BAM is first dealt out by read name into that many samples.
"""

import argparse
import sys
import tempfile
import zlib
from contextlib import ExitStack
from pathlib import Path

import pysam

from bench.whole_runs import measure
from pyiso.inputs.sheet import read_sheet


def deal(bam: Path, parts: int, folder: Path) -> list[Path]:
    paths = [folder / f"{bam.stem}-{part}.bam" for part in range(parts)]
    with ExitStack() as stack:
        source = stack.enter_context(pysam.AlignmentFile(bam))
        options = {"template": source, "format_options": [b"level=1"]}
        files = [stack.enter_context(pysam.AlignmentFile(path, "wb", **options)) for path in paths]
        for record in source:
            files[zlib.crc32(record.query_name.encode()) % parts].write(record)
    return paths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("counts", type=int, nargs="+")
    parser.add_argument("--parts", type=int, default=1)
    parser.add_argument("--threads", default="2")
    arguments = parser.parse_args()
    folder = arguments.folder
    bams = [sample.alignments[0] for sample in read_sheet(folder / "samples.tsv")]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if arguments.parts > 1:
            bams = [path for bam in bams for path in deal(bam, arguments.parts, scratch)]
        print(
            "| Samples | Wall (s) | CPU (s) | Peak (MB) | Summaries (MB) |\n|---|---|---|---|---|"
        )
        for count in arguments.counts:
            rows = [f"s{at}\t{bams[at * len(bams) // count]}\n" for at in range(count)]
            (sheet := scratch / "samples.tsv").write_text("".join(["sample\tbam\n", *rows]))
            (place := scratch / str(count)).mkdir()
            words = [sys.executable, "-m", "pyiso", "cohort", "--samples", sheet, "-q"]
            words += ["-a", folder / "partial.gtf", "--genome", folder / "genome.fa"]
            words += ["-t", arguments.threads, "-o", place / "pyiso"]
            run = measure(list(map(str, words)), place)
            stored = sum(path.stat().st_size for path in place.glob("*/*/*.summary")) / 1e6
            cells = (count, run.wall, run.cpu, run.peak_megabytes, stored)
            print("|", " | ".join(f"{cell:.0f}" for cell in cells), "|", flush=True)


if __name__ == "__main__":
    main()
