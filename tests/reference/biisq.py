"""BIISQ's variational steps by their definitions, and draws from its model."""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, gammaln, polygamma, softmax, xlogy

ALPHA, OMEGA, ETA, R, S, EPSILON = 15, 8, 8, 1.1, 1, 1e-4


def fits(terms, isoforms):
    """By isoform and term."""
    return np.array(
        [
            [holds <= isoform and not skips & isoform for holds, skips, _ in terms]
            for isoform in isoforms
        ]
    )


def dirichlet_divergence(weights, prior):
    logs = digamma(weights) - digamma(weights.sum())
    normalisers = [gammaln(one.sum()) - gammaln(one).sum() for one in (weights, prior)]
    return normalisers[0] - normalisers[1] + (weights - prior) @ logs


class Twin:
    """`phi` is by sample, isoform and term."""

    def __init__(self, terms, counts, isoforms, seats):
        places = np.array([term[2] for term in terms], float)
        self.counts, self.fits = counts, fits(terms, isoforms)
        self.prior, self.stray = ETA * places * self.fits, EPSILON * places / places.sum()
        means = np.where(self.fits, self.prior / self.prior.sum(1, keepdims=True), self.stray)
        self.phi = seats[:, :, None] * means / (seats @ means)[:, None]
        self.sizes, self.weights = seats.copy(), self.target(range(len(counts)))
        self.shapes = np.full(len(isoforms), ALPHA / len(isoforms))
        self.update_shapes(6)

    def target(self, batch):
        assigned = sum(self.phi[j] * self.counts[j] for j in batch)
        return self.prior + len(self.counts) / len(batch) * assigned * self.fits

    def update_shapes(self, rounds):
        for _ in range(rounds):
            drawn = self.shapes * (digamma(self.shapes + self.sizes) - digamma(self.shapes))
            self.tables = np.maximum(drawn.sum(0), 1)
            self.shapes = ALPHA * self.tables / (OMEGA + self.tables.sum())

    def log_beta(self):
        logs = digamma(np.where(self.fits, self.weights, 1)) - digamma(self.weights.sum(1))[:, None]
        return np.where(self.fits, logs, np.log(self.stray))

    def step(self, batch, rate):
        beta = np.where(self.fits, self.weights / self.weights.sum(1)[:, None], self.stray)
        for j in batch:
            for _ in range(3):
                before = self.sizes[j].copy()
                self.phi[j] = softmax(np.log((self.shapes + before)[:, None] * beta), axis=0)
                self.sizes[j] = self.phi[j] @ self.counts[j]
                if np.all(abs(before - self.sizes[j]) < 0.05 + 1e-3 * self.sizes[j]):
                    break
        self.weights = (1 - rate) * self.weights + rate * self.target(batch)
        self.update_shapes(2 * (rate == 1))

    def bound(self):
        """The expected log joint probability, plus the entropy."""
        total = np.sum(
            self.counts[:, None] * (self.phi * self.log_beta() - xlogy(self.phi, self.phi))
        )
        for weights, prior, held in zip(self.weights, self.prior, self.fits, strict=True):
            total -= dirichlet_divergence(weights[held], prior[held])
        total += np.sum(gammaln(self.shapes + self.sizes) - gammaln(self.shapes))
        total += np.sum(gammaln(ALPHA) - gammaln(ALPHA + self.counts.sum(1)))
        total += np.sum(
            np.log(OMEGA) + gammaln(self.tables) - self.tables * np.log(self.shapes / ALPHA)
        )
        return total + gammaln(OMEGA) - gammaln(OMEGA + self.tables.sum())

    def gap(self):
        def of_block(prior, counts, phi):
            observed = np.diag(prior) + (phi * counts) @ phi.T
            return (np.log(prior + phi @ counts).sum() - np.linalg.slogdet(observed)[1]) / 2

        total = sum(map(of_block, [self.shapes] * len(self.phi), self.counts, self.phi))
        curvature = polygamma(1, self.shapes) - polygamma(1, self.shapes + self.sizes)
        drawn = (digamma(self.shapes + self.sizes) - digamma(self.shapes)).sum(0) * self.shapes
        total += np.log(drawn / curvature.sum(0) / self.shapes**2)[drawn > 1].sum() / 2
        for term, held in enumerate(self.fits.T):
            phi = self.phi[:, held, term].T
            total += of_block(self.prior[held, term], self.counts[:, term], phi)
        return total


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
