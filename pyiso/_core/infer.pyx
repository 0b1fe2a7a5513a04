"""The inference kernels, on one locus matrix."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from pyiso._core.runtime cimport raise_error

from collections import namedtuple

import numpy as np

from pyiso.errors import UsageError


cdef extern from "infer/classic/infer.hpp" namespace "pyiso" nogil:
    DirichletPrior cpp_default_prior "pyiso::default_prior"(Method)
    Posterior cpp_infer "pyiso::infer"(
        const LocusMatrix&, Method, const DirichletPrior&, uint64_t, size_t
    ) except +raise_error


cdef extern from "infer/classic/laplace.hpp" namespace "pyiso" nogil:
    cdef cppclass LaplaceFit:
        LaplaceFit(const LocusMatrix&, const DirichletPrior&) except +raise_error
        const vector[double]& centre()
        const vector[double]& precision()
        vector[double] share_covariance() except +raise_error


cdef extern from "infer/classic/poisson.hpp" namespace "pyiso" nogil:
    vector[double] observed_information(
        const LocusMatrix&, const vector[double]&
    ) except +raise_error
    vector[double] expected_information(
        const LocusMatrix&, const vector[double]&
    ) except +raise_error


METHODS = ("em", "laplace", "mh", "gibbs", "mh-gibbs", "importance", "quadrature")  # as in Method
MOST_FRAGMENTS = 1e12

Fit = namedtuple("Fit", "shares draws totals effective_draws converged")


cdef Method method_named(str name) except *:
    if name not in METHODS:
        raise UsageError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return <Method><int>METHODS.index(name)


cdef object to_array(const vector[double]& values):
    array = np.empty(values.size())
    cdef double[::1] view = array
    if values.size():
        memcpy(&view[0], values.data(), values.size() * sizeof(double))
    return array


cdef object to_fit(const Posterior& posterior):
    return Fit(
        to_array(posterior.shares),
        to_array(posterior.draws).reshape(-1, posterior.shares.size()),
        to_array(posterior.totals),
        posterior.effective_draws,
        posterior.converged,
    )


cdef vector[double] to_vector(array) except *:
    cdef const double[::1] view = np.ravel(array)
    cdef vector[double] values
    if view.shape[0]:
        values.assign(&view[0], &view[0] + view.shape[0])
    return values


cdef DirichletPrior to_prior(double concentration, bint on_molecules) noexcept:
    cdef DirichletPrior prior
    prior.concentration = concentration
    prior.on_molecules = on_molecules
    return prior


def checked(name, values, shape, layout):
    """`values` as finite, non-negative doubles. A None in `shape` stands for any size."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{name} must be a dense array of real numbers: {error}") from None
    if array.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, array.shape)
    ):
        raise UsageError(f"{name} has shape {array.shape}, but needs {layout}")
    bad = ~(np.isfinite(array) & (array >= 0))
    if bad.any():
        place = np.argwhere(bad)[0].tolist()
        raise UsageError(f"{name}{place} is {array[tuple(place)]}; it must be finite, and 0 or more")
    return array


def checked_by_column(name, values, columns):
    return checked(name, values, (columns,), f"one value for each of the {columns} isoforms")


def checked_lengths(effective_lengths, columns):
    if effective_lengths is None:
        return np.full(columns, 1000.0)  # only the sparse prior minds their scale, and only weakly
    lengths = checked_by_column("effective_lengths", effective_lengths, columns)
    bad = np.flatnonzero((lengths < 1e-15) | (lengths > 1e15))
    if bad.size:
        raise UsageError(
            f"effective_lengths[{bad[0]}] is {lengths[bad[0]]}; it must be between 1e-15 and 1e15"
        )
    return lengths


def numbered_genes(genes, columns):
    if genes is None:
        return [0] * columns
    try:
        labels = list(genes)
        numbers = {label: None for label in labels if label is not None}
    except TypeError as error:
        raise UsageError(f"genes must be a sequence of names or numbers: {error}") from None
    if len(labels) != columns or isinstance(genes, str):
        raise UsageError(f"genes needs one label for each of the {columns} isoforms")
    if any(isinstance(label, float) and np.isnan(label) for label in numbers):
        raise UsageError("genes holds NaN; use None for a column that belongs to no gene")
    numbers = {label: number for number, label in enumerate(numbers)}
    return [numbers.get(label, -1) for label in labels]


cdef class Matrix:
    def __init__(self, counts, probabilities, effective_lengths=None, genes=None):
        counts = checked("counts", counts, (None,), "one value for each class of fragments")
        probabilities = checked(
            "probabilities",
            probabilities,
            (counts.size, None),
            f"a row for each of the {counts.size} counts, and a column for each isoform",
        )
        columns = probabilities.shape[1]
        if columns == 0:
            raise UsageError("probabilities needs a column for at least one isoform")
        if (counts > MOST_FRAGMENTS).any() or counts.sum() > MOST_FRAGMENTS:
            raise UsageError(f"counts must add up to at most {MOST_FRAGMENTS:.0e}")
        possible = probabilities.max(axis=1) >= np.finfo(np.float64).tiny
        unexplained = np.flatnonzero(~possible & (counts > 0))
        if unexplained.size:
            raise UsageError(
                f"row {unexplained[0]} has a count of {counts[unexplained[0]]:g} but no positive "
                "probability; leave out the fragments that no isoform explains"
            )
        self.cpp.counts = to_vector(counts[possible])
        self.cpp.probabilities = to_vector(probabilities[possible].T)
        self.cpp.effective_lengths = to_vector(checked_lengths(effective_lengths, columns))
        self.cpp.genes = numbered_genes(genes, columns)

    @property
    def counts(self):
        return to_array(self.cpp.counts)

    @property
    def probabilities(self):
        return to_array(self.cpp.probabilities).reshape(self.cpp.columns(), self.cpp.rows()).T

    @property
    def effective_lengths(self):
        return to_array(self.cpp.effective_lengths)

    @property
    def genes(self):
        return np.array(self.cpp.genes, np.int32)


def default_prior(str method):
    cdef DirichletPrior prior = cpp_default_prior(method_named(method))
    return prior.concentration, prior.on_molecules


def infer(
    Matrix matrix not None,
    str method,
    double concentration,
    bint on_molecules,
    uint64_t seed=0,
    size_t draws=0,
):
    cdef Method chosen = method_named(method)
    cdef DirichletPrior prior = to_prior(concentration, on_molecules)
    cdef Posterior posterior
    with nogil:
        posterior = cpp_infer(matrix.cpp, chosen, prior, seed, draws)
    return to_fit(posterior)


def information(Matrix matrix not None, rates):
    columns = matrix.cpp.columns()
    cdef vector[double] at = to_vector(checked_by_column("rates", rates, columns))
    return (
        to_array(expected_information(matrix.cpp, at)).reshape(columns, columns),
        to_array(observed_information(matrix.cpp, at)).reshape(columns, columns),
    )


def approximate(Matrix matrix not None, double concentration, bint on_molecules):
    columns = matrix.cpp.columns()
    cdef unique_ptr[LaplaceFit] fit
    fit.reset(new LaplaceFit(matrix.cpp, to_prior(concentration, on_molecules)))
    return (
        to_array(fit.get().centre()),
        to_array(fit.get().precision()).reshape(columns - 1, columns - 1),
        to_array(fit.get().share_covariance()).reshape(columns, columns),
    )
