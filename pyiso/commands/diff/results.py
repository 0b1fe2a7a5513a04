"""The samples' tables, read as what the tests take."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pyiso.arrays import Floats, Integers, Singles
from pyiso.commands.diff.pair import Likelihoods
from pyiso.commands.diff.places import locate
from pyiso.commands.diff.shares import Shares
from pyiso.errors import InputError
from pyiso.jobs.samples import SampleResult, read_tables
from pyiso.results.result import (
    EVENTS_FILE,
    FORMS_FILE,
    GENES_FILE,
    ISOFORMS_FILE,
    LIKELIHOODS_FILE,
)

_EVENT_COUNTS = ["inclusion_count", "exclusion_count", "shared_count"]
_UNANNOTATED = ["unannotated_share", "unannotated_share_sd"]
_TERMS = ["count", "first", "second"]


@dataclass(frozen=True)
class Features:
    """What the rows of the Shares are."""

    file: str
    labels: pd.DataFrame
    """The text columns of `file`. The Shares start with a row for each of its rows."""
    details: pd.DataFrame | None = None
    """For events: their status, their place and their new form."""
    forms: pd.DataFrame | None = None
    """For events of more than two forms: event_id, form, and the form's `row` in the Shares."""
    lengths: Floats | None = None
    """Of the isoforms."""
    counts: Floats | None = None
    """The fragments that fit only an event's first form, and only others: (2, events, samples)."""


def read_shares(results: list[SampleResult]) -> tuple[Features, Shares]:
    return _read_events(results) if results[0].has(EVENTS_FILE) else read_isoforms(results)


def stacked(results: list[SampleResult], file: str, key: str, columns: list[str]) -> Floats:
    """Shaped (columns, rows, samples)."""
    tables = read_tables(results, file, [key, *columns])
    return np.stack([table[columns].to_numpy(np.float64).T for table in tables], -1)


def read_isoforms(
    results: list[SampleResult], file: str = ISOFORMS_FILE
) -> tuple[Features, Shares]:
    labels = results[0].table(file, ["transcript_id", "gene_id", "gene_name"])
    psi, sd, counts = stacked(results, file, "transcript_id", ["psi", "psi_sd", "count"])
    genes = pd.factorize(labels["gene_id"])[0]
    reads = np.column_stack([np.bincount(genes, column)[genes] for column in counts.T]).astype(
        np.float64
    )
    lengths = None
    if results[0].has_column(file, "length"):
        lengths = results[0].table(file, ["length"])["length"].to_numpy(np.float64)
    features = Features(file, labels, lengths=lengths)
    return features, Shares(psi, sd, reads, genes, np.bincount(genes)[genes])


def with_unannotated(results: list[SampleResult], features: Features, shares: Shares) -> Shares:
    """With a last row for each gene, its unannotated share, if every sample has those."""
    if not all(result.has_column(GENES_FILE, _UNANNOTATED[0]) for result in results):
        return shares
    genes, firsts = np.unique(shares.family, return_index=True)
    ids = pd.Index(results[0].table(GENES_FILE, ["gene_id"])["gene_id"])
    order = ids.get_indexer(pd.Index(features.labels["gene_id"].iloc[firsts]))
    psi, sd = stacked(results, GENES_FILE, "gene_id", _UNANNOTATED)[:, order]
    if np.isnan(psi).all():
        return shares
    both = Shares(
        np.vstack([shares.psi, psi]),
        np.vstack([shares.sd, sd]),
        np.vstack([shares.reads, shares.reads[firsts]]),
        np.concatenate([shares.family, genes]),
        np.concatenate([shares.choices, np.full(len(genes), 2)]),
    )
    # It is counted at junctions, and no ambiguous read has a part in it.
    counted = both.effective_reads(most=both.reads)[len(shares.psi) :]
    return replace(both, clear_reads=np.vstack([shares.reads, counted]))


