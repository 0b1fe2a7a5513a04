"""Simulation-based calibration of each sampler under its own prior, as a Markdown table.

Run `python -m bench.calibrate_kernels` in the checkout. Coverage is that of 95% intervals. The
p-value tests the truth's rank among the draws for uniformity, with Bonferroni's correction over
the isoforms. Loci that did not mix are counted too.
"""

import argparse
import time

import numpy as np
from scipy import stats

from pyiso._core import infer as kernels
from tests.reference.mixture import calibration_ranks

SAMPLERS = [method for method in kernels.METHODS if method != "em"]


def calibrate(method: str, trials: int, isoforms: int, fragments: int) -> str:
    prior = kernels.default_prior(method)
    mixed, sizes = [], []

    def sample(locus, seed):
        fit = kernels.infer(kernels.Matrix(*locus), method, *prior, seed)
        mixed.append(fit.converged)
        sizes.append(fit.effective_draws)
        return fit.draws

    started = time.process_time()
    ranks = calibration_ranks(sample, np.random.default_rng(0), trials, isoforms, fragments, *prior)
    milliseconds = 1000 * (time.process_time() - started) / trials
    coverage = ((ranks > 0.025) & (ranks < 0.975)).mean()
    p_value = min(1, isoforms * stats.kstest(ranks, "uniform").pvalue.min())
    return (
        f"| `{method}` | {isoforms} | {fragments:,} | {coverage:.3f} | {p_value:.2g} "
        f"| {np.mean(mixed):.0%} | {np.median(sizes):,.0f} | {milliseconds:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--isoforms", type=int, nargs="+", default=[2, 8])
    parser.add_argument("--fragments", type=int, nargs="+", default=[30, 10_000])
    parser.add_argument("--methods", nargs="+", choices=SAMPLERS, default=SAMPLERS)
    options = parser.parse_args()
    print("| Method | Isoforms | Fragments | Coverage | p | Mixed | Effective draws | CPU ms |")
    print("|---|---|---|---|---|---|---|---|")
    for isoforms in options.isoforms:
        for fragments in options.fragments:
            for method in options.methods:
                if method != "quadrature" or isoforms == 2:
                    print(calibrate(method, options.trials, isoforms, fragments), flush=True)


if __name__ == "__main__":
    main()
