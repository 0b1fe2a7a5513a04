"""A small whole job of each command and preset, which the Makefile runs under the sanitizers.

The reads have biases, uneven coverage, pre-mRNA, multi-mappers and an isoform that the annotation
lacks, so that every stage has work.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

import pyiso
from pyiso.cli import main
from pyiso.registry import COMMANDS
from pyiso.sample.settings import PRESETS
from tests import simulation
from tests.commands.cohort.cohorts import write_cohort
from tests.commands.qtl.studies import Study
from tests.example import CHECKOUT

GENE = """
G{0}.1 {1} ###..##..##..######
G{0}.2 {1} ###......##..######
G{0}.3 {1} ###..######..####..
G{0}.4 {1} ###..##......######
"""
GENES, LONE_GENES, SPACING = 4, 24, 4000
LENGTH = (GENES + LONE_GENES + 2) * SPACING

OTHER_KERNELS = ("em", "laplace", "gibbs")  # than those of the default and of the presets
ONE = "a1.bam -a genes.gtf --genome genome.fa"
SHEET = "--samples samples.tsv -a genes.gtf"
JOBS = [
    f"quant {ONE} --draws 5 --path-counts -o quant",
    "quant single.bam -a genes.gtf --fragment-mean 200 -o single",
    *(f"quant {ONE} --preset {name} -o {name}" for name in PRESETS),
    *(f"quant a2.bam -a genes.gtf --inference {name} -o {name}" for name in OTHER_KERNELS),
    f"quant {SHEET} --no-bias --shard 1/1 -o sheet",
    "merge sheet",
    "diff sheet --samples samples.tsv -o diff",
    "events -a genes.gtf -o events.gff3",
    f"psi {ONE} -o psi",
    f"psi {SHEET} --genome genome.fa --novel -o psi-novel",
    "psi a1.bam --events events.gff3 --draws 5 -o psi-alone",
    "psi a2.bam -a genes.gtf --preset miso -o psi-miso",
    f"discover {ONE} -o discover",
    "discover a1.bam -o assembled",
    f"discover {ONE} --preset aide -o aide",
    f"cohort {SHEET} --genome genome.fa -o cohort",
    f"cohort {SHEET} --preset biisq -o biisq",
    "consequences psi-novel -a genes.gtf --genome genome.fa -o consequences",
    "qtl expression --genotypes genotypes --genes genes -o qtl",
    "simulate -a genes.gtf --genome genome.fa --pilot quant --fragments 2k -o reads",
    "design G0 -a genes.gtf --fragments 1M --read-length 50 --repeats 1 -o design",
    "plot quant G0 -o G0.svg",
    "report diff",
]


def write_inputs(folder):
    generator = np.random.default_rng(0)
    genes = [
        simulation.draw(GENE.format(at, "+-"[at % 2]), origin=(at + 1) * SPACING)
        for at in range(GENES)
    ]
    lone = [
        simulation.draw(f"L{at}.1 + #######..########", origin=(GENES + at + 1) * SPACING)[0]
        for at in range(LONE_GENES)
    ]
    known = [*(isoform for gene in genes for isoform in gene[:3]), *lone]
    bases = list(simulation.patchy_bases(generator, LENGTH))
    for isoform in [*known, *(gene[3] for gene in genes)]:
        motif = "GTAG" if isoform.strand == "+" else "CTAC"
        for (_, start), (end, _) in zip(isoform.exons, isoform.exons[1:], strict=False):
            bases[start : start + 2], bases[end - 2 : end] = motif[:2], motif[2:]
    simulation.write_genome(folder / "genome.fa", {"chr1": "".join(bases)})

    windows = generator.lognormal(0, 0.3, 100)

    def weight(isoform, starts, sizes):
        return (1 + 2 * starts / isoform.length) * windows[starts // 100]

    def sample(seed, depth, paired=True):
        sequencer = simulation.Sequencer(seed, paired=paired)
        records = sequencer.sequence_all(lone, 2 * depth, weight)
        for gene in genes:
            counts = generator.multinomial(3 * depth, [0.4, 0.25, 0.1, 0.2, 0.05]) + 1
            records += sequencer.sequence_all([*gene, gene[0].unspliced()], counts, weight)
        for at in range(40):
            for copy, flag in ((lone[0], 0), (lone[1], 0x100)):
                records += sequencer.read(
                    f"m{at}", copy, 20 * at, 200, False, flag=flag, tags="NH:i:2"
                )
        return simulation.by_position(records)

    header = {"contigs": {"chr1": LENGTH}, "order": "coordinate"}
    depths = {"a1": 400, "a2": 40, "b1": 40}
    samples = {name: sample(seed, depth) for seed, (name, depth) in enumerate(depths.items())}
    write_cohort(folder, known, samples, **header)
    simulation.write_alignments(folder / "single.bam", sample(9, 40, paired=False), **header)
    Study.draw(genes=1, samples=30, variants=5).write(folder)


def run_jobs():
    assert {job.split()[0] for job in JOBS} == set(COMMANDS), "every command needs a job"
    for job in JOBS:
        print("pyiso", job, flush=True)
        threads = [] if job.startswith("events") else ["--threads=2"]
        assert main([*job.split(), *threads, "--quiet"]) == 0
    run = pyiso.load("quant").run
    assert run["library"]["bias"]["position"] != "uniform"
    assert run["model"]["lumpiness"] > 0
    assert run["fragments"]["multi_mapped"] > 0
    for folder in ("discover", "aide", "cohort", "biisq"):
        assert pyiso.load(folder).run["discovery"]["novel"] > 0, folder


if __name__ == "__main__":
    assert Path(pyiso.__file__).parents[1] != CHECKOUT, "this pyiso has no sanitizers"
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(Path(folder))
        os.chdir(folder)
        run_jobs()
