"""Binds csrc/discover/chains/: the isoforms that long reads propose, and those that are kept."""

from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from pyiso._core.annotation cimport Annotation, CppAnnotation
from pyiso._core.discover cimport (
    Catalogue, CppCatalogue, CppFragmentStore, CppJunctions, CppSpliceGraph, Finding, FragmentStore,
    Junctions, junction_rows,
)
from pyiso._core.reads cimport CppFragmentSink
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error
from pyiso._core.sample cimport CppSample, Sample


cdef extern from "discover/chains/correction.hpp" namespace "pyiso" nogil:
    void split_by_kind(
        const CppFragmentStore&, CppFragmentSink&, CppFragmentSink&, const CppExecutor&
    ) except +raise_error

    void correct_long_reads(
        const CppAnnotation&, const CppFragmentStore&, const CppJunctions&, const CppJunctions&,
        CppFragmentSink&, const CppExecutor&,
    ) except +raise_error


cdef extern from "discover/chains/pruning.hpp" namespace "pyiso" nogil:
    cdef cppclass ChainProposals:
        ChainProposals(
            const CppAnnotation&, const CppFragmentStore&, const CppJunctions&, const CppJunctions&,
            const CppExecutor&,
        ) except +raise_error
        void add_short(
            const CppAnnotation&, const vector[Finding]&, const CppJunctions&
        ) except +raise_error
        CppAnnotation annotation
        CppSpliceGraph graph

    CppCatalogue prune_proposals(
        const ChainProposals&, const CppSample&, double, double, const CppExecutor&
    ) except +raise_error


def split(FragmentStore store not None, Executor executor not None):
    cdef FragmentStore of_short = FragmentStore(), of_long = FragmentStore()
    with nogil:
        split_by_kind(store.cpp, of_short.sink[0], of_long.sink[0], executor.cpp)
    return of_short, of_long


def add_corrected(
    Annotation known not None, Junctions of_long not None, Junctions of_short not None,
    Executor executor not None,
):
    with nogil:
        correct_long_reads(
            known.cpp, of_long.store.cpp, of_long.cpp, of_short.cpp, of_short.store.sink[0],
            executor.cpp,
        )


cdef class Proposals:
    cdef unique_ptr[ChainProposals] cpp
    cdef Executor executor
    cdef readonly Annotation annotation

    def __cinit__(
        self, Annotation known not None, Junctions of_long not None, Junctions of_short not None,
        Catalogue by_short_reads, Executor executor not None,
    ):
        self.executor = executor
        with nogil:
            self.cpp.reset(
                new ChainProposals(
                    known.cpp, of_long.store.cpp, of_long.cpp, of_short.cpp, executor.cpp
                )
            )
        if by_short_reads is not None:
            self.cpp.get().add_short(
                by_short_reads.annotation.cpp, by_short_reads.findings, of_short.cpp
            )
        self.annotation = Annotation()
        self.annotation.cpp = self.cpp.get().annotation

    @property
    def new_junctions(self):
        return self.cpp.get().graph.new_junctions

    def list_junctions(self):
        return junction_rows(&self.cpp.get().graph)

    def prune(self, Sample sample not None, double p_value, double fdr):
        if sample.reference.annotation is not self.annotation:
            raise ValueError("the sample must be modelled on the proposals' annotation")
        cdef CppCatalogue found
        with nogil:
            found = prune_proposals(
                self.cpp.get()[0], sample.cpp.get()[0], p_value, fdr, self.executor.cpp
            )
        return Catalogue.take(found)
