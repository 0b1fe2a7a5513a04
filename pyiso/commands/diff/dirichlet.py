"""BIISQ's test: a Dirichlet distribution of the shares for each group, against one for all."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc, digamma, gammaln, polygamma

from pyiso.arrays import Flags, Floats, Integers
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.shares import Findings, Shares, group_means

_MOST_STEPS = 100
_TOLERANCE = 1e-7
# Samples that are all alike have no maximum: their concentration grows without end.
_MOST_CONCENTRATION = 1e7


def compare_dirichlets(shares: Shares, design: Design) -> Findings:
    """A row's own test is that of two parts: the row, and the rest of its family."""
    known = ~np.isnan(shares.psi)
    members = [design.groups == group for group in design.compared]
    psi = np.nan_to_num(shares.psi)
    # A Dirichlet has no zeros, so each share is at least that of half a fragment.
    least = 0.5 / (shares.reads + 1)
    in_any = np.any(members, axis=0)
    present = (psi > least)[:, in_any].any(1)
    varied = present & (known & (1 - psi > least))[:, in_any].any(1)

    rows = np.flatnonzero(varied)
    two_parts = np.maximum(np.vstack([psi[rows], 1 - psi[rows]]), np.tile(least[rows], (2, 1)))
    p_value = _test(two_parts, np.tile(known[rows], (2, 1)), np.tile(rows, 2), members, len(psi))

    parts = np.maximum(psi, least)[present]
    by_family = _test(parts, known[present], shares.family[present], members, shares.families)
    alone = np.bincount(shares.family)[shares.family] == 1
    by_family[shares.family[alone]] = p_value[alone]
    group_psi = group_means(psi, known.astype(np.float64), design.groups)
    return Findings(
        group_psi, design.difference(group_psi), p_value=p_value, family_p_value=by_family
    )


def _test(
    parts: Floats, known: Flags, family: Integers, members: list[Flags], count: int
) -> Floats:
    """The p-value of each of `count` families. It needs two parts, and two samples a group."""
    enough = np.all([known[:, samples].sum(1) >= 2 for samples in members], axis=0)
    usable = enough & (np.bincount(family, enough)[family] >= 2)
    numbers, family = np.unique(family[usable], return_inverse=True)
    parts, known = parts[usable], known[usable]
    totals = np.zeros((len(numbers), parts.shape[1]))
    np.add.at(totals, family, parts)
    parts = parts / totals[family]
    apart = sum(_greatest_likelihood(parts, known & samples, family) for samples in members)
    together = _greatest_likelihood(parts, known & np.any(members, axis=0), family)
    p_value = np.full(count, np.nan)
    freedom = (len(members) - 1) * np.bincount(family)
    p_value[numbers] = chdtrc(freedom, np.maximum(2 * (apart - together), 0))
    return p_value


def _greatest_likelihood(parts: Floats, used: Flags, family: Integers) -> Floats:
    """By family, the log likelihood of the samples `used`. NaN if they are all alike."""
    samples = used.sum(1)
    mean_log = (np.log(parts) * used).sum(1) / samples
    # Stirling's formula gives a start that is close when the concentration is large.
    geometric = np.bincount(family, np.exp(mean_log))
    start = (np.bincount(family) - 1) / np.maximum(-2 * np.log(geometric), 1e-300)
    bounded = start < _MOST_CONCENTRATION
    alpha = np.where(bounded, start, 1)[family] * np.exp(mean_log) + 0.5
    active = np.flatnonzero(bounded[family])
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        local = np.unique(family[active], return_inverse=True)[1]
        change = _newton_step(alpha[active], mean_log[active], local)
        alpha[active] *= 1 + change
        active = active[np.bincount(local, abs(change))[local] > _TOLERANCE]
    terms = (alpha - 1) * mean_log - gammaln(alpha)
    each = np.bincount(family, terms) + gammaln(np.bincount(family, alpha))
    return np.where(bounded, each * np.bincount(family, samples) / np.bincount(family), np.nan)


def _newton_step(alpha: Floats, mean_log: Floats, family: Integers) -> Floats:
    """The relative change of `alpha` (Minka 2000), shortened so that none is more than halved."""
    total = np.bincount(family, alpha)
    gradient = digamma(total)[family] - digamma(alpha) + mean_log
    inverse = 1 / polygamma(1, alpha)
    shift = np.bincount(family, gradient * inverse) / (
        1 / polygamma(1, total) - np.bincount(family, inverse)
    )
    change: Floats = (gradient + shift[family]) * inverse / alpha
    excess = np.ones(len(total))
    np.maximum.at(excess, family, -2 * change)
    return change / excess[family]
