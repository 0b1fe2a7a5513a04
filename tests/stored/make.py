"""A small result of every command, kept to show that later versions still read them.

When the format's number goes up, add an archive with `python -m tests.stored.make /tmp/study`.
An archive that has been released is never changed, so a later command's result has one of its own.
"""

import shutil
import sys
from pathlib import Path

import pyiso
from pyiso.results.folder import FORMAT_VERSION
from tests.commands.qtl.studies import Study
from tests.example import ANNOTATION, write_genome, write_subset

SHEET = "sample,bam,group\n" + "".join(f"s{at},{at}.bam,{'ab'[at // 2]}\n" for at in range(4))


def make_results(folder):
    """Returns the folder of the results. Their inputs lie beside it."""
    results, sheet = folder / "results", folder / "samples.csv"
    results.mkdir(parents=True)
    genes = shutil.copy(ANNOTATION, folder)
    for at in range(4):
        write_subset(folder / f"{at}.bam", lambda number, at=at: number % 12 == at)
    sheet.write_text(SHEET)

    def run(command, name, *arguments, **options):
        getattr(pyiso, command)(*arguments, **options, output=results / name, threads=1)

    run("quant", "quant", samples=sheet, annotation=genes, draws=3)
    pyiso.merge(results / "quant")
    run("psi", "psi", samples=sheet, annotation=genes)
    run("psi", "miso", folder / "0.bam", genes, preset="miso")
    run("discover", "discover", folder / "0.bam", genes)
    run("cohort", "cohort", sheet, genes)
    run("diff", "diff", results / "quant", sheet)
    run("diff", "diff-events", results / "psi", sheet)
    genome = write_genome(folder / "genome.fa")
    run("consequences", "consequences", results / "diff-events", annotation=genes, genome=genome)
    run("qtl", "qtl", **Study.draw(genes=1, samples=30, variants=5).write(folder))
    run("simulate", "simulate", genes, fragments=20)
    one_design = {"fragments": [10**6], "layout": ["paired"], "read_length": [50]}
    run("design", "design", genes, ["cassette"], **one_design, fragment_mean=[200], repeats=1)
    return results


if __name__ == "__main__":
    made = make_results(Path(sys.argv[1]))
    shutil.make_archive(str(Path(__file__).with_name(f"format-{FORMAT_VERSION}")), "xztar", made)
