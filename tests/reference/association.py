"""The statistic of qtl, from one least-squares fit for each isoform, variant and permutation."""

import numpy as np


def residuals(values, covariates):
    return values - covariates @ np.linalg.lstsq(covariates, values, rcond=None)[0]


def best_correlation(phenotypes, genotypes, covariates, order):
    """Freedman and Lane: the fit, plus the permuted residuals, is tested as if it were the data."""
    best = 0
    for phenotype in phenotypes:
        left = residuals(phenotype, covariates)
        permuted = phenotype - left + left[order]
        without = np.sum(residuals(permuted, covariates) ** 2)
        for genotype in genotypes:
            full = np.sum(residuals(permuted, np.column_stack([covariates, genotype])) ** 2)
            best = max(best, np.sqrt(1 - full / without))
    return best
