"""Annotations, and the parser that makes them."""

from libc.stdint cimport int32_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.string cimport string
from libcpp.utility cimport move, pair
from libcpp.vector cimport vector

from pyiso._core.runtime cimport raise_error

import numpy as np

from pyiso.errors import UsageError


cdef extern from "annotation/parser.hpp" namespace "pyiso" nogil:
    cdef cppclass Cds:
        vector[CppInterval] pieces
        signed char phase
        unsigned char code
        cpp_bool has_start_codon
        cpp_bool lacks_start

    cdef cppclass Selenocysteine:
        string contig
        CppInterval bases

    cdef cppclass Coding:
        vector[Cds] of_transcripts
        vector[Selenocysteine] selenocysteines

    cdef cppclass ParsedAnnotation:
        CppAnnotation annotation
        vector[int32_t] contig_lengths
        vector[pair[int32_t, string]] own_gene_names
        Coding coding

    cdef cppclass CppParser "pyiso::AnnotationParser":
        void keep_coding()
        void feed(const char* data, size_t size) except +raise_error
        void next_file() except +raise_error
        ParsedAnnotation finish(cpp_bool infer_genes) except +raise_error
        vector[string] notices() except +raise_error

    uint64_t cpp_digest "pyiso::digest"(const CppAnnotation& annotation)


ctypedef int32_t (*Column)(CppTranscript&) noexcept


cdef int32_t gene_of(CppTranscript& transcript) noexcept:
    return transcript.gene


cdef int32_t contig_of(CppTranscript& transcript) noexcept:
    return transcript.contig


cdef int32_t length_of(CppTranscript& transcript) noexcept:
    return transcript.length()


cdef int32_t end_of(CppTranscript& transcript) noexcept:
    return transcript.exons.back().end


cdef object tabulate(vector[CppTranscript]& transcripts, Column column):
    result = np.empty(transcripts.size(), np.int32)
    cdef int32_t[::1] values = result
    cdef size_t i
    for i in range(transcripts.size()):
        values[i] = column(transcripts[i])
    return result


cdef class Annotation:
    @property
    def contigs(self):
        return [decode(self.cpp.contigs[i]) for i in range(self.cpp.contigs.size())]

    @property
    def transcript_ids(self):
        return [decode(self.cpp.transcripts[i].id) for i in range(self.cpp.transcripts.size())]

    @property
    def gene_ids(self):
        return [decode(self.cpp.genes[i].id) for i in range(self.cpp.genes.size())]

    @property
    def gene_names(self):
        return [decode(self.cpp.genes[i].name) for i in range(self.cpp.genes.size())]

    @property
    def transcript_genes(self):
        return tabulate(self.cpp.transcripts, gene_of)

    @property
    def transcript_contigs(self):
        return tabulate(self.cpp.transcripts, contig_of)

    @property
    def transcript_lengths(self):
        return tabulate(self.cpp.transcripts, length_of)

    @property
    def transcript_ends(self):
        return tabulate(self.cpp.transcripts, end_of)

    @property
    def transcript_gene_names(self):
        of_genes = self.gene_names
        return [of_genes[gene] for gene in self.transcript_genes.tolist()]

    @property
    def contig_lengths(self):
        return {}

    @property
    def notices(self):
        return []

    @property
    def selenocysteines(self):
        return []

    def cds(self, Py_ssize_t index):
        return None

    @property
    def digest(self):
        return f"{cpp_digest(self.cpp):016x}"

    def transcript(self, Py_ssize_t index):
        if not 0 <= index < <Py_ssize_t>self.cpp.transcripts.size():
            raise IndexError(f"there is no transcript {index}")
        cdef CppTranscript* transcript = &self.cpp.transcripts[index]
        return (
            decode(self.cpp.contigs[transcript.contig]),
            strand_symbol(transcript.strand),
            interval_list(transcript.exons),
        )


cdef class _AnnotationFromFiles(Annotation):
    cdef dict lengths, own_gene_names
    cdef Coding coding

    @property
    def selenocysteines(self):
        return [
            (decode(codon.contig), codon.bases.start, codon.bases.end)
            for codon in self.coding.selenocysteines
        ]

    def cds(self, Py_ssize_t index):
        if not 0 <= index < <Py_ssize_t>self.coding.of_transcripts.size():
            return None
        cdef Cds* cds = &self.coding.of_transcripts[index]
        if cds.pieces.empty():
            return None
        starts = False if cds.lacks_start else True if cds.has_start_codon else None
        return interval_list(cds.pieces), None if cds.phase < 0 else cds.phase, starts, cds.code

    @property
    def transcript_gene_names(self):
        names = super().transcript_gene_names
        for index, name in self.own_gene_names.items():
            names[index] = name
        return names

    @property
    def contig_lengths(self):
        return dict(self.lengths)

    @property
    def notices(self):
        return list(self._notices)


cdef class AnnotationParser:
    cdef CppParser cpp
    cdef bint unavailable  # busy, finished or failed

    def __init__(self, bint coding=False):
        if coding:
            self.cpp.keep_coding()

    cdef claim(self):
        if self.unavailable:
            raise UsageError("a parser makes one annotation, one chunk at a time")
        self.unavailable = True

    def feed(self, bytes chunk not None):
        cdef const char* data = chunk
        cdef size_t size = len(chunk)
        self.claim()
        with nogil:
            self.cpp.feed(data, size)
        self.unavailable = False

    def next_file(self):
        self.claim()
        with nogil:
            self.cpp.next_file()
        self.unavailable = False

    def finish(self, bint infer_genes=True):
        cdef _AnnotationFromFiles annotation = _AnnotationFromFiles()
        cdef ParsedAnnotation parsed
        self.claim()
        with nogil:
            parsed = self.cpp.finish(infer_genes)
        annotation.cpp = move(parsed.annotation)
        annotation.coding = move(parsed.coding)
        lengths = zip(annotation.contigs, parsed.contig_lengths)
        annotation.lengths = {contig: length for contig, length in lengths if length}
        annotation.own_gene_names = {own.first: decode(own.second) for own in parsed.own_gene_names}
        annotation._notices = [decode(notice) for notice in self.cpp.notices()]
        return annotation
