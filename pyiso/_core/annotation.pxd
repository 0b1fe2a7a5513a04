from libc.stdint cimport int32_t
from libcpp.string cimport string
from libcpp.vector cimport vector


cdef extern from "annotation/annotation.hpp" namespace "pyiso" nogil:
    cdef enum class CppStrand "pyiso::Strand"(signed char):
        reverse
        unknown
        forward

    char symbol(CppStrand strand)

    cdef cppclass CppInterval "pyiso::Interval":
        int32_t start
        int32_t end

    cdef cppclass CppGene "pyiso::Gene":
        string id
        string name
        string source

    cdef cppclass CppTranscript "pyiso::Transcript":
        string id
        int32_t gene
        int32_t contig
        CppStrand strand
        vector[CppInterval] exons
        int32_t length()

    cdef cppclass CppAnnotation "pyiso::Annotation":
        vector[string] contigs
        vector[CppGene] genes
        vector[CppTranscript] transcripts


cdef class Annotation:
    cdef CppAnnotation cpp
    cdef list _notices


cdef inline str decode(const string& text):
    return text.decode("utf-8", "backslashreplace")


cdef inline str strand_symbol(CppStrand strand):
    return chr(symbol(strand))


cdef inline list interval_list(const vector[CppInterval]& intervals):
    return [(intervals[i].start, intervals[i].end) for i in range(intervals.size())]
