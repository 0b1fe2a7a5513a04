"""One pass over the samples' tables, which keeps only what the report shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyiso.arrays import Floats
from pyiso.jobs.samples import SampleResult
from pyiso.progress import Progress
from pyiso.results.result import EVENTS_FILE, ISOFORMS_FILE

FEWEST_FRAGMENTS = 20  # in a gene or event, for a sample's psi to count as measured

_DEPTH_STEPS_PER_DECADE = 2
_ESTIMATES = ["psi", "psi_low", "psi_high", "psi_sd", "flags"]
_COUNTS = ["inclusion_count", "exclusion_count", "shared_count"]
_ISOFORM_LABELS = ["transcript_id", "gene_id", "gene_name"]
_EVENT_LABELS = ["event_id", "gene_id", "gene_name", "type"]


@dataclass(frozen=True)
class SampleMeasures:
    measured: int
    """Genes with several isoforms, or events, that have enough fragments."""
    unconverged: int
    widths: tuple[Floats, Floats]
    """For classes of depth: the median fragments, and the median width of the widest interval."""


@dataclass(frozen=True)
class Measures:
    are_events: bool
    rows: pd.DataFrame
    """For each isoform or event: its labels; `fragments`, its gene's or its own in all samples;
    and over the `samples` that measure it, the `lowest` and `highest` psi, and `spread`, the SD
    that is left when their uncertainty is taken out."""
    psi: NDArray[np.float16]
    """Shaped (rows, samples), and NaN where not measured. Three digits serve for clustering."""
    expression: NDArray[np.float16]
    """log2(TPM + 1), shaped (genes, samples). Events have no genes here."""
    samples: dict[str, SampleMeasures]

    @property
    def fragments(self) -> dict[str, float]:
        """Of each gene or event, in all samples."""
        ids = self.rows["event_id" if self.are_events else "gene_id"]
        return dict(zip(ids.tolist(), self.rows["fragments"].tolist(), strict=True))


def read_estimates(sample: SampleResult) -> pd.DataFrame:
    """Its table, with `unit`, the gene or the event itself, and that one's `fragments`."""
    if sample.has(EVENTS_FILE):
        table = sample.table(EVENTS_FILE, [*_EVENT_LABELS, *_ESTIMATES, *_COUNTS])
        return table.assign(unit=np.arange(len(table)), fragments=table[_COUNTS].sum(axis=1))
    table = sample.table(ISOFORMS_FILE, [*_ISOFORM_LABELS, *_ESTIMATES, "count", "tpm"])
    genes = pd.factorize(table["gene_id"])[0]
    return table.assign(unit=genes, fragments=np.bincount(genes, table["count"])[genes])


def measure(samples: Sequence[SampleResult], threads: int, progress: Progress) -> Measures:
    are_events = samples[0].has(EVENTS_FILE)
    labels = _labels(samples, are_events)
    ids = pd.Index(labels.iloc[:, 0])
    genes, gene_ids = pd.factorize(labels["gene_id"])
    psi = np.empty((len(labels), len(samples)), np.float16)
    expression = np.empty((0 if are_events else len(gene_ids), len(samples)), np.float16)
    totals, by_sample = _Totals(len(labels)), {}
    for at, table in enumerate(_in_turn(samples, threads)):
        progress("Reading the samples", at / len(samples))
        by_sample[samples[at].name] = _measure_sample(table, are_events)
        if not pd.Index(table.iloc[:, 0]).equals(ids):
            table = _with_absent_isoforms(table, labels)
        fragments = table["fragments"].to_numpy(np.float64)
        values = np.where(fragments >= FEWEST_FRAGMENTS, table["psi"], np.nan)
        psi[:, at] = values
        totals.add(values, table["psi_sd"].to_numpy(np.float64), fragments)
        if not are_events:
            expression[:, at] = np.log2(1 + np.bincount(genes, table["tpm"]))
    return Measures(are_events, labels.assign(**totals.columns()), psi, expression, by_sample)


def _labels(samples: Sequence[SampleResult], are_events: bool) -> pd.DataFrame:
    if are_events:
        return samples[0].table(EVENTS_FILE, _EVENT_LABELS)[_EVENT_LABELS]
    labels = samples[0].table(ISOFORMS_FILE, _ISOFORM_LABELS)
    if samples[0].run["command"] == "discover":  # each sample has its own isoforms
        for sample in samples[1:]:
            both = [labels, sample.table(ISOFORMS_FILE, _ISOFORM_LABELS)]
            labels = pd.concat(both).drop_duplicates("transcript_id", ignore_index=True)
    return labels


def _in_turn(samples: Sequence[SampleResult], threads: int) -> Iterator[pd.DataFrame]:
    """A table for each thread is in memory at a time."""
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(samples), threads):
            yield from pool.map(read_estimates, samples[start : start + threads])


def _with_absent_isoforms(table: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """One that this sample lacks has no share of its gene."""
    columns = table.set_index("transcript_id")[["psi", "psi_sd", "tpm"]]
    whole = columns.reindex(labels["transcript_id"], fill_value=0.0).reset_index()
    by_gene = table.groupby("gene_id")["count"].sum()
    return whole.assign(fragments=by_gene.reindex(labels["gene_id"], fill_value=0.0).to_numpy())


def _measure_sample(table: pd.DataFrame, are_events: bool) -> SampleMeasures:
    table = table[(table["fragments"] >= FEWEST_FRAGMENTS) & table["psi"].notna()]
    if not are_events:
        table = table[table["unit"].duplicated(keep=False)]
    marked = table.assign(
        width=table["psi_high"] - table["psi_low"],
        unconverged=table["flags"].str.contains("unconverged"),
    )
    units = marked.groupby("unit")[["fragments", "width", "unconverged"]].max()
    known = units[["fragments", "width"]].dropna()
    curve = known.groupby(np.floor(_DEPTH_STEPS_PER_DECADE * np.log10(known["fragments"]))).median()
    widths = curve["fragments"].to_numpy(), curve["width"].to_numpy()
    return SampleMeasures(len(units), int(units["unconverged"].sum()), widths)


class _Totals:
    """Running sums for each row, which need no copy of the whole matrix."""

    def __init__(self, rows: int) -> None:
        self.samples, self.sums, self.squares, self.noise, self.fragments = np.zeros((5, rows))
        self.lowest, self.highest = np.full((2, rows), np.nan)

    def add(self, psi: Floats, sd: Floats, fragments: Floats) -> None:
        known, values = np.isfinite(psi), np.nan_to_num(psi)
        self.samples += known
        self.sums += values
        self.squares += values**2
        self.noise += known * np.nan_to_num(sd) ** 2
        self.fragments += fragments
        self.lowest, self.highest = np.fmin(self.lowest, psi), np.fmax(self.highest, psi)

    def columns(self) -> dict[str, Floats]:
        count = np.where(self.samples > 1, self.samples, np.nan)
        variance = (self.squares - self.sums**2 / count) / (count - 1)
        return {
            "samples": self.samples,
            "fragments": self.fragments,
            "lowest": self.lowest,
            "highest": self.highest,
            "spread": np.sqrt(np.maximum(variance - self.noise / count, 0)),
        }
