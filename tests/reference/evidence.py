"""A catalogue's evidence in BIISQ's model, with no variational approximation.

Annealed importance sampling (Neal 2001) leads from a normal approximation to the posterior. Every
Dirichlet vector is written as normalised gamma variables, and the unknowns are their logarithms.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln, logsumexp

from tests.reference.biisq import ALPHA, EPSILON, ETA, OMEGA, fits


class Joint:
    """The unknowns: the catalogue's weights and its rest, each sample's usage, and each beta."""

    def __init__(self, terms, counts, isoforms):
        places = np.array([term[2] for term in terms], float)
        self.counts, self.fits = counts, fits(terms, isoforms)
        self.stray = ~self.fits * (EPSILON * places / places.sum())
        self.shapes = (ETA * places * self.fits)[self.fits]
        self.cuts = np.cumsum([len(isoforms) + 1, len(counts) * len(isoforms)])
        self.start = np.r_[np.zeros(self.cuts[1]), np.log(self.shapes)]

    def __call__(self, points):
        """The log density at each row of `points`, and its gradient."""
        x, y, z = np.split(points, self.cuts, axis=1)
        y, totals = y.reshape(len(points), len(self.counts), -1), self.counts.sum(1)
        atoms, gammas, terms = np.exp(x), np.exp(y), np.exp(z)
        weights = atoms / atoms.sum(1, keepdims=True)
        shapes = ALPHA * weights[:, :-1]
        listed = shapes.sum(1, keepdims=True)
        usage = gammas / gammas.sum(2, keepdims=True)
        beta = np.zeros((len(points), *self.fits.shape))
        beta[:, self.fits] = terms
        beta /= beta.sum(2, keepdims=True)
        fitted = usage @ (beta + self.stray)

        density = len(self.fits) * np.log(OMEGA) + OMEGA * x[:, -1] - gammaln(OMEGA) - atoms.sum(1)
        density += (shapes[:, None] * y - gammas - gammaln(shapes)[:, None]).sum((1, 2))
        # No fragment came from the rest of the catalogue.
        none = gammaln(listed + totals) - gammaln(listed) + gammaln(ALPHA) - gammaln(ALPHA + totals)
        density += none.sum(1) + (self.shapes * z - terms - gammaln(self.shapes)).sum(1)
        density += (self.counts * np.log(fitted)).sum((1, 2))

        ratios = self.counts / fitted
        by_usage = usage * (ratios @ (beta + self.stray).transpose(0, 2, 1))
        by_beta = beta * (usage.transpose(0, 2, 1) @ ratios)
        by_weight = np.zeros_like(x)
        by_weight[:, :-1] = shapes * (
            (y - digamma(shapes)[:, None]).sum(1)
            + (digamma(listed + totals) - digamma(listed)).sum(1, keepdims=True)
        )
        of_x = by_weight - weights * by_weight.sum(1, keepdims=True) - atoms
        of_x[:, -1] += OMEGA
        of_y = shapes[:, None] - gammas + by_usage - usage * totals[:, None]
        of_z = (by_beta - beta * by_beta.sum(2, keepdims=True))[:, self.fits] + self.shapes - terms
        return density, np.hstack([of_x, of_y.reshape(len(points), -1), of_z])


def log_evidence(terms, counts, isoforms, seed=0, chains=12, steps=80):
    """Less the prior of the isoforms' segments, and the multinomial coefficients."""
    joint, rng = Joint(terms, counts, isoforms), np.random.default_rng(seed)
    mode = minimize(
        lambda point: [-value[0] for value in joint(point[None])],
        joint.start,
        jac=True,
        method="L-BFGS-B",
    ).x
    size, nudge = len(mode), 1e-5
    hessian = (joint(mode + nudge * np.eye(size))[1] - joint(mode[None])[1]) / nudge
    curvatures, directions = np.linalg.eigh(-(hessian + hessian.T) / 2)
    scales = np.maximum(curvatures, 0.05) ** -0.5
    spread = (directions * scales).T
    offset = np.log(scales).sum() + size / 2 * np.log(2 * np.pi)

    def excess(whitened):
        """The log of the joint density over the normal one, and its gradient."""
        density, gradient = joint(mode + whitened @ spread)
        return density + (whitened**2).sum(1) / 2 + offset, gradient @ spread.T + whitened

    points, log_weights = rng.normal(size=(chains, size)), np.zeros(chains)
    values, slopes = excess(points)
    for heat in np.arange(1, steps + 1) / steps:
        log_weights += values / steps
        # Hamiltonian Monte Carlo, in which the normal part is an exact rotation.
        moved, speeds, new_slopes = points, rng.normal(size=points.shape), slopes
        energy = ((points**2).sum(1) + (speeds**2).sum(1)) / 2 - heat * values
        angle = rng.uniform(0.1, 0.4)
        with np.errstate(all="ignore"):
            for _ in range(5):
                speeds = speeds + angle / 2 * heat * new_slopes
                turned = (moved + 1j * speeds) * np.exp(-1j * angle)
                new_values, new_slopes = excess(moved := turned.real)
                speeds = turned.imag + angle / 2 * heat * new_slopes
            energy -= ((moved**2).sum(1) + (speeds**2).sum(1)) / 2 - heat * new_values
        taken = energy > -rng.exponential(size=chains)
        points[taken], values[taken], slopes[taken] = (
            new[taken] for new in (moved, new_values, new_slopes)
        )
    return logsumexp(log_weights) - np.log(chains)
