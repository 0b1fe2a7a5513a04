"""A least change in psi, as a least change in each row's angle."""

from __future__ import annotations

import numpy as np

from pyiso.arrays import Floats
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.rows import Rows
from pyiso.commands.diff.shares import group_means, ratio

_BISECTIONS = 20


def angle_threshold(rows: Rows, weights: Floats, design: Design, min_delta: float) -> Floats:
    """At the two groups' means that differ by `min_delta`, and that fit the row best."""
    pair = list(design.compared)
    means = group_means(np.sin(rows.angle / 2) ** 2, weights, design.groups)[:, pair]
    angles, totals = 2 * np.arcsin(np.sqrt(np.minimum(means, 1))), weights @ design.matrix[:, pair]
    centre = ratio((angles * totals).sum(1), totals.sum(1), np.nan)
    of_upper = np.where(angles[:, 0] > angles[:, 1], totals[:, 0], totals[:, 1])
    below = ratio(of_upper, totals.sum(1), np.nan)  # the part of the gap that is below the centre
    gap, step = np.full(len(angles), np.pi / 2), np.pi / 2
    for _ in range(_BISECTIONS):
        low, step = np.clip(centre - below * gap, 0, np.pi - gap), step / 2
        gap += np.where((np.cos(low) - np.cos(low + gap)) / 2 < min_delta, step, -step)
    # The test compares mean angles, which lie nearer to a bound than the angles of the means do.
    tested = design.difference(group_means(rows.angle, weights, design.groups))
    threshold: Floats = gap + np.maximum(abs(tested) - np.ptp(angles, axis=1), 0)
    return threshold


def tied_freedom(rows: Rows, design: Design) -> Floats:
    """The degrees of freedom in groups that lie wholly at 0 or 1 (Lun and Smyth 2017).

    If nothing changed, their agreement shows how little the row varies. It says nothing of a group
    that differs from them by the least change.
    """
    members = design.matrix[:, : len(design.names)]
    tied: Floats = np.maximum((rows.reads > 0) @ members - 1, 0) * (rows.inside @ members == 0)
    return np.asarray(tied.sum(1))
