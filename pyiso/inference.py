"""The inference kernels, on a caller's own counts and probabilities. See docs/presets.md."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyiso._core import infer as kernels
from pyiso._core import sparse
from pyiso.arrays import Floats
from pyiso.errors import UsageError

MOST_DRAWS = 10**7
_CHAIN_LENGTH = 10  # one locus can afford a longer run than each of a whole sample's


@dataclass(frozen=True, eq=False)
class Inference:
    """What `infer` found. Arrays have an entry for each column, and NaN for what cannot be known.

    Attributes:
        count: The fragments that each column explains.
        read_share: Each isoform's proportion of its gene's fragments.
        psi: Its proportion of its gene's molecules.
        psi_low: The start of the 95% credible interval of `psi`. NaN for `em`.
        psi_high: Its end.
        draws: Equally weighted posterior draws of `psi`, one in each row. No rows for `em`.
        effective_sample_size: How many independent draws the sampler's whole run is worth.
        converged: Whether the optimiser met its test, and the sampler mixed.
        total_draws: For `importance`, each draw's expected number of fragments in the locus.
        fisher_information: For `importance`, the expected information about the Poisson rates,
            at `count`. It holds only if the rows include those with a count of zero.
        observed_information: For `importance`, the negative Hessian there, which always holds.
        covariance: For `laplace`, that of the columns' shares of the locus's fragments.
    """

    count: Floats
    read_share: Floats
    psi: Floats
    psi_low: Floats
    psi_high: Floats
    draws: Floats
    effective_sample_size: float
    converged: bool
    total_draws: Floats | None = None
    fisher_information: Floats | None = None
    observed_information: Floats | None = None
    covariance: Floats | None = None


def infer(
    counts: ArrayLike,
    probabilities: ArrayLike,
    effective_lengths: ArrayLike | None = None,
    *,
    method: str = "auto",
    genes: Iterable[Hashable] | None = None,
    concentration: float | None = None,
    on_molecules: bool | None = None,
    draws: int | None = None,
    seed: int = 0,
) -> Inference:
    """Estimate the isoform fractions of one locus.

    Args:
        counts: The fragments in each class. They need not be whole.
        probabilities: P(class | isoform), with a row for each class and a column for each isoform.
            Divide a 0/1 compatibility matrix by the effective lengths first.
        effective_lengths: By isoform, in bases. They turn read shares into `psi`. Equal by default.
        method: auto, em, laplace, mh, gibbs, mh-gibbs, importance or quadrature.
        genes: A label for each column, or None for a background. By default all are one gene.
        concentration: Of the Dirichlet prior. By default the method's own.
        on_molecules: Whether that prior is on shares of molecules or of fragments. By default the
            method's own; auto's is always on molecules.
        draws: How many draws to return. By default all that the method makes.
        seed: The same seed gives the same result.

    Raises:
        UsageError: An array or an option is wrong.
    """
    _check_options(method, concentration, on_molecules, draws, seed)
    matrix = kernels.Matrix(counts, probabilities, effective_lengths, genes)
    total = matrix.counts.sum()
    extras: dict[str, Floats] = {}
    if method == "auto":
        weak = sparse.default_prior()
        if concentration is not None:
            weak = weak._replace(concentration=concentration)
        fit = sparse.sample(matrix, weak, seed, draws or 0, _CHAIN_LENGTH)
    else:
        usual_concentration, usually_on_molecules = kernels.default_prior(method)
        prior = (
            usual_concentration if concentration is None else concentration,
            usually_on_molecules if on_molecules is None else on_molecules,
        )
        fit = kernels.infer(matrix, method, *prior, seed, draws or 0)
        if method == "laplace":
            extras["covariance"] = kernels.approximate(matrix, *prior)[2]

    kept = _evenly_spaced(len(fit.draws), draws)
    if method == "importance":
        expected, observed = kernels.information(matrix, fit.shares * total)
        extras.update(
            total_draws=fit.totals[kept], fisher_information=expected, observed_information=observed
        )
    known = _in_seen_genes(matrix, fit.shares)
    low, high, *_ = sparse.summarise(matrix, fit)
    lengths, gene_numbers = matrix.effective_lengths, matrix.genes
    return Inference(
        count=fit.shares * total,
        read_share=_within_genes(fit.shares, gene_numbers, known),
        psi=_within_genes(fit.shares / lengths, gene_numbers, known),
        psi_low=np.where(known, low, np.nan),
        psi_high=np.where(known, high, np.nan),
        draws=_within_genes(fit.draws[kept] / lengths, gene_numbers, known),
        effective_sample_size=fit.effective_draws,
        converged=fit.converged,
        **extras,
    )


def _check_options(
    method: object, concentration: object, on_molecules: object, draws: object, seed: object
) -> None:
    methods = ("auto", *kernels.METHODS)
    if method not in methods:
        raise UsageError(f"there is no method {method!r}; choose from {', '.join(methods)}")
    if concentration is not None and not (
        isinstance(concentration, Real) and 0.01 <= float(concentration) <= 1e9
    ):
        raise UsageError(f"concentration must be between 0.01 and 1e9, not {concentration!r}")
    if on_molecules not in (None, True, False):
        raise UsageError(f"on_molecules must be True, False or None, not {on_molecules!r}")
    if method == "auto" and on_molecules not in (None, True):
        raise UsageError(
            "auto's prior is always on molecules; choose another method, such as gibbs"
        )
    if draws is not None and not (isinstance(draws, Integral) and 0 <= int(draws) <= MOST_DRAWS):
        raise UsageError(f"draws must be a whole number from 0 to {MOST_DRAWS:,}, not {draws!r}")
    if draws and method == "em":
        raise UsageError("em makes no draws; choose another method, such as auto")
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**64):
        raise UsageError(f"seed must be a whole number from 0 to 2**64 - 1, not {seed!r}")


def _evenly_spaced(made: int, wanted: int | None) -> NDArray[np.intp]:
    if not (made and wanted):
        return np.arange(made if wanted is None else 0)
    return np.arange(wanted) * made // wanted


def _in_seen_genes(matrix: kernels.Matrix, shares: Floats) -> NDArray[np.bool_]:
    """By column, whether its gene could explain a fragment, and is estimated to."""
    genes = matrix.genes
    fits_a_fragment = matrix.probabilities[matrix.counts > 0].any(axis=0)
    return (genes >= 0) & np.isin(genes, genes[fits_a_fragment]) & np.isin(genes, genes[shares > 0])


def _within_genes(amounts: Floats, genes: NDArray[np.int32], known: NDArray[np.bool_]) -> Floats:
    shares = np.full(amounts.shape, np.nan)
    for gene in np.unique(genes[known]):
        own = amounts[..., genes == gene]
        with np.errstate(invalid="ignore"):
            shares[..., genes == gene] = own / own.sum(axis=-1, keepdims=True)
    return shares
