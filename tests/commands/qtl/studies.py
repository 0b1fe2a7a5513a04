"""Simulated genotypes and isoform counts, and their files, for the tests and benchmarks of qtl."""

from dataclasses import dataclass

import numpy as np

from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.scan import scan_gene
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.inputs.genotypes import Variants

GENE_SPACING = 1_000_000
HEADER = (
    "##fileformat=VCFv4.2\n"
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    '##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">\n'
    "##contig=<ID={contig}>\n"
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{samples}\n"
)


def draw_genotypes(random, variants, samples, ancestry=0):
    """Dosages in blocks of ten linked variants. `ancestry`, by sample, shifts their frequencies."""
    blocks = -(-variants // 10)
    shared = np.repeat(random.standard_normal((2, blocks, samples), np.float32), 10, 1)
    own = random.standard_normal((2, variants, samples), np.float32)
    liability = 0.9 * shared[:, :variants] + 0.436 * own + ancestry
    return (liability > random.uniform(0, 1.6, (variants, 1))).sum(0).astype(np.float32)


def draw_counts(random, samples, shift=0, depth=200, isoforms=4, sparsity=1.0):
    """Counts by isoform and sample. `shift`, by sample, is added to the first's log abundance."""
    base = np.sort(random.dirichlet(np.full(isoforms, sparsity)))[::-1] + 1e-9
    weights = base * random.lognormal(0, 0.4, (samples, isoforms))
    weights[:, 0] *= np.exp(shift)
    reads = random.poisson(depth * random.lognormal(0, 0.3, samples))
    return random.multinomial(reads, weights / weights.sum(1, keepdims=True)).T


def scan(counts, dosages, covariates=(), permutations=1000, seed=0, gene="gene"):
    total = counts.sum(0)
    psi = (counts / np.where(total > 0, total, np.nan)).astype(np.float32)
    variants = Variants("1", np.arange(len(dosages)), [b".\tA\tC"] * len(dosages), dosages)
    matrix = np.column_stack([np.ones(len(total)), *covariates])
    settings = QtlSettings(0, 0.05, 0.1, None, "auto", permutations, None, seed)
    return scan_gene(gene, Place("1", 0, 1, "+"), psi, variants, matrix, settings)


@dataclass
class Study:
    """Gene g0's first isoform rises with its variant v0_3. The other genes have no QTL."""

    samples: list[str]
    dosages: list[np.ndarray]
    counts: list[np.ndarray]

    @classmethod
    def draw(cls, genes=4, samples=60, variants=20, seed=0):
        random = np.random.default_rng(seed)
        dosages = [draw_genotypes(random, variants, samples) for _ in range(genes)]
        dosages[0][3] = random.integers(0, 3, samples)
        shifts = [-1.5 + 1.5 * dosages[0][3], *[0] * (genes - 1)]
        counts = [draw_counts(random, samples, shift, sparsity=5) for shift in shifts]
        return cls([f"s{sample:03}" for sample in range(samples)], dosages, counts)

    @classmethod
    def with_batch(cls, seed, genes=200, samples=100, variants=20):
        """Also each sample's batch, which moves every gene's shares and level.

        Genes 0, 4, 8 ... have a ratio QTL, and genes 1, 5, 9 ... an expression QTL.
        """
        random = np.random.default_rng(seed)
        batch = random.integers(0, 2, samples)
        dosages = [draw_genotypes(random, variants, samples) for _ in range(genes)]
        counts = []
        for gene, (causal, *_) in enumerate(dosages):
            shift = random.normal(0, 1) * (batch - 0.5) + 0.5 * causal * (gene % 4 == 0)
            level = random.normal(0, 0.8) * (batch - 0.5) + 0.35 * causal * (gene % 4 == 1)
            counts.append(draw_counts(random, samples, shift, 200 * np.exp(level), sparsity=5))
        return cls([f"s{sample:03}" for sample in range(samples)], dosages, counts), batch

    def expression(self):
        rows = [["transcript_id", "gene_id", *self.samples]]
        for gene, counts in enumerate(self.counts):
            for isoform, row in enumerate(counts / 4):
                rows.append([f"t{gene}_{isoform}", f"g{gene}", *map(str, row)])
        return text_of(rows)

    def bed(self):
        starts = GENE_SPACING * np.arange(1, len(self.counts) + 1)
        return text_of(["1", at, at + 1000, f"g{gene}", 0, "-"] for gene, at in enumerate(starts))

    def vcf(self, contig="1", field="GT", order=slice(None)):
        spellings = np.array(["0/0", "0|1", "1/1"] if field == "GT" else ["0", "1.0", "2"])
        lines = [HEADER.format(contig=contig, samples="\t".join(self.samples[order]))]
        for gene, dosages in enumerate(self.dosages):
            for variant, row in enumerate(spellings[dosages[:, order].astype(int)].tolist()):
                position = GENE_SPACING * (gene + 1) + 1 + 10 * variant
                fixed = f"{contig}\t{position}\tv{gene}_{variant}\tA\tC\t.\tPASS\t.\t{field}"
                lines.append("\t".join([fixed, *row]) + "\n")
        return "".join(lines)

    def write(self, folder):
        """The arguments of pyiso.qtl."""
        texts = {"expression": self.expression(), "genotypes": self.vcf(), "genes": self.bed()}
        for name, text in texts.items():
            (folder / name).write_text(text)
        return {name: folder / name for name in texts}


def text_of(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)
