from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.optional cimport optional
from libcpp.vector cimport vector

from pyiso._core.annotation cimport Annotation, CppAnnotation
from pyiso._core.reads cimport CppFragmentSink, FragmentSink, Lane
from pyiso._core.runtime cimport CppExecutor, raise_error


cdef extern from "quant/reference.hpp" namespace "pyiso" nogil:
    cdef cppclass Segments:
        int32_t start(uint32_t)
        int32_t end(uint32_t)
        size_t size()

    cdef cppclass Locus:
        int32_t contig
        vector[int32_t] transcripts

    cdef cppclass Loci:
        vector[Locus] loci
        vector[int32_t] owners

    cdef cppclass ExonBases:
        ExonBases recut(const Segments&, const Segments&) except +raise_error

    cdef cppclass CppReference "pyiso::Reference":
        CppReference(const CppAnnotation&, const CppExecutor&) except +raise_error
        Segments segments
        Loci loci
        optional[ExonBases] gc


cdef extern from "paths/counter.hpp" namespace "pyiso" nogil:
    cdef cppclass Run:
        uint32_t first
        uint32_t last

    cdef cppclass Path:
        int kind()
        cpp_bool read1_reversed()
        size_t runs()
        size_t left_runs()
        Run run(size_t)
        int32_t known_length()

    cdef cppclass CountedPath:
        Path path
        uint32_t count

    cdef struct SplicedReads:
        uint64_t total
        uint64_t known
        uint64_t new_in_genes

    int32_t max_length, long_read_step

    cdef cppclass LengthHistogram:
        uint64_t& operator[](size_t)

    cdef cppclass LibraryCounts:
        LengthHistogram read_lengths
        uint64_t pairs
        uint64_t single_reads
        uint64_t sense
        uint64_t antisense
        SplicedReads spliced

    cdef cppclass CountedLibrary:
        LibraryCounts counts
        vector[Lane] lanes
        cpp_bool is_long()

    cdef cppclass PathCounts:
        vector[CountedPath] paths
        uint64_t multi_mapped
        LibraryCounts library
        vector[CountedLibrary] libraries

    cdef cppclass PathOptions:
        int32_t trim
        cpp_bool one_mate
        cpp_bool sparse_annotation
        cpp_bool contexts

    cdef cppclass CppPathCounter "pyiso::PathCounter"(CppFragmentSink):
        CppPathCounter(const Segments&, const optional[ExonBases]&, PathOptions) except +raise_error
        PathCounts finish(const CppExecutor&) except +raise_error


cdef extern from "paths/three_prime.hpp" namespace "pyiso" nogil:
    cdef struct ThreePrimeLoci:
        size_t judged
        size_t tagged

    ThreePrimeLoci judge_three_prime_ends(
        const CppAnnotation&, const Segments&, const Loci&, const PathCounts&
    ) except +raise_error


cdef extern from "paths/unmappable.hpp" namespace "pyiso" nogil:
    cdef cppclass Unmappable:
        pass


cdef class Reference:
    cdef unique_ptr[Unmappable] unmappable
    cdef unique_ptr[CppReference] cpp
    cdef readonly Annotation annotation


cdef class PathCounter(FragmentSink):
    cdef unique_ptr[CppPathCounter] cpp
    cdef readonly Reference reference
