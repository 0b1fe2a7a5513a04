from libc.stdint cimport uint32_t
from libcpp cimport bool as cpp_bool

from pyiso._core.runtime cimport raise_error


cdef extern from "reads/fragment.hpp" namespace "pyiso" nogil:
    cdef enum class Strandedness:
        pass

    cdef cppclass Lane:
        uint32_t key
        @staticmethod
        Lane of_file(uint32_t, Strandedness)
        uint32_t file()
        uint32_t read_group()
        int reads()
        cpp_bool is_long()
        Lane within_file()

    cdef cppclass CppFragmentSink "pyiso::FragmentSink":
        void end_file() except +raise_error


# The base of whatever takes fragments. A subclass sets `sink`, and keeps it alive.
cdef class FragmentSink:
    cdef CppFragmentSink* sink
