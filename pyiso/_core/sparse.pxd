from libcpp.vector cimport vector


cdef extern from "infer/sparse/sparse.hpp" namespace "pyiso" nogil:
    const size_t size_classes "pyiso::SparsePrior::size_classes"

    cdef struct LevelPrior:
        double on
        double log_mean
        double log_spread

    cdef cppclass TypicalUsage:
        vector[double] pseudo_counts
        double weight

    cdef cppclass SparsePrior:
        double* isoform_on
        double concentration
        LevelPrior gene
        LevelPrior background


# A Prior.
cdef object from_prior(const SparsePrior& prior)
