"""Other programs' estimates for one sample of dUTP pairs, each as a table by transcript."""

import gzip
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from bench.papers.common import stringtie
from bench.real_reads.scores import fractions


def _call(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True, capture_output=True)


class Peers:
    """Indexes an uncompressed annotation and its genome in `work`."""

    def __init__(self, annotation: Path, genome: Path, work: Path) -> None:
        self.annotation, self.work = annotation, work
        bases = genome.read_text()
        copy, spliced, both, decoys = (work / name for name in ("g.fa", "t.fa", "tg.fa", "decoys"))
        copy.write_text(bases)
        _call("gffread", annotation, "-g", copy, "-w", spliced)
        both.write_text(spliced.read_text() + bases)
        decoys.write_text("\n".join(re.findall(r"(?m)^>(\S+)", bases)) + "\n")
        _call("kallisto", "index", "--index", work / "kallisto.index", spliced)
        self._salmon("index", "--keepDuplicates", "--transcripts", both, "--decoys", decoys)

    def _salmon(self, *words: object) -> None:
        _call("salmon", "--no-version-check", *words, "-p", 1, "-i", self.work / "salmon.index")

    def _mates(self, bam: Path) -> list[Path]:
        first, second = (self.work / f"{bam.stem}.{mate}.fastq" for mate in (1, 2))
        if not first.exists():
            _call("samtools", "collate", "-o", grouped := self.work / "grouped.bam", bam)
            _call("samtools", "fastq", "-1", first, "-2", second, "-s", self.work / "lone", grouped)
        return [first, second]

    def salmon(self, bam: Path, truth: pd.DataFrame) -> pd.DataFrame:
        """With all its corrections of bias, and intervals from its Gibbs draws."""
        (first, second), out = self._mates(bam), self.work / "salmon"
        options = ["-l", "A", "--gcBias", "--seqBias", "--posBias", "--numGibbsSamples", 200]
        self._salmon("quant", *options, "-1", first, "-2", second, "-o", out)
        table = pd.read_table(out / "quant.sf", index_col=0)
        with gzip.open(out / "aux_info/bootstrap/bootstraps.gz") as file:
            counts = np.frombuffer(file.read(), "<f8").reshape(-1, len(table))
        draws = pd.DataFrame([fractions(row / table.EffectiveLength, truth) for row in counts])
        return pd.DataFrame(
            {"tpm": table.TPM, "psi_low": draws.quantile(0.025), "psi_high": draws.quantile(0.975)}
        )

    def kallisto(self, bam: Path) -> pd.DataFrame:
        out = self.work / "kallisto"
        _call("kallisto", "quant", "-i", self.work / "kallisto.index", "-o", out, *self._mates(bam))
        return pd.read_table(out / "abundance.tsv", index_col=0)

    def stringtie(self, bam: Path) -> pd.DataFrame:
        depths = stringtie(bam, self.annotation, self.work, "-e").abundance
        return depths.to_frame("tpm")  # in proportion to it, which is all that fractions need
