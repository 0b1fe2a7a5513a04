"""The test of novel events, on the fragments that fit only one of their two forms.

No whole isoform is known to carry a novel form, so those fragments are all the evidence. A sample's
posterior blurs it: it allows for uneven coverage, which cancels between samples, and it keeps a
form that has no read above 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyiso.arrays import Floats
from pyiso.commands.diff.confounders import for_counts
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.replicates import compare_groups
from pyiso.commands.diff.results import Features
from pyiso.commands.diff.shares import Confounder, Findings, Shares

# One of their forms has no junction, so only the estimates tell it from pre-mRNA or decay.
_UNSPLICED = ("RI", "TandemUTR")
# In its gene's p-value, beside a known event of as many reads. A change in a known event also shows
# in the test of whole isoforms, and one in a novel event does not.
_WEIGHT = 8
_PSEUDO_COUNT = 0.25  # for each form; more would hide an absence in samples of a few fragments


def retest_novel_events(
    findings: Findings,
    features: Features,
    shares: Shares,
    design: Design,
    confounders: Sequence[Confounder],
) -> Findings:
    """The counts of the known events help to learn the variances."""
    if features.details is None or features.counts is None:
        return findings
    two_forms = shares.choices[: len(features.labels)] == 2
    rows = np.flatnonzero(two_forms & ~features.labels["type"].isin(_UNSPLICED))
    novel = features.details["status"].to_numpy()[rows] == "novel"
    if not novel.any():
        return findings
    proportions = _proportions(*features.counts[:, rows])
    counted = compare_groups(proportions, design, for_counts(confounders, rows))
    assert counted.p_value is not None and counted.importance is not None
    assert findings.family_p_value is not None and findings.importance is not None
    # A third isoform can move the counts while psi stays, or goes the other way.
    opposed = counted.delta_psi * findings.delta_psi[rows] <= 0
    estimated = ~np.isnan(findings.group_psi[rows][:, design.compared]).any(1)
    chosen = novel & estimated & ~np.isnan(counted.p_value)
    p_value, importance = findings.family_p_value.copy(), findings.importance.copy()
    p_value[rows[chosen]] = np.where(opposed, 1, counted.p_value)[chosen]
    importance[rows[chosen]] = _WEIGHT * counted.importance[chosen]
    return replace(findings, family_p_value=p_value, importance=importance)


def _proportions(first: Floats, second: Floats) -> Shares:
    """Of the first form among the fragments."""
    reads = first + second
    proportion = np.where(reads > 0, (first + _PSEUDO_COUNT) / (reads + 2 * _PSEUDO_COUNT), np.nan)
    sd = np.sqrt(proportion * (1 - proportion) / (reads + 2 * _PSEUDO_COUNT + 1))
    return Shares(proportion, sd, reads, np.arange(len(reads)), np.full(len(reads), 2))
