"""VCF records as dosages: csrc/genotypes/."""

from libc.stdint cimport int64_t
from libcpp cimport bool as cpp_bool
from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.runtime cimport raise_error

import numpy as np


cdef extern from "<string_view>" namespace "std" nogil:
    cdef cppclass string_view:
        string_view(const char*, size_t)


cdef extern from "genotypes/vcf.hpp" namespace "pyiso" nogil:
    cdef cppclass VcfOptions:
        size_t columns
        vector[size_t] chosen
        cpp_bool use_calls, use_dosages
        double least_frequency, least_variance, most_missing

    cdef struct AlleleFates:
        int64_t kept, filtered, no_genotypes, missing, rare, invariant

    cdef cppclass VariantRun:
        string contig
        vector[int64_t] positions
        vector[string] labels
        vector[float] dosages

    vector[VariantRun] read_variants(
        string_view, const VcfOptions&, AlleleFates&
    ) except +raise_error


cdef tuple converted(VariantRun& run, size_t samples):
    data = (<char*>run.dosages.data())[:run.dosages.size() * sizeof(float)]
    dosages = np.frombuffer(data, np.float32).reshape(-1, samples)
    return run.contig, np.array(run.positions, np.int64), run.labels, dosages


cdef class VcfReader:
    cdef VcfOptions options
    cdef readonly AlleleFates fates

    def __init__(
        self,
        columns,
        chosen,
        *,
        use_calls,
        use_dosages,
        least_frequency,
        most_missing,
        least_variance=0,
    ):
        self.options.columns = columns
        self.options.chosen = chosen
        self.options.use_calls = use_calls
        self.options.use_dosages = use_dosages
        self.options.least_frequency = least_frequency
        self.options.least_variance = least_variance
        self.options.most_missing = most_missing

    def read(self, bytes lines not None):
        cdef const char* data = lines
        cdef size_t size = len(lines), index
        cdef vector[VariantRun] runs
        with nogil:
            runs = read_variants(string_view(data, size), self.options, self.fates)
        result = []
        for index in range(runs.size()):
            result.append(converted(runs[index], self.options.chosen.size()))
        return result
