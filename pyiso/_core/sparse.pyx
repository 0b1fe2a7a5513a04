"""The sampler under the sparse prior, and the summaries of any kernel's draws."""

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from pyiso._core.infer cimport LocusMatrix, Matrix, Posterior, to_array, to_fit
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error

from collections import namedtuple

import numpy as np

from pyiso.errors import UsageError


cdef extern from "infer/sparse/sparse.hpp" namespace "pyiso" nogil:
    SparsePrior learn_sparse_prior(
        const vector[const LocusMatrix*]&, const CppExecutor&, uint64_t
    ) except +raise_error
    Posterior sample_sparse(
        const LocusMatrix&, const SparsePrior&, uint64_t, size_t, double, const TypicalUsage&
    ) except +raise_error


cdef extern from "infer/summary.hpp" namespace "pyiso" nogil:
    cdef cppclass CppSummary "pyiso::Summary":
        vector[double] psi_low
        vector[double] psi_high
        vector[double] psi_sd
        vector[double] rate_low
        vector[double] rate_high

    CppSummary cpp_summarise "pyiso::summarise"(
        const LocusMatrix&, const Posterior&, uint64_t, double
    ) except +raise_error
    vector[float] cpp_count_draws "pyiso::count_draws"(
        const LocusMatrix&, const Posterior&, size_t, uint64_t
    ) except +raise_error
    vector[double] cpp_central_shares "pyiso::central_shares"(
        const LocusMatrix&, const Posterior&
    ) except +raise_error


Level = namedtuple("Level", "on log_mean log_spread")
Prior = namedtuple("Prior", "isoform_on concentration gene background")
Summary = namedtuple("Summary", "psi_low psi_high psi_sd rate_low rate_high")


cdef object from_prior(const SparsePrior& prior):
    return Prior(
        tuple([prior.isoform_on[i] for i in range(size_classes)]),
        prior.concentration,
        Level(prior.gene.on, prior.gene.log_mean, prior.gene.log_spread),
        Level(prior.background.on, prior.background.log_mean, prior.background.log_spread),
    )


cdef SparsePrior to_prior(prior) except *:
    cdef SparsePrior cpp
    cdef size_t i
    if len(prior.isoform_on) != size_classes:
        raise UsageError(f"isoform_on needs a value for each of the {size_classes} size classes")
    for i in range(size_classes):
        cpp.isoform_on[i] = prior.isoform_on[i]
    cpp.concentration = prior.concentration
    cpp.gene = prior.gene._asdict()
    cpp.background = prior.background._asdict()
    return cpp


cdef Posterior to_posterior(fit) except *:
    cdef Posterior posterior
    posterior.shares = fit.shares
    posterior.draws = np.ravel(fit.draws).tolist()
    posterior.totals = np.ravel(fit.totals).tolist()
    return posterior


def default_prior():
    cdef SparsePrior prior
    return from_prior(prior)


def learn_prior(matrices, Executor executor not None, uint64_t seed=0):
    cdef vector[const LocusMatrix*] loci
    cdef SparsePrior prior
    held = list(matrices)
    for matrix in held:
        if not isinstance(matrix, Matrix):
            raise TypeError(f"expected a Matrix, not {type(matrix).__name__}")
        loci.push_back(&(<Matrix>matrix).cpp)
    with nogil:
        prior = learn_sparse_prior(loci, executor.cpp, seed)
    return from_prior(prior)


def sample(
    Matrix matrix not None, prior=None, uint64_t seed=0, size_t draws=0, double effort=1,
    typical=None,
):
    cdef TypicalUsage usage
    cdef SparsePrior chosen
    cdef Posterior posterior
    if prior is not None:
        chosen = to_prior(prior)
    if typical is not None:
        usage.pseudo_counts, usage.weight = typical
    with nogil:
        posterior = sample_sparse(matrix.cpp, chosen, seed, draws, effort, usage)
    return to_fit(posterior)


def summarise(Matrix matrix not None, fit, uint64_t seed=0, double level=0.95):
    cdef CppSummary summary = cpp_summarise(matrix.cpp, to_posterior(fit), seed, level)
    return Summary(
        to_array(summary.psi_low),
        to_array(summary.psi_high),
        to_array(summary.psi_sd),
        to_array(summary.rate_low),
        to_array(summary.rate_high),
    )


def count_draws(Matrix matrix not None, fit, size_t count, uint64_t seed=0):
    counts = cpp_count_draws(matrix.cpp, to_posterior(fit), count, seed)
    return np.array(counts, np.float32).reshape(count, matrix.cpp.columns())


def central_shares(Matrix matrix not None, fit):
    return to_array(cpp_central_shares(matrix.cpp, to_posterior(fit)))
