from libc.stdint cimport int32_t
from libcpp cimport bool as cpp_bool
from libcpp.vector cimport vector


cdef extern from "infer/matrix.hpp" namespace "pyiso" nogil:
    cdef cppclass LocusMatrix:
        vector[double] counts
        vector[double] probabilities
        vector[double] effective_lengths
        vector[int32_t] genes
        size_t rows()
        size_t columns()

    cdef cppclass Posterior:
        vector[double] shares
        vector[double] draws
        vector[double] totals
        double effective_draws
        cpp_bool converged


cdef extern from "infer/classic/infer.hpp" namespace "pyiso" nogil:
    cdef cppclass DirichletPrior:
        double concentration
        cpp_bool on_molecules

    cdef enum class Method:
        em, laplace, mh, gibbs, mh_gibbs, importance, quadrature


cdef class Matrix:
    cdef LocusMatrix cpp


# From a name such as "mh-gibbs".
cdef Method method_named(str name) except *
# A copy, as a NumPy array.
cdef object to_array(const vector[double]& values)
# A Fit.
cdef object to_fit(const Posterior& posterior)
