"""From a test's findings to the columns of the result's tables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyiso.arrays import Floats, Integers
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.multiple import q_values, simes
from pyiso.commands.diff.results import Features
from pyiso.commands.diff.shares import Findings
from pyiso.results.parts import Column
from pyiso.results.result import FORMS_FILE, GENES_FILE, ISOFORMS_FILE


def make_tables(
    features: Features, findings: Findings, design: Design
) -> dict[str, dict[str, Column]]:
    """Each file's columns, by its name."""
    unknown = np.full(len(findings.delta_psi), np.nan)

    def given(values: Floats | None) -> Floats:
        return unknown if values is None else values

    def table(labels: pd.DataFrame, rows: Integers, p_value: Floats) -> dict[str, Column]:
        low, high = findings.interval or (unknown, unknown)
        return {
            **as_columns(labels),
            **{f"psi_{name}": findings.group_psi[rows, i] for i, name in enumerate(design.names)},
            "delta_psi": findings.delta_psi[rows],
            "delta_psi_low": low[rows],
            "delta_psi_high": high[rows],
            "bayes_factor": given(findings.bayes_factor)[rows],
            "p_value": p_value[rows],
            "q_value": q_values(p_value[rows]),
        }

    labels, rows = features.labels, np.arange(len(features.labels))
    by_row, by_family = given(findings.p_value), given(findings.family_p_value)
    genes, gene_labels = _genes(labels[["gene_id", "gene_name"]], features.file != ISOFORMS_FILE)
    of_genes: dict[str, Column] = {}
    if features.details is None:
        tables = {features.file: table(labels, rows, by_row)}
        by_gene = by_family[: len(gene_labels)]
        if len(unknown) > len(labels):
            of_genes["delta_unannotated_share"] = findings.delta_psi[len(labels) :]
            of_genes["unannotated_p_value"] = by_row[len(labels) :]
            genes = np.concatenate([genes, np.arange(len(gene_labels))])
    else:
        tables = {features.file: table(labels, rows, by_family) | as_columns(features.details)}
        weights = _event_weights(features, findings)[genes >= 0]
        by_gene = simes(by_family[rows][genes >= 0], genes[genes >= 0], len(gene_labels), weights)
    if features.forms is not None:
        forms = features.forms
        tables[FORMS_FILE] = table(forms[["event_id", "form"]], forms["row"].to_numpy(), by_row)
    factor = np.full(len(gene_labels), np.nan)
    np.fmax.at(factor, genes[genes >= 0], given(findings.bayes_factor)[: len(genes)][genes >= 0])
    tables[GENES_FILE] = {
        **as_columns(gene_labels),
        "bayes_factor": factor,
        "p_value": by_gene,
        "q_value": q_values(by_gene),
        **of_genes,
    }
    return tables


def _event_weights(features: Features, findings: Findings) -> Floats:
    """Each event has the importance of its most important form."""
    if findings.importance is None:
        return np.ones(len(features.labels))
    weights = findings.importance[: len(features.labels)].copy()
    if (forms := features.forms) is not None:
        events = forms.groupby("event_id")["row"].transform("min").to_numpy()
        np.maximum.at(weights, events, findings.importance[forms["row"].to_numpy()])
    return weights


def _genes(labels: pd.DataFrame, allow_none: bool) -> tuple[Integers, pd.DataFrame]:
    """Each row's gene, or -1 for an event in none, and the genes in order of first appearance."""
    ids = labels["gene_id"]
    if allow_none:
        ids = ids.where(ids != "NA")
    return pd.factorize(ids)[0], labels[ids.notna()].drop_duplicates("gene_id")


def as_columns(frame: pd.DataFrame) -> dict[str, Column]:
    return {
        str(name): values.to_numpy() if values.dtype.kind in "if" else values.tolist()
        for name, values in frame.items()
    }
