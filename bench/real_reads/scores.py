"""How far estimates are from a known truth. Nothing here uses pyiso."""

from collections.abc import Set

import pandas as pd

MARGIN = 0.005  # added to each end of an interval, which otherwise never holds exactly 0 or 1
LEAST_FRACTION = 0.05  # the intervals of rarer isoforms are not judged


def fractions(tpm: pd.Series, truth: pd.DataFrame) -> pd.Series:
    """Of the truth's isoforms within their genes. An isoform that `tpm` lacks has none."""
    table = truth[["gene_id"]].join(tpm.rename("tpm")).fillna(0)
    return table.tpm.div(table.gene_id.map(table.groupby("gene_id").tpm.sum())).fillna(0)


def isoform_scores(found: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """Both are indexed by transcript. Genes of one isoform are left out."""
    truth = truth[truth.gene_id.duplicated(keep=False)]
    real = fractions(truth.tpm, truth)
    misplaced = (fractions(found.tpm, truth) - real).abs().sum() / 2
    scores = {"usage error": misplaced / truth.gene_id.nunique()}
    if "psi_low" in found:
        common = real[real >= LEAST_FRACTION]
        bounds = found.reindex(common.index).fillna({"psi_low": 0, "psi_high": 1})
        for name, margin in (("coverage", MARGIN), ("exact coverage", 0)):
            scores[name] = common.between(bounds.psi_low - margin, bounds.psi_high + margin).mean()
    return scores


def true_psi(including: list[str], skipping: list[str], truth: pd.DataFrame) -> float:
    inside, outside = (truth.tpm.reindex(names).sum() for names in (including, skipping))
    return inside / (inside + outside)


def discovery_scores(found: Set[object], real: Set[object], given: Set[object]) -> dict[str, float]:
    """Of sets of intron chains. `given` is the annotation that the search had."""
    right_and_new = (found & real) - given
    return {
        "F1": 2 * len(found & real) / (len(found) + len(real)),
        "new: precision": len(right_and_new) / max(len(found - given), 1),
        "new: recall": len(right_and_new) / len(real - given),
    }
