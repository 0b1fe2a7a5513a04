"""Four small samples in two groups, whose names and genes' names are awkward."""

import pysam
import pytest

import pyiso
from tests.simulation import Sequencer, by_position, draw, write_alignments, write_annotation

ISOFORMS = [
    *draw("""
        switch.in  + ###.....#.....###
        switch.out + ###...........###
        $x$.<script> - ....................###...###
        $x$.b        - ....................###....##
    """),
    *draw("silent.1 + ##..##\nsilent.2 + ##...#", origin=9000),
]
GROUPS = {"$a$ 1": "<b>", "$a$ 2": "<b>", "_c 1": "$d_e$", "_c 2": "$d_e$"}


def write_indexed(path, records):
    write_alignments(path, by_position(records), order="coordinate")
    pysam.index(str(path))
    return path


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """The inputs, `sheet.csv`, and the results `quant`, `psi`, `diff` and `events`."""
    folder = tmp_path_factory.mktemp("study")
    annotation, sheet = write_annotation(folder / "genes.gtf", ISOFORMS), folder / "sheet.csv"
    rows = ["sample,bam,group"]
    for at, (name, group) in enumerate(GROUPS.items()):
        counts = [(240, 60) if at < 2 else (60, 240), (80, 80)]
        records = Sequencer(at, sense=0).sequence_all(ISOFORMS[:4], [*counts[0], *counts[1]])
        write_indexed(folder / f"{at}.bam", records)
        rows.append(f"{name},{at}.bam,{group}")
    sheet.write_text("\n".join(rows) + "\n")
    for command, compared in (("quant", "diff"), ("psi", "events")):
        run = getattr(pyiso, command)
        run(samples=sheet, annotation=annotation, output=folder / command, threads=1)
        pyiso.diff(folder / command, sheet, output=folder / compared, threads=1)
    return folder
