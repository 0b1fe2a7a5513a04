import pandas as pd
import pytest

from bench.real_reads.scores import discovery_scores, isoform_scores, true_psi

TRUTH = pd.DataFrame(
    {"gene_id": ["g", "g", "g", "h", "h", "lone"], "tpm": [60, 40, 0, 5, 5, 9]},
    index=["a", "b", "false", "c", "d", "e"],
)


def test_the_usage_error_is_the_mean_over_genes_of_the_misplaced_molecules():
    found = pd.DataFrame({"tpm": {"a": 5, "b": 4, "false": 1, "c": 7, "e": 1}})
    assert isoform_scores(found, TRUTH) == pytest.approx({"usage error": (0.1 + 0.5) / 2})


def test_only_common_isoforms_intervals_count_and_the_margin_is_shown():
    low, high = [0.5, 0.403, 0.1, 0.6, 0.4, 0], [0.7, 0.5, 0.2, 0.7, 0.6, 0]
    scores = isoform_scores(TRUTH.assign(psi_low=low, psi_high=high), TRUTH)
    assert scores == {"usage error": 0, "coverage": 0.75, "exact coverage": 0.5}


def test_psi_is_of_molecules():
    assert true_psi(["a", "absent"], ["b", "false"], TRUTH) == 0.6


def test_annotated_isoforms_are_not_new():
    scores = discovery_scores({1, 2, 8, 9}, real={1, 2, 3, 4, 5}, given={1, 9})
    assert scores == {"F1": 4 / 9, "new: precision": 0.5, "new: recall": 0.25}
