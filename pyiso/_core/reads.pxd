from pyiso._core.runtime cimport raise_error


cdef extern from "reads/fragment.hpp" namespace "pyiso" nogil:
    cdef cppclass CppFragmentSink "pyiso::FragmentSink":
        void end_file() except +raise_error


# The base of whatever takes fragments. A subclass sets `sink`, and keeps it alive.
cdef class FragmentSink:
    cdef CppFragmentSink* sink
