"""Tables as text: csrc/output/."""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.runtime cimport CppExecutor, Executor, raise_error

from pyiso.errors import UsageError


cdef extern from "<string_view>" namespace "std" nogil:
    cdef cppclass string_view:
        string_view()
        string_view(const char*, size_t)


cdef extern from "output/table.hpp" namespace "pyiso" nogil:
    cdef cppclass TableColumn:
        const string_view* texts
        const int64_t* integers
        const double* reals

    vector[string] cpp_format_rows "pyiso::format_rows"(
        const vector[TableColumn]&, size_t, const CppExecutor&
    ) except +raise_error


cdef int borrow_texts(tuple texts, vector[string_view]& views) except -1:
    cdef Py_ssize_t size
    cdef const char* data
    views.reserve(len(texts))
    for text in texts:
        data = PyUnicode_AsUTF8AndSize(text, &size)
        views.push_back(string_view(data, size))
    return 0


def format_rows(columns, Executor executor not None):
    # Tuples keep each text alive, whatever another thread does to the caller's lists.
    held = [tuple(values) if isinstance(values, list) else values for values in columns]
    if len({len(values) for values in held}) != 1:
        raise UsageError("a table needs columns, all of one length")
    cdef size_t rows = len(held[0])
    if rows == 0:
        return []
    cdef vector[TableColumn] borrowed = vector[TableColumn](len(held))
    cdef vector[vector[string_view]] views = vector[vector[string_view]](len(held))
    cdef const int64_t[::1] integers
    cdef const double[::1] reals
    cdef size_t index
    for index, values in enumerate(held):
        if isinstance(values, tuple):
            borrow_texts(values, views[index])
            borrowed[index].texts = views[index].data()
        elif values.dtype.kind == "f":
            reals = values
            borrowed[index].reals = &reals[0]
        else:
            integers = values
            borrowed[index].integers = &integers[0]
    cdef vector[string] runs
    with nogil:
        runs = cpp_format_rows(borrowed, rows, executor.cpp)
    return runs
