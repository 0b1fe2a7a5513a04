"""The test of whole isoforms beside events, for each gene's p-value.

Many switches are no event, as when two isoforms differ in several exons or end in different parts
of the gene. `psi` estimates the isoforms on its way to the events, so they are tested too.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyiso.commands.diff.confounders import find_confounders
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.multiple import q_values, simes
from pyiso.commands.diff.replicates import compare_groups
from pyiso.commands.diff.results import read_isoforms
from pyiso.commands.diff.tables import as_columns
from pyiso.jobs.samples import SampleResult
from pyiso.results.parts import Column
from pyiso.results.result import USAGE_FILE


def with_whole_isoforms(
    of_events: dict[str, Column], results: list[SampleResult], design: Design, min_delta: float
) -> dict[str, Column]:
    """From the genes' table of the events, if every sample has its isoforms' usage."""
    if not all(result.has(USAGE_FILE) for result in results):
        return of_events
    features, shares = read_isoforms(results, USAGE_FILE)
    found = compare_groups(shares, design, find_confounders(results, features, shares), min_delta)
    assert found.family_p_value is not None
    isoforms = features.labels.assign(
        isoform_delta_psi=found.delta_psi,
        isoform_p_value=found.family_p_value[shares.family],
        own_p_value=found.p_value,
    )
    best = isoforms.sort_values("own_p_value", kind="stable").drop_duplicates("gene_id")
    best = best.dropna(subset="own_p_value").drop(columns="own_p_value").sort_index()

    genes = pd.DataFrame(of_events)
    labels = ["gene_id", "gene_name"]
    genes = pd.concat([genes, isoforms[labels]]).drop_duplicates("gene_id")
    genes = genes.merge(best.drop(columns="gene_name"), "left", "gene_id")
    genes["event_p_value"] = genes["p_value"]
    both = genes[["event_p_value", "isoform_p_value"]].to_numpy(np.float64).ravel()
    p_value = simes(both, np.arange(len(both)) // 2, len(genes))
    return as_columns(
        genes.assign(p_value=p_value, q_value=q_values(p_value)).fillna({"transcript_id": "NA"})
    )
