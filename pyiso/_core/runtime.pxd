from libcpp cimport bool as cpp_bool


cdef extern from "common/parallel.hpp" namespace "pyiso" nogil:
    cdef cppclass CppExecutor "pyiso::Executor":
        int threads
        cpp_bool (*monitor)(void*, double) noexcept nogil
        void* context


cdef class Executor:
    cdef CppExecutor cpp
    cdef object progress


# Declare C++ functions as `except +raise_error`.
cdef int raise_error() except -1
