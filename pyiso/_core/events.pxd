from libc.stdint cimport int32_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.annotation cimport Annotation, CppInterval, CppStrand


cdef extern from "events/events.hpp" namespace "pyiso" nogil:
    cdef cppclass CppForm "pyiso::Form":
        vector[CppInterval] exons
        vector[int32_t] transcripts

    cdef cppclass CppEvent "pyiso::Event":
        string id
        string type
        int32_t gene
        string gene_id
        int32_t contig
        CppStrand strand
        vector[CppForm] forms


cdef class Events:
    cdef vector[CppEvent] cpp
    cdef readonly Annotation annotation

    cdef CppEvent* at(self, Py_ssize_t index) except NULL
