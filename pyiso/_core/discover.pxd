from libc.stdint cimport int32_t
from libcpp cimport bool as cpp_bool
from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.annotation cimport Annotation, CppAnnotation, CppInterval, CppStrand
from pyiso._core.reads cimport CppFragmentSink, FragmentSink
from pyiso._core.runtime cimport CppExecutor, raise_error


cdef extern from "reads/fragment_store.hpp" namespace "pyiso" nogil:
    cdef cppclass CppFragmentStore "pyiso::FragmentStore"(CppFragmentSink):
        cpp_bool has(cpp_bool)
        void replay(CppFragmentSink&, const CppExecutor&) except +raise_error


cdef extern from "discover/catalogue/catalogue.hpp" namespace "pyiso" nogil:
    cdef cppclass CppJunctions "pyiso::Junctions":
        size_t size()

    cdef struct JunctionAgreement:
        size_t known
        size_t unknown
        size_t off_by_one
        size_t unknown_junctions
        size_t motifs_checked
        size_t motifs_lacking

    cdef cppclass ListedJunction "pyiso::SpliceGraph::Intron":
        CppInterval span
        CppStrand strand
        double support
        cpp_bool known
        double proportion
        const char* flag

    cdef cppclass CppSpliceGraph "pyiso::SpliceGraph":
        vector[vector[ListedJunction]] introns
        vector[vector[ListedJunction]] left_out
        JunctionAgreement agreement
        size_t new_junctions
        size_t rejected_junctions

    cdef cppclass Finding:
        int32_t known
        double statistic
        double p_value
        double confidence
        cpp_bool cut_short
        string nearest
        string differences
        int32_t new_junctions
        double junction_fragments
        double share
        double fragments
        cpp_bool reported

    cdef cppclass CppCatalogue "pyiso::Catalogue":
        CppAnnotation annotation
        vector[Finding] findings
        size_t loci_cut_short


cdef class FragmentStore(FragmentSink):
    cdef CppFragmentStore cpp


cdef class Junctions:
    cdef CppJunctions cpp
    cdef FragmentStore store


cdef list junction_rows(CppSpliceGraph* graph)


cdef class SpliceGraph:
    cdef CppSpliceGraph cpp
    cdef readonly Annotation annotation


cdef class Catalogue:
    cdef vector[Finding] findings
    cdef readonly Annotation annotation
    cdef readonly size_t loci_cut_short

    @staticmethod
    cdef Catalogue take(CppCatalogue& found)
