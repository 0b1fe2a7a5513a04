"""The workflow of examples/snakemake, run by Snakemake itself."""

import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest

import pyiso
from tests.example import ANNOTATION, CHECKOUT, EXAMPLES, write_subset

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("snakemake"), reason="needs the extra workflow"),
]

AIRWAY = CHECKOUT.parent / "shared" / "data" / "airway"
AWKWARD = "it's $HOME; a `name`"


def write_inputs(folder):
    """The airway samples if they are there, and else parts of the example, under awkward names."""
    folder.mkdir()
    airway = sorted(AIRWAY.glob("*.bam"))
    rows = ["sample,bam,group"]
    for at in range(len(airway) or 4):
        bam = folder / f"{AWKWARD} {at}.bam"
        if airway:
            bam.symlink_to(airway[at])
        else:
            write_subset(bam, lambda number, at=at: number % 4 == at)
        rows.append(f"{bam.stem},{bam.name},{'treated' if at % 2 else 'not treated'}")
    (folder / "samples.csv").write_text("\n".join(rows) + "\n")
    annotation = shutil.copy(AIRWAY / "annotation.gtf.gz" if airway else ANNOTATION, folder)
    return folder / "samples.csv", annotation


def test_the_workflow_gives_the_tables_of_the_commands(tmp_path):
    sheet, annotation = write_inputs(tmp_path / AWKWARD)
    launcher = tmp_path / "bin" / "pyiso"
    launcher.parent.mkdir()
    python = f"PYTHONPATH={shlex.quote(str(CHECKOUT))} exec {shlex.quote(sys.executable)}"
    launcher.write_text(f'#!/bin/sh\n{python} -m pyiso "$@"\n')
    launcher.chmod(0o755)
    environment = {
        **os.environ,
        "PATH": f"{launcher.parent}{os.pathsep}{os.environ['PATH']}",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    output = tmp_path / f"{AWKWARD} out"
    config = {"samples": str(sheet), "annotation": annotation, "output": str(output), "shards": 2}
    config |= {"options": ["--seed", 3], "diff_options": "--contrast treated 'not treated'"}
    (tmp_path / "config.json").write_text(json.dumps(config))
    workflow = ["--snakefile", EXAMPLES / "snakemake" / "Snakefile", "--configfile", "config.json"]
    command = ["snakemake", *workflow, "--cores", "1", "--scheduler", "greedy"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)

    one = tmp_path / "one"
    pyiso.quant(samples=sheet, annotation=annotation, output=one, seed=3, threads=1)
    pyiso.merge(one)
    pyiso.diff(one, sheet, contrast=["treated", "not treated"], output=tmp_path / "diff")
    assert (output / "samples/counts.tsv").read_bytes() == (one / "counts.tsv").read_bytes()
    for table in ("diff/genes.tsv", "diff/isoforms.tsv"):
        assert (output / table).read_bytes() == (tmp_path / table).read_bytes()
    assert pyiso.load(output / "diff").run["findings"]["genes"]["tested"]
