"""The default sampler's 90% intervals where it mixes worst, at a short and at a long run.

Each locus is drawn from the prior: a deep gene with nearly all its isoforms on, and more of them
than it has segments, so that the reads leave most of their shares open.
"""

import numpy as np

from pyiso._core.sparse import Level, Prior, sample
from tests.reference.sparse import draw_locus

PRIOR = Prior((0.95,) * 5, 0.7, Level(0.999, 1, 1), Level(0.5, -6, 2))
ISOFORMS, SEGMENTS, LOCI = 20, 12, 200


def measure(effort: float) -> str:
    random, ranks, sizes = np.random.default_rng(1), [], []
    for seed in range(LOCI):
        matrix, rates = draw_locus(random, PRIOR, [0] * ISOFORMS, SEGMENTS)
        fit = sample(matrix, PRIOR, seed, effort=effort)
        draws = fit.draws * fit.totals[:, None] / matrix.effective_lengths
        ties = random.random(ISOFORMS) * (draws == rates).mean(axis=0)
        ranks.append((draws < rates).mean(axis=0) + ties)
        sizes.append(fit.effective_draws)
    coverage = np.mean(abs(np.array(ranks) - 0.5) < 0.45)
    return f"| {effort} | {np.median(sizes):.0f} | {coverage:.3f} |"


if __name__ == "__main__":
    print("| Effort | Effective draws | Coverage |\n|---|---|---|")
    print(*map(measure, (1, 10)), sep="\n")
