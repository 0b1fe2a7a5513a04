# cython: boundscheck=False, wraparound=False
"""Binds csrc/simulate/: simulated reads as BAM and FASTQ records."""

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.runtime cimport raise_error

import numpy as np


cdef extern from "simulate/records.hpp" namespace "pyiso::simulate" nogil:
    cdef cppclass Arrays:
        size_t molecules
        const int64_t *contigs
        const int64_t *signs
        const int64_t *offsets
        const int64_t *first_exons
        const int64_t *first_fragments
        const int64_t *exon_starts
        const int64_t *exon_offsets
        const int32_t* starts
        const int16_t* signed_lengths
        const uint8_t* bases

    cdef cppclass CppRecords "pyiso::simulate::Records":
        CppRecords(Arrays, int32_t, cpp_bool, uint64_t, uint64_t, vector[string]) except +raise_error
        int64_t sort_key(int64_t) except +raise_error
        int64_t add_bam(int64_t, string&) except +raise_error
        void add_fastq(uint64_t, uint64_t, int, string&) except +raise_error


cdef size_t USUAL_RECORD = 256  # bytes


cdef const int64_t* borrow(const int64_t[::1] values, size_t size) except NULL:
    if <size_t>values.shape[0] != size:
        raise ValueError("the arrays are not of the same molecules")
    return &values[0]


cdef class _Text:
    """Lends a string's bytes, which saves copying them."""

    cdef string data

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, <void*>self.data.data(), self.data.size(), 1, flags)


cdef class Records:
    cdef unique_ptr[CppRecords] cpp
    cdef object borrowed

    def __cinit__(
        self, molecules, fragments, contigs, const uint8_t[::1] bases, *, int read_length,
        bint paired, uint64_t stride, transcript_ids,
    ):
        cdef Arrays arrays
        cdef size_t count = len(molecules), exons = molecules.first_exons[count]
        cdef const int32_t[::1] starts = fragments.starts
        cdef const int16_t[::1] lengths = fragments.signed_lengths
        if not starts.shape[0] == lengths.shape[0] == fragments.firsts[count]:
            raise ValueError("the arrays are not of the same fragments")
        if bases is not None and bases.shape[0] != molecules.offsets[count]:
            raise ValueError("the bases are not those of the molecules")
        self.borrowed = molecules, fragments, contigs, bases
        arrays.molecules = count
        arrays.contigs, arrays.signs = borrow(contigs, count), borrow(molecules.signs, count)
        arrays.offsets = borrow(molecules.offsets, count + 1)
        arrays.first_exons = borrow(molecules.first_exons, count + 1)
        arrays.first_fragments = borrow(fragments.firsts, count + 1)
        arrays.exon_starts = borrow(molecules.exon_starts, exons)
        arrays.exon_offsets = borrow(molecules.exon_offsets, exons + 1)
        arrays.starts = NULL
        arrays.signed_lengths = NULL
        if starts.shape[0]:
            arrays.starts, arrays.signed_lengths = &starts[0], &lengths[0]
        arrays.bases = NULL
        if bases is not None:
            arrays.bases = &bases[0]
        cdef uint64_t inverse = pow(int(stride), -1, len(fragments) or 1)
        self.cpp.reset(new CppRecords(arrays, read_length, paired, stride, inverse, transcript_ids))

    def sort_keys(self, const int64_t[::1] reads not None):
        array = np.empty(reads.shape[0], np.int64)
        cdef int64_t[::1] keys = array
        cdef Py_ssize_t at
        with nogil:
            for at in range(reads.shape[0]):
                keys[at] = self.cpp.get().sort_key(reads[at])
        return array

    def bam(self, const int64_t[::1] reads not None):
        array = np.empty((2, reads.shape[0]), np.int64)
        cdef int64_t[:, ::1] found = array
        cdef _Text text = _Text()
        cdef Py_ssize_t at
        with nogil:
            text.data.reserve(USUAL_RECORD * reads.shape[0])
            for at in range(reads.shape[0]):
                found[0, at] = text.data.size()
                found[1, at] = self.cpp.get().add_bam(reads[at], text.data)
        return memoryview(text), array[0], array[1]

    def fastq(self, uint64_t first, uint64_t end, int mate):
        cdef _Text text = _Text()
        with nogil:
            text.data.reserve(USUAL_RECORD * (end - first) if end > first else 0)
            self.cpp.get().add_fastq(first, end, mate, text.data)
        return memoryview(text)
