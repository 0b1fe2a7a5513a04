"""How often BIISQ's kernel recovers a catalogue that is drawn from its own model."""

import argparse
import time

import numpy as np
import pandas as pd

from tests.papers.binding import Hdp, Locus, solve
from tests.reference.biisq import Draw, draw_cohort, log_prior, usage_error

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


def bound_of_truth(draw: Draw, locus: Locus) -> float:
    """Of the true catalogue, fitted from the true usage."""
    seats = draw.usage * draw.counts.sum(1, keepdims=True)
    seats[seats < 0.5] = 0
    order = np.argsort(-np.count_nonzero(seats, axis=0), kind="stable")
    hdp = Hdp(locus, [draw.isoforms[at] for at in order], seats[:, order])
    return max(hdp.full_step() for _ in range(30)) + log_prior(draw.isoforms, SEGMENTS)


def measure(rng: np.random.Generator, case: tuple[int, int, int], seed: int) -> dict[str, float]:
    draw = draw_cohort(rng, *case, SEGMENTS)
    locus = Locus(SEGMENTS, draw.terms, draw.counts)
    start = time.process_time()
    solution = solve(locus, seed)
    seconds = time.process_time() - start
    found, true = set(solution.isoforms), set(draw.isoforms)
    return {
        "right_number": len(found) == len(true),
        "exact": found == true,
        "search_failed": found != true and bound_of_truth(draw, locus) > solution.bound,
        "recall": len(found & true) / len(true),
        "usage_error": usage_error(draw, solution),
        "milliseconds": 1000 * seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100)
    draws = parser.parse_args().draws
    rng = np.random.default_rng(1)
    rows = {
        case: pd.DataFrame(measure(rng, case, seed) for seed in range(draws)).mean()
        for case in CASES
    }
    table = pd.DataFrame(rows).T.rename_axis(["isoforms", "samples", "fragments"])
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
