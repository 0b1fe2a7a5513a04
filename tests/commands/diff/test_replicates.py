from dataclasses import replace

import numpy as np
import pytest

from pyiso.commands.diff.multiple import q_values
from pyiso.commands.diff.replicates import compare_groups
from pyiso.commands.diff.shares import Confounder
from tests.commands.diff.samples import counted, design_of, simulate, sparse, two_forms


def outcome(groups, *, changes_in="b", covariates=None, **options):
    """The genes' null p-values and their others, the findings, and the true changes."""
    shares, change = simulate(0, [group == changes_in for group in groups], **options)
    findings = compare_groups(shares, design_of(groups, **covariates or {}))
    changed, p_values = np.bincount(shares.family, change != 0) > 0, findings.family_p_value
    tested = ~np.isnan(p_values)
    return p_values[tested & ~changed], p_values[tested & changed], findings, change


@pytest.mark.parametrize(
    ("groups", "options", "power"),
    [
        ("aaabbb", {}, 0.65),
        ("aaabbb", {"spread": 1.2, "outliers": 0.03}, 0.55),
        ("aaaab", {}, 0.5),
        ("aacccbb", {}, 0.55),
    ],
)
def test_p_values_are_calibrated_and_find_changes(groups, options, power):
    null, changed, _, _ = outcome(groups, genes=2000, **options)
    assert 0.03 < (null < 0.05).mean() < 0.065
    assert (null < 0.002).mean() < 0.005
    assert (changed < 0.01).mean() > power


def test_intervals_hold_the_true_change():
    _, _, findings, change = outcome("aaaabbbb", changed=0.5)
    low, high = findings.interval
    for rows in (change == 0, change != 0):
        held = ((low <= change) & (change <= high))[rows & ~np.isnan(low)]
        assert 0.9 < held.mean() < 0.98


def test_the_pull_of_the_prior_on_a_shallow_group_is_no_change():
    null, _, _, _ = outcome("a" * 12 + "b" * 12, depths=np.repeat([1, 0.05], 12))
    assert (null < 0.01).mean() < 0.02


def test_pairs_take_their_variation_out():
    pairs = {"batches": [-1, 0, 1, 2] * 2, "changed": 0.3}
    null, changed, _, _ = outcome("aaaabbbb", covariates={"pair": "pqrspqrs"}, **pairs)
    assert (null < 0.05).mean() < 0.07
    assert (changed < 0.01).mean() > 2 * (outcome("aaaabbbb", **pairs)[1] < 0.01).mean()


def test_a_number_that_goes_with_the_groups_is_allowed_for():
    ages = [-0.6, -0.5, -0.3, -0.2, 0.1, -0.1, 0.2, 0.3, 0.5, 0.6]
    null, _, _, _ = outcome("aaaaabbbbb", batches=ages, covariates={"age": ages})
    assert (null < 0.05).mean() < 0.07
    assert (outcome("aaaaabbbbb", batches=ages)[0] < 0.05).mean() > 0.2


def test_an_uncertain_sample_counts_for_less():
    included = np.array([200, 210, 190, 700, 710, 200])
    shares = counted([included, 1000 - included], [2])
    sure = compare_groups(shares, design_of("aaabbb"))
    vague = replace(shares, sd=np.where(np.arange(6) == 5, 0.3, shares.sd))
    unsure = compare_groups(vague, design_of("aaabbb"))
    assert sure.delta_psi[0] == pytest.approx(0.336, abs=0.002)
    assert unsure.delta_psi[0] > 0.48
    assert unsure.p_value[0] < 0.001 < 0.01 < sure.p_value[0]


def test_what_cannot_be_tested_has_no_p_value():
    counts = [[50, 60, 0, 0], [50, 40, 0, 0], [9, 9, 9, 9], [0, 0, 0, 0], [0, 0, 0, 0]]
    findings = compare_groups(counted(counts, [2, 1, 2]), design_of("aabb"))
    assert np.isnan([*findings.p_value, *findings.family_p_value]).all()
    assert findings.delta_psi == pytest.approx([np.nan, np.nan, 0, np.nan, np.nan], nan_ok=True)


