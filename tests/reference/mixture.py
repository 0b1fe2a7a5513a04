"""The posterior of a locus by its definition, and random loci to try the kernels on."""

import numpy as np
from scipy import optimize, special


def random_probabilities(rng, rows, columns, twins=0.1):
    """P(row | column) for isoforms that each differ from an earlier one in some rows, or none."""
    held = np.empty((rows, columns), bool)
    held[:, 0] = rng.random(rows) < 0.6
    for column in range(1, columns):
        changed = rng.random(rows) < (0 if rng.random() < twins else rng.uniform(0.05, 0.3))
        held[:, column] = held[:, rng.integers(column)] ^ changed
    held[0] = True
    weights = held * rng.gamma(1, size=(rows, 1))
    return weights / weights.sum(axis=0)


def random_locus(rng, rows, columns, fragments, sparsity=0.2):
    """Counts, probabilities and effective lengths, with most isoforms nearly silent."""
    probabilities = random_probabilities(rng, rows, columns)
    shares = rng.dirichlet(np.full(columns, sparsity))
    counts = rng.multinomial(fragments, probabilities @ shares * (1 - 1e-12)).astype(float)
    return counts, probabilities, rng.uniform(300, 3000, columns)


def to_psi(shares, lengths):
    molecules = shares / lengths
    return molecules / molecules.sum(axis=-1, keepdims=True)


def log_likelihood(counts, probabilities, shares):
    return special.xlogy(counts, shares @ probabilities.T).sum(axis=-1)


def duality_gap(counts, probabilities, shares):
    """An upper bound, in nats, on how far the likelihood is from its maximum."""
    seen = counts > 0
    scores = (counts[seen] / (probabilities[seen] @ shares)) @ probabilities[seen]
    return scores.max() - counts.sum()


def from_log_ratios(log_ratios):
    first = np.zeros((*np.shape(log_ratios)[:-1], 1))
    return special.softmax(np.concatenate([first, log_ratios], axis=-1), axis=-1)


def log_ratio_density(log_ratios, locus, concentration, on_molecules):
    """The log posterior of log(share[c] / share[0]). The Jacobian is the product of the shares."""
    counts, probabilities, lengths = locus
    shares = from_log_ratios(log_ratios)
    bearers = to_psi(shares, lengths) if on_molecules else shares
    return log_likelihood(counts, probabilities, shares) + concentration * np.log(bearers).sum(-1)


def general_mode(locus, concentration, on_molecules=False):
    """The read shares at the posterior mode, by a general optimiser."""
    counts, probabilities, lengths = locus
    scale = lengths if on_molecules else np.ones_like(lengths)

    def loss(bearers):
        prior = (concentration - 1) * np.log(bearers).sum()
        shares = to_psi(bearers, 1 / scale)
        return -(log_likelihood(counts, probabilities, shares) + prior) / counts.sum()

    found = optimize.minimize(
        loss,
        np.full(lengths.size, 1 / lengths.size),
        method="SLSQP",
        bounds=[(1e-12, 1)] * lengths.size,
        constraints={"type": "eq", "fun": lambda bearers: bearers.sum() - 1},
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    return to_psi(found.x, 1 / scale)


def grid_posterior(locus, concentration, on_molecules):
    """Read shares on a fine grid of log-ratios, and their weights. For two or three columns."""
    dimensions = locus[1].shape[1] - 1
    axis = np.linspace(-4, 4, 20001 if dimensions == 1 else 401)
    points = np.stack(np.meshgrid(*[axis] * dimensions), axis=-1).reshape(-1, dimensions)
    log_ratios = np.sinh(points)
    log_weights = log_ratio_density(log_ratios, locus, concentration, on_molecules)
    log_weights += np.log(np.cosh(points)).sum(axis=1)
    return from_log_ratios(log_ratios), special.softmax(log_weights)


def hessian(function, at, step):
    """By central differences."""
    steps = np.eye(at.size) * step

    def entry(a, b):
        plus = function(at + a + b) + function(at - a - b)
        return (plus - function(at + a - b) - function(at - a + b)) / (4 * step**2)

    return np.array([[entry(a, b) for b in steps] for a in steps])


def calibration_ranks(sample, rng, trials, columns, fragments, concentration, on_molecules):
    """Simulation-based calibration (Talts et al. 2018).

    Each trial draws shares from the prior and counts from them. `sample(locus, seed)` gives draws
    of the read shares. Returns the share of the draws under the truth, for each trial and column:
    for an exact sampler, each column of that is uniform.
    """
    ranks = np.empty((trials, columns))
    for trial in range(trials):
        probabilities = random_probabilities(rng, 4 * columns, columns)
        lengths = rng.uniform(300, 3000, columns)
        truth = rng.dirichlet(np.full(columns, concentration))
        if on_molecules:
            truth = to_psi(truth, 1 / lengths)
        counts = rng.multinomial(fragments, probabilities @ truth * (1 - 1e-12))
        ranks[trial] = (sample((counts, probabilities, lengths), trial) < truth).mean(axis=0)
    return ranks