def read_psi(results: list[SampleResult], fewest_reads: float) -> tuple[pd.DataFrame, Singles]:
    """The isoforms' labels, and their psi by sample: NaN where the gene has too few reads.

    Only one sample's table is in memory at a time.
    """
    labels = results[0].table(ISOFORMS_FILE, ["transcript_id", "gene_id"])
    genes = pd.factorize(labels["gene_id"])[0]
    psi = np.empty((len(labels), len(results)), np.float32)
    tables = read_tables(results, ISOFORMS_FILE, ["transcript_id", "psi", "count"])
    for sample, table in enumerate(tables):
        reads = np.bincount(genes, table["count"].to_numpy())[genes]
        psi[:, sample] = np.where(reads >= fewest_reads, table["psi"], np.nan)
    return labels, psi


def _read_events(results: list[SampleResult]) -> tuple[Features, Shares]:
    labels = results[0].table(EVENTS_FILE, ["event_id", "type", "gene_id", "gene_name"])
    psi, sd, *counts = stacked(results, EVENTS_FILE, "event_id", ["psi", "psi_sd", *_EVENT_COUNTS])
    family: Integers = np.arange(len(labels))
    forms = None
    if results[0].has(FORMS_FILE):
        forms = results[0].table(FORMS_FILE, ["event_id", "form"])
        events = pd.Index(labels["event_id"]).get_indexer(pd.Index(forms["event_id"]))
        later = forms["form"].to_numpy() > 1
        forms["row"] = np.where(later, len(labels) + np.cumsum(later) - 1, events)
        more_psi, more_sd = stacked(results, FORMS_FILE, "event_id", ["psi", "psi_sd"])[:, later]
        psi, sd = np.vstack([psi, more_psi]), np.vstack([sd, more_sd])
        family = np.concatenate([family, events[later]])
    choices = np.maximum(np.bincount(family), 2)[family]
    reads, clear = np.nansum(counts, axis=0), np.nansum(counts[:2], axis=0)
    shares = Shares(psi, sd, reads[family], family, choices, clear[family])
    details = pd.concat([_status(results[0], len(labels)), locate(labels)], axis=1)
    details["new_form"] = _new_forms(results[0], details["status"])
    return Features(EVENTS_FILE, labels, details, forms, counts=np.nan_to_num(counts[:2])), shares


def _status(result: SampleResult, events: int) -> pd.DataFrame:
    if result.has_column(EVENTS_FILE, "status"):
        return result.table(EVENTS_FILE, ["status"])
    return pd.DataFrame({"status": ["known"] * events})


def _new_forms(result: SampleResult, status: pd.Series[str]) -> pd.Series[str]:
    if result.has_column(EVENTS_FILE, "new_form"):
        return result.table(EVENTS_FILE, ["new_form"])["new_form"]
    return status.map({"known": "none", "novel": "NA"})


def check_uncertainty(results: list[SampleResult], shares: Shares) -> None:
    """Refuse samples that have estimates but no standard deviations."""
    for result, psi, sd in zip(results, shares.psi.T, shares.sd.T, strict=True):
        if np.isnan(sd).all() and not np.isnan(psi).all():
            raise InputError(
                f"sample {result.name}: {result.folder} has no intervals, as with --inference em, "
                "and this test needs each sample's uncertainty. Run it again with another "
                "inference, or use --test dirichlet."
            )


def read_likelihoods(results: list[SampleResult], features: Features) -> list[Likelihoods]:
    """Every sample's exact likelihoods, or none unless all have them."""
    if not all(result.has(LIKELIHOODS_FILE) for result in results):
        return []
    events, found = pd.Index(features.labels["event_id"]), []
    for result in results:
        table = result.table(LIKELIHOODS_FILE, ["event_id", *_TERMS])
        rows = events.get_indexer(pd.Index(table["event_id"]))
        order = np.argsort(rows, kind="stable")
        found.append(Likelihoods(rows[order], *table[_TERMS].to_numpy(np.float64)[order].T))
    return found
