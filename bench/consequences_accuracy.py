"""Measures `pyiso consequences` on GENCODE's chromosome 21, beside gffread and GENCODE's labels.

Run `python -m bench.consequences_accuracy`. Each column hides another half of the coding CDSs.
"""

import gzip
import logging
import random
import re
import subprocess
import tempfile
from pathlib import Path

import pyiso
from bench.yardstick import PUBLIC_DATA
from tests.commands.consequences.genes import read_fasta

_KINDS = {"nonsense_mediated_decay": "NMD", "protein_coding": "coding"}


def measure(folder, work, seed=1):
    genome = work / "genome.fa"
    genome.write_bytes(gzip.decompress((folder / "genome.fa.gz").read_bytes()))
    text = gzip.decompress((folder / "annotation.gtf.gz").read_bytes()).decode()
    lines = [
        (line.split("\t")[2], found[1], line)
        for line in text.splitlines(keepends=True)
        if (found := re.search(r'transcript_id "(.*?)"', line))
    ]
    labels = {name: line for kind, name, line in lines if kind == "transcript"}
    with_cds = {name for kind, name, _ in lines if kind == "CDS"}
    complete = [at for at in labels if at in with_cds and not re.search("cds_.*?_NF", labels[at])]

    def of_type(kind, names):
        return [name for name in names if f'transcript_type "{kind}"' in labels[name]]

    def run(name, hidden):
        kept = (line for of, at, line in lines if at not in hidden or of in ("transcript", "exon"))
        (work / f"{name}.gtf").write_text("".join(kept))
        result = pyiso.consequences(
            annotation=work / f"{name}.gtf", genome=genome, output=work / name, force=True
        )
        return result.isoforms.set_index("transcript_id"), read_fasta(work / name / "proteins.fa")

    def by_gffread(annotation):
        command = ["gffread", "-y", work / "theirs.fa", "-g", genome, annotation]
        subprocess.run(command, check=True, capture_output=True)
        return read_fasta(work / "theirs.fa")

    whole, proteins = run("whole", set())
    coding = of_type("protein_coding", labels)
    half = random.Random(seed).sample(coding, len(coding) // 2)
    partial, predicted = run("partial", {*of_type("nonsense_mediated_decay", labels), *half})
    theirs, read_back = by_gffread(work / "whole.gtf"), by_gffread(work / "partial/transcripts.gtf")
    broken = [name for name in complete if "." in theirs[name]]
    endless = [name for name in complete if whole.completeness[name] == "no_stop"]
    sound = [name for name in complete if name not in broken + endless]
    hidden = [name for name in sound if partial.frame_source[name] != "annotated"]
    found = {
        "complete CDSs": len(complete),
        "proteins unlike gffread's": sum(proteins.get(at) != theirs[at] for at in sound),
        "with stops inside, by gffread": len(broken),
        "those given a protein": sum(at in proteins for at in broken),
        "with no stop codon": len(endless),
        "written CDSs": len(predicted),
        "read otherwise by gffread": sum(one != read_back[at] for at, one in predicted.items()),
        "complete CDSs hidden": len(hidden),
        "their proteins recovered": sum(predicted.get(at) == proteins[at] for at in hidden),
    }
    for (kind, short), how in zip(_KINDS.items(), ("CDS", "half"), strict=True):
        names = of_type(kind, complete)
        found[short] = len(names)
        found[f"{short} called"] = int((whole.nmd[names] == "yes").sum())
        found[f"{short} called, {how} hidden"] = int((partial.nmd[names] == "yes").sum())
    return found


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as temporary:
        runs = [measure(PUBLIC_DATA / "coding", Path(temporary), seed) for seed in range(1, 6)]
    for figure in runs[0]:
        print(f"{figure:<30}", *(f"{run[figure]:>6,}" for run in runs))
