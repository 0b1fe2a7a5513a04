"""The SIRV spike-ins, whose isoforms and their concentrations are known."""

import csv
import gzip
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pyiso
from bench.papers.common import stringtie
from bench.real_reads.peers import Peers
from bench.real_reads.scores import discovery_scores, fractions, isoform_scores, true_psi

PRESETS = ("casper", "miso", "jiang-wong")


def _chains(gtf: Path) -> pd.Series:
    """Of the spliced transcripts."""
    lines = pd.read_table(gtf, comment="#", header=None, quoting=csv.QUOTE_NONE)
    exons = lines[lines[2] == "exon"].sort_values(3)
    chains = {}
    for name, own in exons.groupby(exons[8].str.extract('transcript_id "(.*?)"')[0]):
        if len(own) > 1:
            chains[name] = (own[0].iloc[0], own[6].iloc[0], *own[[3, 4]].to_numpy().ravel()[1:-1])
    return pd.Series(chains)


def _means(scores: dict[str, list[dict[str, float]]]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.DataFrame(rows).mean() for name, rows in scores.items()}).T


class Sirv:
    def __init__(self, data: Path, work: Path, with_peers: bool) -> None:
        self.folder, self.work, self.with_peers = data / "sirv", work, with_peers
        self.sheet, self.genome = self.folder / "samples.tsv", self.folder / "genome.fa"
        self.long_reads = data / "long/sirv_E0.bam"
        self.correct, self.partial, self.excessive = (
            self._unpacked(name) for name in ("correct", "insufficient", "overannotated")
        )

    def _unpacked(self, name: str) -> Path:
        path = self.work / f"{name}.gtf"
        path.write_bytes(gzip.decompress((self.folder / f"{name}.gtf.gz").read_bytes()))
        return path

    def _truth(self, mix: str) -> pd.DataFrame:
        return pd.read_table(self.folder / f"{mix}.truth.tsv", index_col="transcript_id")

    def _samples(self) -> Iterator[tuple[str, Path, pd.DataFrame]]:
        for row in pd.read_table(self.sheet).itertuples():
            yield row.sample, self.folder / row.bam, self._truth(row.group)

    def _run(self, command, annotation: Path, **options) -> Path:
        output = self.work / f"{command.__name__}-{annotation.stem}-{options.get('preset')}"
        options.setdefault("genome", self.genome)
        command(samples=self.sheet, annotation=annotation, output=output, threads=1, **options)
        return output

    def isoforms(self) -> pd.DataFrame:
        """Abundance, with false isoforms in the annotation"""
        results = {"pyiso": self._run(pyiso.quant, self.excessive)}
        for preset in PRESETS:
            results[preset] = self._run(pyiso.quant, self.excessive, preset=preset, genome=None)
        peers = Peers(self.excessive, self.genome, self.work) if self.with_peers else None
        scores = defaultdict(list)
        for sample, bam, truth in self._samples():
            tables = {
                name: pyiso.load(folder / sample).isoforms.set_index("transcript_id")
                for name, folder in results.items()
            }
            if peers:
                tables["Salmon"] = peers.salmon(bam, truth)
                tables["kallisto"], tables["StringTie"] = peers.kallisto(bam), peers.stringtie(bam)
            for name, table in tables.items():
                scores[name].append(isoform_scores(table, truth))
        return _means(scores)

    def switches(self) -> pd.DataFrame:
        """Genes with differential transcript usage between the mixes, at q <= 0.05"""
        genes = pyiso.diff(self._run(pyiso.quant, self.excessive), self.sheet).genes
        first, second = self._truth("E0"), self._truth("E1")
        change = (fractions(first.tpm, first) - fractions(second.tpm, first)).abs()
        changed = genes.gene_id.isin(first.gene_id[change > 0.01])
        return pd.crosstab(changed.rename("changed"), (genes.q_value <= 0.05).rename("called"))

    def exons(self) -> pd.Series:
        """Skipped exons: psi given the correct annotation, and --novel given the partial one"""
        real = pyiso.events(self.correct).events.query("type == 'SE'").set_index("event_id")
        results, errors = self._run(pyiso.psi, self.correct), []
        for sample, _, truth in self._samples():
            found = pyiso.load(results / sample).events.set_index("event_id").psi
            for event in real.itertuples():
                psi = true_psi(
                    [*event.inclusion_transcripts], [*event.exclusion_transcripts], truth
                )
                if 0.05 <= psi <= 0.95:
                    errors.append(abs(found[event.Index] - psi))
        novel = pyiso.load(self._run(pyiso.psi, self.partial, novel=True) / sample).events
        listed = novel.query("type == 'SE'")
        is_real = listed.event_id.map(_splice_sites).isin(set(map(_splice_sites, real.index)))
        figures = {
            "mean error of psi": pd.Series(errors).fillna(1).mean(),
            "real exons": len(real),
            "in the partial annotation": (is_real & (listed.status == "known")).sum(),
            "real ones listed": is_real.sum(),
            "false ones listed": (~is_real).sum(),
        }
        return pd.Series(figures)

    def _discovery(self, gtf: Path, truth: pd.DataFrame) -> dict[str, float]:
        found, correct, given = (_chains(path) for path in (gtf, self.correct, self.partial))
        real = correct[correct.index.isin(truth.index[truth.tpm > 0])]
        return discovery_scores(set(found), set(real), set(given))

    def new_isoforms(self) -> pd.DataFrame:
        """Discovery, given the partial annotation"""
        results, scores = self._run(pyiso.discover, self.partial), defaultdict(list)
        for sample, bam, truth in self._samples():
            scores["pyiso"].append(self._discovery(results / sample / "transcripts.gtf", truth))
            if self.with_peers:
                stringtie(bam, self.partial, self.work)
                scores["StringTie"].append(self._discovery(self.work / "stringtie.gtf", truth))
        return _means(scores)

    def nanopore(self) -> pd.Series:
        """Nanopore direct RNA: abundance and discovery, given the same annotations"""
        truth = self._truth("E0")
        table = pyiso.quant(self.long_reads, self.excessive, threads=1).isoforms
        output = self.work / "nanopore"
        pyiso.discover(self.long_reads, self.partial, genome=self.genome, output=output, threads=1)
        scores = isoform_scores(table.set_index("transcript_id"), truth)
        return pd.Series(scores | self._discovery(output / "transcripts.gtf", truth))


def _splice_sites(event_id: str) -> str:
    """A skipped exon's id, without the outer edges of its flanking exons."""
    parts = [part.split(":") for part in event_id.split("@")]
    edges = sorted(int(edge) for part in parts for edge in part[1:3])
    return f"{parts[0][0]} {parts[0][3]} {edges[1:-1]}"
