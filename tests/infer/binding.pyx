"""Binds the parts of csrc/infer/ that only tests and benchmarks call directly."""

from libc.stdint cimport int64_t, uint64_t
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from pyiso._core.infer cimport DirichletPrior, LocusMatrix, Matrix, Posterior, to_array, to_fit
from pyiso._core.runtime cimport raise_error

import numpy as np

from pyiso._core.infer import checked_by_column


cdef extern from "infer/em.hpp" namespace "pyiso" nogil:
    cdef cppclass EmOptions:
        double concentration
        int max_iterations

    Posterior cpp_fit_em "pyiso::fit_em"(
        const LocusMatrix&, const EmOptions&, const vector[double]&
    ) except +raise_error


cdef extern from "infer/classic/poisson.hpp" namespace "pyiso" nogil:
    Posterior cpp_ascend_coordinates "pyiso::ascend_coordinates"(
        const LocusMatrix&, int
    ) except +raise_error


cdef extern from "infer/classic/quadrature.hpp" namespace "pyiso" nogil:
    cdef cppclass CppQuadrature "pyiso::Quadrature":
        CppQuadrature(const LocusMatrix&, const DirichletPrior&) except +raise_error
        const vector[double]& logits()
        const vector[double]& log_densities()
        double log_density(double)
        double mean()
        double quantile(double)


cdef extern from "infer/diagnostics.hpp" namespace "pyiso" nogil:
    double cpp_effective_sample_size "pyiso::effective_sample_size"(
        const double*, size_t, size_t
    ) except +raise_error


cdef extern from "infer/random.hpp" namespace "pyiso" nogil:
    cdef cppclass CppRandom "pyiso::Random":
        CppRandom(uint64_t) except +raise_error
        double uniform()
        double normal()
        double exponential()
        double gamma(double)
        int64_t binomial(int64_t, double)


def fit_em(Matrix matrix not None, double concentration=1, start=None, max_iterations=None):
    cdef EmOptions options
    cdef vector[double] first
    options.concentration = concentration
    if max_iterations is not None:
        options.max_iterations = max_iterations
    if start is not None:
        first = checked_by_column("start", start, matrix.cpp.columns())
    return to_fit(cpp_fit_em(matrix.cpp, options, first))


def ascend_coordinates(Matrix matrix not None, int max_sweeps):
    return to_fit(cpp_ascend_coordinates(matrix.cpp, max_sweeps))


def effective_sample_size(values):
    cdef vector[double] chain = np.ravel(values)
    return cpp_effective_sample_size(chain.data(), chain.size(), 1)


cdef class Quadrature:
    cdef unique_ptr[CppQuadrature] cpp

    def __cinit__(self, Matrix matrix not None, double concentration, bint on_molecules):
        cdef DirichletPrior prior
        prior.concentration, prior.on_molecules = concentration, on_molecules
        self.cpp.reset(new CppQuadrature(matrix.cpp, prior))

    def grid(self):
        return to_array(self.cpp.get().logits()), to_array(self.cpp.get().log_densities())

    def log_density(self, double logit):
        return self.cpp.get().log_density(logit)

    def mean(self):
        return self.cpp.get().mean()

    def quantile(self, double probability):
        return self.cpp.get().quantile(probability)


cdef class Random:
    cdef unique_ptr[CppRandom] cpp

    def __cinit__(self, uint64_t seed):
        self.cpp.reset(new CppRandom(seed))

    def uniform(self, size_t size):
        return np.array([self.cpp.get().uniform() for _ in range(size)])

    def normal(self, size_t size):
        return np.array([self.cpp.get().normal() for _ in range(size)])

    def exponential(self, size_t size):
        return np.array([self.cpp.get().exponential() for _ in range(size)])

    def gamma(self, double shape, size_t size):
        return np.array([self.cpp.get().gamma(shape) for _ in range(size)])

    def binomial(self, int64_t trials, double probability, size_t size):
        return np.array([self.cpp.get().binomial(trials, probability) for _ in range(size)])
