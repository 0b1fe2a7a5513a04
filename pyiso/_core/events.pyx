"""Splicing events."""

from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.annotation cimport (
    Annotation, CppAnnotation, decode, interval_list, strand_symbol
)
from pyiso._core.runtime cimport raise_error


cdef extern from "events/events.hpp" namespace "pyiso" nogil:
    vector[CppEvent] cpp_find_events "pyiso::find_events"(const CppAnnotation&) except +raise_error
    vector[CppEvent] cpp_events_from "pyiso::events_from"(const CppAnnotation&) except +raise_error
    CppAnnotation as_annotation(const vector[CppEvent]&, const vector[string]&) except +raise_error
    string format_gff3(
        const vector[CppEvent]&, const vector[string]&, size_t first, size_t last
    ) except +raise_error


cdef class Events:
    def __cinit__(self, Annotation annotation not None):
        self.annotation = annotation

    def __len__(self):
        return self.cpp.size()

    @property
    def ids(self):
        return [decode(self.cpp[i].id) for i in range(self.cpp.size())]

    @property
    def types(self):
        return [decode(self.cpp[i].type) for i in range(self.cpp.size())]

    @property
    def gene_ids(self):
        return [decode(self.cpp[i].gene_id) or None for i in range(self.cpp.size())]

    cdef CppEvent* at(self, Py_ssize_t index) except NULL:
        if not 0 <= index < <Py_ssize_t>self.cpp.size():
            raise IndexError(f"there is no event {index}")
        return &self.cpp[index]

    def event(self, index):
        cdef CppEvent* event = self.at(index)
        return (
            decode(self.annotation.cpp.contigs[event.contig]),
            strand_symbol(event.strand),
            [interval_list(event.forms[i].exons) for i in range(event.forms.size())],
        )

    def carriers(self, index):
        cdef CppEvent* event = self.at(index)
        return [event.forms[i].transcripts for i in range(event.forms.size())]

    def as_annotation(self):
        cdef Annotation result = Annotation()
        with nogil:
            result.cpp = as_annotation(self.cpp, self.annotation.cpp.contigs)
        return result

    def gff3(self, size_t first, size_t last):
        cdef string text
        with nogil:
            text = format_gff3(self.cpp, self.annotation.cpp.contigs, first, last)
        return <bytes>text


def find_events(Annotation annotation not None):
    cdef Events events = Events(annotation)
    with nogil:
        events.cpp = cpp_find_events(annotation.cpp)
    return events


def events_from(Annotation miso_file not None):
    cdef Events events = Events(miso_file)
    with nogil:
        events.cpp = cpp_events_from(miso_file.cpp)
    return events
