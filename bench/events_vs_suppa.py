"""Compare pyiso's events with those of `suppa generateEvents`, and name each difference's cause.

usage: python -m bench.events_vs_suppa GTF SUPPA_FOLDER

SUPPA_FOLDER is SUPPA 2.3's unpacked source. Its eventGenerator.py, which `suppa.py generateEvents`
runs, needs only the standard library.

The known causes: SUPPA lists an event for each gene that has it, and an RI, AFE or ALE for each
choice of outer edges. It compares transcripts only within a gene, matches an MXE's forms by the sum
of their outer splice sites, needs a long exon to pass the short one by two bases, and has no
TandemUTR.
"""

import csv
import gzip
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

from pyiso._core.events import find_events
from pyiso.inputs.annotation import read_annotation

TYPES = {"SE": "SE", "MX": "MXE", "RI": "RI", "A5": "A5SS", "A3": "A3SS", "AF": "AFE", "AL": "ALE"}


def suppa_events(gtf: Path, suppa: Path) -> list[tuple]:
    """A row for each of SUPPA's events: its key, and the transcripts of its first form."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "annotation.gtf")
        data = gtf.read_bytes()
        plain.write_bytes(gzip.decompress(data) if gtf.suffix == ".gz" else data)
        options = ["-i", plain, "-o", Path(folder, "out"), "-f", "ioe", "-m", "ERROR"]
        command = [sys.executable, suppa / "eventGenerator.py", *options]
        subprocess.run([*command, "-e", "SE", "SS", "MX", "RI", "FL"], check=True)
        tables = [path.read_text().splitlines() for path in Path(folder).glob("*.ioe")]
    rows = [row for table in tables for row in csv.DictReader(table, delimiter="\t")]
    return [(suppa_key(row), set(row["alternative_transcripts"].split(","))) for row in rows]


def suppa_key(row: dict[str, str]) -> tuple:
    """The type, contig, strand and introns, 0-based and half-open."""
    name = row["event_id"].removeprefix(row["gene_id"] + ";")
    positions = name[len(f"SE:{row['seqname']}:") :]
    introns = {(int(a), int(b) - 1) for a, b in re.findall(r"(\d+)-(\d+)", positions)}
    if name.startswith("SE"):
        introns.add((min(introns)[0], max(introns)[1]))
    return TYPES[name[:2]], row["seqname"], name[-1], tuple(sorted(introns))


def pyiso_key(kind: str, contig: str, strand: str, forms: list) -> tuple:
    introns = {(left[1], right[0]) for form in forms for left, right in pairwise(form)}
    return kind, contig, strand, tuple(sorted(introns))


def why_only_pyiso(key: tuple, carriers: list[list[tuple]]) -> str:
    """`carriers` has, for each form, its transcripts' (gene, exons)."""
    kind, _, _, introns = key
    pairs = [(a, b) for gene, a in carriers[0] for other, b in carriers[1] if gene == other]
    if not pairs:
        return "no one gene has both forms"
    if kind == "RI" and not any(
        (left[0], right[1]) in retaining
        for retaining, splicing in pairs
        for left, right in pairwise(splicing)
        if (left[1], right[0]) == introns[0]
    ):
        return "only transcripts of different genes match at the outer edges"
    if kind in ("A5SS", "A3SS"):
        (start, end), (other_start, other_end) = introns
        exons = [exon for longer, _ in pairs for exon in longer]
        if end == other_end:
            overhang = max(start - exon[0] for exon in exons if exon[1] == other_start)
        else:
            overhang = max(exon[1] - other_end for exon in exons if exon[0] == end)
        if overhang == 1:
            return "the long exon passes the short form's site by one base"
    return "unexplained"


def why_only_suppa(key: tuple) -> str:
    kind, _, _, introns = key
    if kind == "MXE" and (introns[0][0] != introns[1][0] or introns[2][1] != introns[3][1]):
        return "the two forms have different flanks"
    return "unexplained"


def main() -> None:
    gtf, suppa = map(Path, sys.argv[1:])
    annotation = read_annotation(gtf)
    started = time.process_time()
    found = find_events(annotation)
    print(f"pyiso found {len(found):,} events in {time.process_time() - started:.2f} s of CPU")
    ours = {
        pyiso_key(kind, *found.event(i)): i
        for i, kind in enumerate(found.types)
        if kind != "TandemUTR"
    }
    rows = suppa_events(gtf, suppa)
    theirs = defaultdict(set)
    for key, transcripts in rows:
        theirs[key] |= transcripts

    tally = Counter((key[0], "SUPPA's rows") for key, _ in rows)
    tally.update((kind, "pyiso's events") for kind in found.types)
    genes, names = annotation.transcript_genes, annotation.transcript_ids
    for key in ours.keys() | theirs.keys():
        if key not in ours:
            verdict = f"only SUPPA: {why_only_suppa(key)}"
        elif key not in theirs:
            forms = found.carriers(ours[key])
            carriers = [[(genes[i], annotation.transcript(i)[2]) for i in form] for form in forms]
            verdict = f"only pyiso: {why_only_pyiso(key, carriers)}"
        else:
            first, second = ({names[i] for i in form} for form in found.carriers(ours[key]))
            if theirs[key] <= first:
                verdict = "both"
            elif theirs[key] <= second:
                verdict = f"both, with the other form first, on strand {key[2]}"
            else:
                verdict = "both, with unexplained carriers"
        tally[key[0], verdict] += 1
    for (kind, verdict), count in sorted(tally.items()):
        print(f"{kind:<10}{count:>8,}  {verdict}")


if __name__ == "__main__":
    main()
