from pyiso._core.reads cimport CppFragmentSink, FragmentSink
from pyiso._core.runtime cimport CppExecutor, raise_error


cdef extern from "discover/fragment_store.hpp" namespace "pyiso" nogil:
    cdef cppclass CppFragmentStore "pyiso::FragmentStore"(CppFragmentSink):
        void replay(CppFragmentSink&, const CppExecutor&) except +raise_error


cdef class FragmentStore(FragmentSink):
    cdef CppFragmentStore cpp
