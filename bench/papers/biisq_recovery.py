"""How often BIISQ's kernel recovers a catalogue that is drawn from its own model, and why not.

Run `python -m bench.papers.biisq_recovery`. A miss is inference's if the exact posterior prefers
the true catalogue to the one found. Otherwise the reads do not identify it.
"""

import time

import numpy as np
import pandas as pd

from bench.papers.common import make_parser, show
from tests.papers.binding import Locus, solve
from tests.reference.biisq import Draw, draw_cohort, log_prior, usage_error
from tests.reference.evidence import log_evidence

SEGMENTS = 8
# Isoforms, samples, and fragments in each sample.
CASES = [
    (1, 12, 300),
    (3, 12, 30),
    (3, 12, 300),
    (3, 12, 3000),
    (3, 120, 300),
    (6, 12, 300),
    (6, 48, 3000),
]
EXPLAINED = (6, 12, 300)
CLEAR = np.log(20)  # posterior odds
JUDGES = {"bound and gap": True, "bound alone": False}


def log_posterior(draw: Draw, isoforms: list) -> float:
    return log_evidence(draw.terms, draw.counts, isoforms) + log_prior(isoforms, SEGMENTS)


def measure(draw: Draw, seed: int, with_gap: bool, explain: bool) -> dict[str, float]:
    locus, start = Locus(SEGMENTS, draw.terms, draw.counts), time.process_time()
    solution = solve(locus, seed, with_gap=with_gap)
    seconds = time.process_time() - start
    found, true = set(solution.isoforms), set(draw.isoforms)
    row = {
        "right number": len(found) == len(true),
        "exact": found == true,
        "precision": len(found & true) / len(found),
        "recall": len(found & true) / len(true),
        "usage error": usage_error(draw, solution),
        "CPU ms": 1000 * seconds,
    }
    if explain:
        odds = np.nan
        if found != true:
            odds = log_posterior(draw, draw.isoforms) - log_posterior(draw, solution.isoforms)
        row |= {
            "truth far likelier": odds > CLEAR,
            "a little": 0 < odds <= CLEAR,
            "less": odds <= 0,
        }
    return row


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--draws", type=int, default=100)
    arguments, rows = parser.parse_args(), {}
    for case in CASES:
        rng, explain = np.random.default_rng([arguments.seed, *case]), case == EXPLAINED
        draws = [draw_cohort(rng, *case, SEGMENTS) for _ in range(arguments.draws)]
        for judge in list(JUDGES)[: 1 + explain]:
            found = (measure(one, at, JUDGES[judge], explain) for at, one in enumerate(draws))
            rows[(*case, judge)] = pd.DataFrame(found).mean()
    table = pd.DataFrame(rows).T.rename_axis(["isoforms", "samples", "fragments", "judged by"])
    show("Catalogues drawn from the model", table)


if __name__ == "__main__":
    main()
