cdef extern from "reads/fragment.hpp" namespace "pyiso" nogil:
    cdef cppclass CppFragmentSink "pyiso::FragmentSink":
        pass


# The base of whatever takes fragments. A subclass sets `sink`, and keeps it alive.
cdef class FragmentSink:
    cdef CppFragmentSink* sink
