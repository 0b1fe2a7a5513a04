"""Binds an annotation's segments and loci, its exons' GC content, and the counting of paths."""

from libc.stdint cimport int64_t
from libcpp.string cimport string
from libcpp.string_view cimport string_view
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair

from pyiso._core.annotation cimport decode
from pyiso._core.runtime cimport Executor


cdef extern from "model/genome_scanner.hpp" namespace "pyiso" nogil:
    cdef cppclass CppGenomeScanner "pyiso::GenomeScanner":
        CppGenomeScanner(const Segments&, unordered_map[string, int32_t]) except +raise_error
        void feed(string_view) except +raise_error
        ExonBases finish() except +raise_error
        vector[pair[string, int64_t]] sequences


cdef extern from "paths/unmappable.hpp" namespace "pyiso" nogil:
    Unmappable* new_unmappable "new pyiso::Unmappable"(vector[vector[int32_t]]) except +raise_error

    cdef cppclass CppMappableFilter "pyiso::MappableFilter"(CppFragmentSink):
        CppMappableFilter(CppFragmentSink&, const Unmappable&, cpp_bool)
        double left_out()


cdef class Reference:
    def __cinit__(self, Annotation annotation not None, Executor executor not None):
        self.annotation = annotation
        with nogil:
            self.cpp.reset(new CppReference(annotation.cpp, executor.cpp))

    def set_unmappable(self, edges):
        if self.unmappable or len(edges) != len(self.annotation.contigs):
            raise ValueError("unmappable positions are given once, for every contig")
        self.unmappable.reset(new_unmappable(edges))

    @property
    def loci(self):
        cdef vector[Locus]* loci = &self.cpp.get().loci.loci
        return [loci.at(at).transcripts for at in range(loci.size())]

    @property
    def segments(self):
        cdef Segments* segments = &self.cpp.get().segments
        return [(segments.start(at), segments.end(at)) for at in range(segments.size())]


cdef class GenomeScanner:
    cdef unique_ptr[CppGenomeScanner] cpp
    cdef Reference reference

    def __cinit__(self, Reference reference not None, dict contigs):
        self.reference = reference
        encoded = {name.encode(): contig for name, contig in contigs.items()}
        self.cpp.reset(new CppGenomeScanner(reference.cpp.get().segments, encoded))

    def feed(self, bytes text not None):
        cdef string_view view = string_view(text, len(text))
        with nogil:
            self.cpp.get().feed(view)

    def finish(self):
        self.reference.cpp.get().gc = self.cpp.get().finish()
        return [(decode(found.first), found.second) for found in self.cpp.get().sequences]


cdef class PathCounter(FragmentSink):
    def __cinit__(
        self, Reference reference not None, *, int trim, bint one_mate,
        bint sparse_annotation=False, bint contexts=True,
    ):
        cdef PathOptions options
        options.trim = trim
        options.one_mate = one_mate
        options.sparse_annotation = sparse_annotation
        options.contexts = contexts
        self.reference = reference
        self.cpp.reset(new CppPathCounter(reference.cpp.get().segments, reference.cpp.get().gc, options))
        self.sink = self.cpp.get()


cdef class MappableFilter(FragmentSink):
    cdef unique_ptr[CppMappableFilter] cpp
    cdef PathCounter counter

    def __cinit__(self, PathCounter counter not None, *, bint one_mate):
        cdef Unmappable* unmappable = counter.reference.unmappable.get()
        if not unmappable:
            raise ValueError("the counter's reference has no unmappable positions")
        self.counter = counter
        self.cpp.reset(new CppMappableFilter(counter.sink[0], unmappable[0], one_mate))
        self.sink = self.cpp.get()

    @property
    def left_out(self):
        return round(self.cpp.get().left_out())
