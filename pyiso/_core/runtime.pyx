"""What every binding shares: threads, progress, Ctrl-C and the translation of C++ exceptions."""

from cpython.exc cimport PyErr_CheckSignals
from libcpp cimport bool as cpp_bool
from libcpp.string cimport string

import threading

from pyiso.errors import InputError, UsageError


cdef extern from "common/parallel.hpp" namespace "pyiso":
    cpp_bool cpp_has_openmp "pyiso::has_openmp"()


cdef extern from "common/memory.hpp" namespace "pyiso" nogil:
    void cpp_release_free_memory "pyiso::release_free_memory"()


cdef extern from *:
    """
    #include "common/errors.hpp"

    static int classify_exception(std::string& message) {
        try { throw; }
        catch (const pyiso::Cancelled&) { return 0; }
        catch (const pyiso::InputError& error) { message = error.what(); return 1; }
        catch (const std::invalid_argument& error) { message = error.what(); return 2; }
        catch (const std::bad_alloc&) { return 3; }
        catch (const std::exception& error) { message = error.what(); return 4; }
    }
    """
    int classify_exception(string& message)


# Holds the exception that made a monitor cancel its loop, until the C++ frames have unwound.
_pending = threading.local()


cdef int raise_error() except -1:
    cdef string message
    kind = classify_exception(message)
    if kind == 0:
        raise _pending.__dict__.pop("error")
    text = message.decode("utf-8", "replace")
    raise (InputError, UsageError, MemoryError, RuntimeError)[kind - 1](text)


cdef cpp_bool monitor(void* context, double done) noexcept with gil:
    try:
        PyErr_CheckSignals()
        if (<Executor>context).progress is not None:
            (<Executor>context).progress(done)
    except BaseException as error:
        _pending.error = error
        return False
    return True


cdef class Executor:
    def __init__(self, int threads, progress=None):
        if threads < 1:
            raise UsageError(f"threads must be at least 1, not {threads}")
        self.progress = progress
        self.cpp.threads = threads
        self.cpp.monitor = monitor
        self.cpp.context = <void*>self

    @property
    def threads(self):
        return self.cpp.threads


def has_openmp():
    return cpp_has_openmp()


def release_free_memory():
    with nogil:
        cpp_release_free_memory()
