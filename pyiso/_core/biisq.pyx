"""Binds csrc/papers/biisq/: the search for a cohort's catalogue."""

from libc.stdint cimport uint64_t
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport move

from pyiso._core.discover cimport Catalogue, CppCatalogue, CppSpliceGraph, SpliceGraph
from pyiso._core.paths cimport CppReference, PathCounter, PathCounts, Reference
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error
from pyiso._core.sample cimport LibraryOptions, Strandedness

from pyiso._core.sample import STRANDEDNESS


cdef extern from "papers/biisq/cohort.hpp" namespace "pyiso::biisq" nogil:
    cdef struct Hyperparameters:
        double alpha, omega, eta, r, s, epsilon

    cdef cppclass CppCohort "pyiso::biisq::Cohort":
        CppCohort(const CppSpliceGraph&, const CppReference&, Hyperparameters) except +raise_error
        void add_sample(PathCounts, const CppExecutor&) except +raise_error
        CppCatalogue select(const LibraryOptions&, uint64_t, const CppExecutor&) except +raise_error


cdef class Cohort:
    cdef unique_ptr[CppCohort] cpp
    cdef SpliceGraph graph
    cdef Reference reference
    cdef Executor executor

    def __cinit__(
        self, SpliceGraph graph not None, Reference reference not None, Executor executor not None,
        dict hyperparameters not None,
    ):
        if reference.annotation is not graph.annotation:
            raise ValueError("the reference must be of the graph's annotation")
        self.graph, self.reference, self.executor = graph, reference, executor
        cdef Hyperparameters chosen
        cdef dict defaults = chosen
        chosen = defaults | hyperparameters
        self.cpp.reset(new CppCohort(graph.cpp, reference.cpp.get()[0], chosen))

    def add_sample(self, PathCounter counter not None):
        if counter.reference is not self.reference:
            raise ValueError("the paths must be counted on the cohort's reference")
        cdef PathCounts counts
        with nogil:
            counts = counter.cpp.get().finish(self.executor.cpp)
            self.cpp.get().add_sample(move(counts), self.executor.cpp)

    def select(self, uint64_t seed, *, strandedness, fragment_mean, fragment_sd):
        cdef LibraryOptions library
        cdef CppCatalogue found
        library.strandedness = <Strandedness><int>STRANDEDNESS.index(strandedness)
        library.fragment_mean = fragment_mean or 0
        library.fragment_sd = fragment_sd or 0
        with nogil:
            found = self.cpp.get().select(library, seed, self.executor.cpp)
        return Catalogue.take(found)