def test_replicates_do_not_average_away_doubt_about_ambiguous_reads():
    random = np.random.default_rng(0)
    included = random.binomial(100, np.repeat([0.5, 0.55], 100))
    clear = counted([included, 100 - included], [2])
    ambiguous = replace(clear, reads=clear.reads * 20)
    p_values = [
        compare_groups(shares, design_of("a" * 100 + "b" * 100)).p_value[0]
        for shares in (clear, ambiguous)
    ]
    assert p_values[0] < 1e-6 < 0.001 < p_values[1]


@pytest.mark.parametrize("estimate", [counted, sparse])
def test_a_dozen_reads_show_a_change_from_nothing(estimate):
    means = np.random.default_rng(0).beta(0.4, 1.5, (1000, 1)).clip(0.001, 0.999) * np.ones(8)
    means[:100] = np.repeat([0, 0.2], 4)
    p_values = compare_groups(two_forms(0, means, 15, estimate), design_of("aaaabbbb")).p_value[::2]
    assert (q_values(p_values)[:100] <= 0.05).mean() > 0.7
    assert (p_values[100:] < 0.05).sum() < 0.07 * np.isfinite(p_values[100:]).sum()


def test_a_group_of_one_allows_for_the_outliers_among_the_controls():
    options = {"genes": 5000, "spread": 1.2, "outliers": 0.03}
    null, changed, findings, _ = outcome("aaaaab", **options)
    called = q_values(np.concatenate([null, changed])) <= 0.05
    assert called[: len(null)].sum() < 0.08 * called.sum()
    assert called[len(null) :].mean() > 0.15
    assert findings.learned["outlier_rate"] > 2 * outcome("aaaaab")[2].learned["outlier_rate"]


@pytest.mark.parametrize("groups", ["aaaabbbb", "aaaaaaab"])
def test_min_delta_has_its_level_at_the_threshold(groups):
    random = np.random.default_rng(0)
    lower = random.choice([0, 0.02, 0.2, 0.45, 0.75], (1500, 1))
    is_b = np.array(list(groups)) == "b"
    changes = np.repeat([0.1, 0, 0.25], 500)[:, None]
    shares = two_forms(0, lower + changes * is_b, 300)
    any_change, beyond = (
        compare_groups(shares, design_of(groups), min_delta=least) for least in (0, 0.1)
    )
    at, below, above = (beyond.p_value[::2] < 0.05).reshape(3, -1).mean(1)
    assert below < 0.005 < 0.02 < at < 0.07
    assert above > 0.7
    np.testing.assert_array_equal(beyond.delta_psi, any_change.delta_psi)


def test_a_confounder_is_discounted_as_far_as_the_rows_show_its_effect():
    random, level = np.random.default_rng(0), np.repeat([-0.4, 0.4], 4)
    sensitive = np.arange(1000) < 300
    confounder = Confounder("rna", level, np.repeat(sensitive, 2) * 1.0, np.zeros(2000, bool))

    def findings(effect, *confounders):
        log_odds = -1 + effect * np.outer(sensitive * random.normal(size=1000), level)
        log_odds[-50:, 4:] += 1
        shares = two_forms(0, 1 / (1 + np.exp(-log_odds)), 300)
        return compare_groups(shares, design_of("aaaabbbb"), confounders)

    fooled, allowed, needless = findings(1), findings(1, confounder), findings(0, confounder)
    assert (fooled.p_value[:600] < 0.01).mean() > 0.3
    assert (allowed.p_value[:600] < 0.01).mean() < 0.04
    assert (allowed.p_value[-100:] < 0.01).mean() > 0.9
    assert needless.learned["rna_effect"] < 0.2 < 0.8 < allowed.learned["rna_effect"]
