"""BIISQ's variational steps by their definitions, and draws from its model."""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, gammaln, softmax, xlogy

ALPHA, OMEGA, ETA, R, S, EPSILON = 15, 8, 8, 1.1, 1, 1e-4


def fits(terms, isoforms):
    """By isoform and term."""
    return np.array(
        [
            [holds <= isoform and not skips & isoform for holds, skips, _ in terms]
            for isoform in isoforms
        ]
    )


def sticks(counts, concentration):
    later = np.cumsum(counts[::-1])[::-1] - counts
    return 1 + counts, concentration + later


def expect_log_weights(first, second):
    whole = digamma(first + second)
    passed = digamma(second) - whole
    return digamma(first) - whole + np.cumsum(passed) - passed


def stick_divergence(first, second, concentration):
    whole = digamma(first + second)
    return np.sum(
        betaln(1, concentration)
        - betaln(first, second)
        + (first - 1) * (digamma(first) - whole)
        + (second - concentration) * (digamma(second) - whole)
    )


def dirichlet_divergence(weights, prior):
    logs = digamma(weights) - digamma(weights.sum())
    normalisers = [gammaln(one.sum()) - gammaln(one).sum() for one in (weights, prior)]
    return normalisers[0] - normalisers[1] + (weights - prior) @ logs


class Twin:
    """For each sample, `phi` is by slot and term, and `zeta` by slot and isoform."""

    def __init__(self, terms, counts, isoforms, seats):
        places = np.array([term[2] for term in terms], float)
        self.counts, self.fits = counts, fits(terms, isoforms)
        self.prior, self.stray = ETA * places * self.fits, EPSILON * places / places.sum()
        means = np.where(self.fits, self.prior / self.prior.sum(1, keepdims=True), self.stray)
        self.phi, self.zeta, self.sizes = [], [], []
        for row in seats:
            order = np.argsort(-row, kind="stable")[: np.count_nonzero(row)]
            self.zeta.append(np.eye(len(isoforms))[order])
            self.sizes.append(row[order])
            self.phi.append(softmax(np.log(row[order, None] * means[order]), axis=0))
        self.weights, self.slots = self.targets(range(len(counts)))

    def targets(self, batch):
        scale = len(self.counts) / len(batch)
        assigned = sum(self.zeta[j].T @ (self.phi[j] * self.counts[j]) for j in batch)
        slots = sum(self.zeta[j].sum(0) for j in batch)
        return self.prior + scale * assigned * self.fits, scale * slots

    def log_beta(self):
        logs = digamma(np.where(self.fits, self.weights, 1)) - digamma(self.weights.sum(1))[:, None]
        return np.where(self.fits, logs, np.log(self.stray))

    def step(self, batch, rate):
        log_beta, log_catalogue = self.log_beta(), expect_log_weights(*sticks(self.slots, OMEGA))
        for j in batch:
            for _ in range(2):
                before = self.sizes[j]
                log_sticks = expect_log_weights(*sticks(before, ALPHA))
                self.phi[j] = softmax(log_sticks[:, None] + self.zeta[j] @ log_beta, axis=0)
                assigned = self.phi[j] * self.counts[j]
                self.sizes[j] = assigned.sum(1)
                self.zeta[j] = softmax(log_catalogue + assigned @ log_beta.T, axis=1)
                if np.all(abs(before - self.sizes[j]) < 0.05 + 1e-3 * self.sizes[j]):
                    break
        weights, slots = self.targets(batch)
        self.weights = (1 - rate) * self.weights + rate * weights
        self.slots = (1 - rate) * self.slots + rate * slots

    def bound(self):
        """The expected log joint probability, plus the entropy."""
        log_beta, catalogue = self.log_beta(), sticks(self.slots, OMEGA)
        total = -stick_divergence(*catalogue, OMEGA)
        for weights, prior, held in zip(self.weights, self.prior, self.fits, strict=True):
            total -= dirichlet_divergence(weights[held], prior[held])
        for counts, phi, zeta, sizes in zip(
            self.counts, self.phi, self.zeta, self.sizes, strict=True
        ):
            own = sticks(sizes, ALPHA)
            logs = expect_log_weights(*own)[:, None] + zeta @ log_beta
            total += np.sum(counts * (phi * logs - xlogy(phi, phi)))
            total += np.sum(zeta * expect_log_weights(*catalogue) - xlogy(zeta, zeta))
            total -= stick_divergence(*own, ALPHA)
        return total

    def fragments(self):
        return np.array([sizes @ zeta for sizes, zeta in zip(self.sizes, self.zeta, strict=True)])


def log_prior(isoforms, segments):
    holders = np.array([sum(at in isoform for isoform in isoforms) for at in range(segments)])
    return np.sum(betaln(R + holders, S + len(isoforms) - holders) - betaln(R, S))


def all_terms(segments):
    """Reads within one segment, and across one or two junctions."""
    return [
        (set(chain), {at for a, b in pairwise(chain) for at in range(a + 1, b)}, 1)
        for size in (1, 2, 3)
        for chain in combinations(range(segments), size)
    ]


class Draw(NamedTuple):
    terms: list
    counts: np.ndarray
    isoforms: list
    usage: np.ndarray  # by sample and isoform


def draw_cohort(rng, isoforms, samples, fragments, segments=8):
    """From the model, given this many isoforms, each of two segments and 3% of the weight."""
    catalogue = []
    while len(set(catalogue)) < isoforms or min(map(len, catalogue)) < 2:
        held = rng.random((isoforms, segments)) < rng.beta(R, S, segments)
        catalogue = [frozenset(np.flatnonzero(row).tolist()) for row in held]
    terms = all_terms(segments)
    beta = rng.gamma(ETA, size=(isoforms, len(terms))) * fits(terms, catalogue)
    beta /= beta.sum(1, keepdims=True)
    weights = np.zeros(1)
    while weights.min() <= 0.03 * weights.sum():
        breaks = rng.beta(1, OMEGA, isoforms)
        weights = breaks * np.cumprod([1, *1 - breaks[:-1]])
    usage = rng.dirichlet(ALPHA * weights / weights.sum(), samples)
    counts = np.array([rng.multinomial(fragments, shares @ beta) for shares in usage])
    return Draw(terms, counts, catalogue, usage)


def usage_error(draw, solution):
    """The mean over samples of the share of fragments that is given to the wrong isoform."""
    shares = solution.fragments / solution.fragments.sum(1, keepdims=True)
    found = dict(zip(solution.isoforms, shares.T, strict=True))
    pairs = zip(draw.isoforms, draw.usage.T, strict=True)
    return 1 - sum(np.minimum(usage, found.get(isoform, 0)) for isoform, usage in pairs).mean()
