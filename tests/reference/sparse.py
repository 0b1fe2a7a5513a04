"""The sparse prior by its definition: draws from it, and its posterior on a grid."""

from itertools import product

import numpy as np
from scipy import special, stats

from pyiso._core.infer import Matrix


def isoform_on(prior, isoforms):
    return prior.isoform_on[np.searchsorted([2, 4, 8, 16], isoforms)]


def sources(prior, genes):
    """The columns and the level's prior of each gene and each background."""
    named = [(np.flatnonzero(genes == g), prior.gene) for g in range(genes.max() + 1)]
    return named + [(np.array([c]), prior.background) for c in np.flatnonzero(genes < 0)]


def draw_rates(rng, prior, genes):
    rates = np.zeros(len(genes))
    for columns, level in sources(prior, genes):
        if rng.random() < level.on:
            on = []
            while not len(on):
                on = columns[rng.random(len(columns)) < isoform_on(prior, len(columns))]
            psi = rng.dirichlet(np.full(len(on), prior.concentration))
            rates[on] = rng.lognormal(level.log_mean, level.log_spread) * psi
    return rates


def draw_locus(rng, prior, genes, segments=12):
    """A Matrix and its true rates. Each column holds some segments, and each segment is a row."""
    genes = np.array(genes)
    held = rng.random((segments, len(genes))) < 0.6
    held[0] = True
    bases = held * rng.uniform(20, 200, (segments, 1))
    rates = draw_rates(rng, prior, genes)
    lengths = bases.sum(axis=0)
    labels = [None if gene < 0 else gene for gene in genes]
    return Matrix(rng.poisson(bases @ rates), bases / lengths, lengths, labels), rates


def log_usage(on, psi, on_probabilities, concentrations):
    """Of which isoforms are on, and the density of the logs of their shares."""
    which = np.where(on, on_probabilities, 1 - on_probabilities).prod()
    a = concentrations[on]
    dirichlet = special.gammaln(a.sum()) - special.gammaln(a).sum() + np.log(psi) @ a
    return np.log(which / (1 - np.prod(1 - on_probabilities))) + dirichlet


def log_prior(prior, genes, on, rates, typical):
    """The density of the logs of the rates that are on. `rates` has a row for each point."""
    total = np.zeros(len(rates))
    for columns, level in sources(prior, genes):
        ones, active = np.ones(len(columns)), columns[on[columns]]
        if not len(active):
            total += np.log1p(-level.on)
            continue
        rate = rates[:, active].sum(axis=1)
        state = on[columns], rates[:, active] / rate[:, None]
        usage = log_usage(*state, isoform_on(prior, len(ones)) * ones, prior.concentration * ones)
        if typical and (counts := np.array(typical[0], float)[columns]).any():
            like = log_usage(*state, np.clip(counts / 0.5, 0.02, 0.995), np.maximum(counts, 0.5))
            usage = np.logaddexp(like + np.log(typical[1]), usage + np.log1p(-typical[1]))
        total += np.log(level.on) + usage
        total += stats.norm.logpdf(np.log(rate), level.log_mean, level.log_spread)
    return total


def grid_posterior(matrix, prior, typical=None, points=64):
    """Each column's expected fragments at many points, and the points' probabilities."""
    columns = len(matrix.genes)
    # Even in the fifth root: fine among the large amounts, and reaching far down.
    roots = (np.arange(points) + 0.5) / points
    amounts, log_widths = (2 * matrix.counts.sum() + 15) * roots**5, np.log(5 / roots / points)
    grids, weights = [], []
    for on in map(np.array, product([False, True], repeat=columns)):
        if not on.any():
            continue
        places = np.indices([points] * on.sum()).reshape(on.sum(), -1).T
        grid = np.zeros((len(places), columns))
        grid[:, on] = amounts[places]
        likelihood = special.xlogy(matrix.counts, grid @ matrix.probabilities.T).sum(axis=1)
        density = log_prior(prior, matrix.genes, on, grid / matrix.effective_lengths, typical)
        grids.append(grid)
        weights.append(likelihood - grid.sum(axis=1) + density + log_widths[places].sum(axis=1))
    return np.concatenate(grids), special.softmax(np.concatenate(weights))
