"""Whether a cohort's catalogue improves as samples are added to it.

The study is simulated: few genes, whose samples differ in decay and pre-mRNA and share their uneven
coverage. Each cohort holds the smaller ones, and recall is of all the study's isoforms.
"""

import argparse
import logging
import tempfile
from pathlib import Path

from tests.commands.cohort.cohorts import run, write_cohort, write_sheet
from tests.commands.cohort.uneven import UnevenStudy
from tests.commands.discover.runs import chains_of, found_chains


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="*", default=[12, 48, 192])
    parser.add_argument("--genes", type=int, default=25)
    parser.add_argument("--fragments", type=int, default=60, help="of a typical gene in a sample")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)  # that a sample is too small to learn its bias
    study = UnevenStudy(arguments.genes, arguments.seed)
    true, known = chains_of(study.isoforms), chains_of(study.known)
    names = [f"s{number}" for number in range(max(arguments.counts))]
    print("| Samples | F1 | New and right | New and false |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in names:
            write_cohort(folder, study.known, {name: study.sample(arguments.fragments)})
        for count in arguments.counts:
            write_sheet(folder, names[:count])
            found = found_chains(run(folder, borrow=False, force=True).transcripts)
            f1 = 2 * len(found & true) / (len(found) + len(true))
            right, false = len(found & true - known), len(found - true)
            print(f"| {count} | {f1:.3f} | {right} | {false} |", flush=True)


if __name__ == "__main__":
    main()
