"""Binds csrc/reads/: from BGZF blocks to fragments."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp cimport bool as cpp_bool
from libcpp.map cimport map as cpp_map
from libcpp.memory cimport shared_ptr, unique_ptr
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from posix.dlfcn cimport RTLD_LAZY, dlopen, dlsym

from pyiso._core.runtime cimport CppExecutor, Executor, raise_error

import os
import sys

import deflate

# In the order of the C++ enumeration.
STRANDEDNESS = ("auto", "unstranded", "forward", "reverse")

ctypedef int (*GzipDecompress)(void*, const void*, size_t, void*, size_t, size_t*) noexcept nogil
ctypedef void* (*AllocateDecompressor)() noexcept
ctypedef void (*FreeDecompressor)(void*) noexcept


cdef extern from "reads/reader.hpp" namespace "pyiso" nogil:
    cdef cppclass Bytes:
        const uint8_t* data
        size_t size

    cdef cppclass Blocks:
        uint64_t offset
        vector[Bytes] pieces

    cdef cppclass CppInflater "pyiso::Inflater":
        GzipDecompress gzip_decompress
        void* decompressor

    cdef cppclass WholeBlocks:
        size_t count, size, missing

    WholeBlocks cpp_find_whole_blocks "pyiso::find_whole_blocks"(
        Bytes, uint64_t, size_t
    ) except +raise_error
    vector[uint8_t] inflate_all(const Blocks&, CppInflater) except +raise_error

    cdef struct RecordCounts:
        uint64_t total
        uint64_t unmapped
        uint64_t supplementary
        uint64_t failed
        uint64_t duplicate
        uint64_t wasp_failed
        uint64_t secondary_without_nh
        uint64_t without_nh
        uint64_t mate_missing
        uint64_t paired_by_name
        uint64_t unmapped_fragments
        uint64_t long_reads

    cdef struct NameCounts:
        uint64_t names
        uint64_t repeated
        uint64_t multi_mapped
        uint64_t incomplete

    cdef cppclass NameSample:
        NameCounts counts() const
        vector[uint64_t] lone_names() except +raise_error

    cdef cppclass Interval:
        int32_t start
        int32_t end

    cdef cppclass Mate:
        const Interval* blocks
        uint32_t block_count
        int32_t reference
        int32_t placements
        cpp_bool reversed
        cpp_bool second
        cpp_bool expects_mate

    cdef cppclass CppBatch "pyiso::Batch":
        vector[Mate] mates

    cdef cppclass RecordFilter "const pyiso::RecordFilter"

    shared_ptr[RecordFilter] record_filter(const cpp_map[string, double]&) except +raise_error

    cdef cppclass ReaderOptions:
        vector[int32_t] contigs
        cpp_bool grouped_by_name
        shared_ptr[RecordFilter] filter
        Lane lane
        vector[string] read_groups
        cpp_bool expects_long_reads

    cdef cppclass CppReader "pyiso::Reader":
        CppReader(ReaderOptions, CppFragmentSink&) except +raise_error
        void scan(const Blocks&, CppInflater, CppBatch&) except +raise_error
        void frame(const Blocks&, CppInflater, CppBatch&) except +raise_error
        void frame(const vector[Bytes]&, CppBatch&) except +raise_error
        void decode(CppBatch&) except +raise_error
        void join(CppBatch&, cpp_bool) except +raise_error
        void hand_on(CppBatch&) except +raise_error
        RecordCounts finish() except +raise_error
        size_t waiting_mates()
        const NameSample& names()
        vector[uint64_t] left_out() except +raise_error
        void redirect(CppFragmentSink&, vector[int32_t]) except +raise_error


cdef extern from "reads/held_fragments.hpp" namespace "pyiso" nogil:
    cdef cppclass CppHeldFragments "pyiso::HeldFragments"(CppFragmentSink):
        size_t bytes()
        void hand_over(CppFragmentSink&, const vector[int32_t]&, const CppExecutor&) except +raise_error


cdef extern from "reads/tally.hpp" namespace "pyiso" nogil:
    cdef cppclass CppTally "pyiso::Tally"(CppFragmentSink):
        CppTally(int32_t, cpp_bool) except +raise_error
        void add_window(int32_t, Interval, int) except +raise_error
        void set_senses(int, cpp_map[uint32_t, int]) except +raise_error
        vector[double] coverage(size_t) except +raise_error
        vector[pair[Interval, double]] junctions(size_t) except +raise_error


cdef class FragmentSink:
    pass


cdef class HeldFragments(FragmentSink):
    cdef CppHeldFragments cpp

    def __cinit__(self):
        self.sink = &self.cpp

    @property
    def size(self):
        return self.cpp.bytes()


cdef class Tally(FragmentSink):
    cdef unique_ptr[CppTally] cpp

    def __cinit__(self, windows, *, int trim, bint one_mate):
        cdef Interval span
        self.cpp.reset(new CppTally(trim, one_mate))
        self.sink = self.cpp.get()
        for contig, start, end, strand in windows:
            span.start = start
            span.end = end
            self.cpp.get().add_window(contig, span, strand)

    def set_senses(self, int usual, dict by_lane):
        self.cpp.get().set_senses(usual, by_lane)

    def coverage(self, size_t window):
        return self.cpp.get().coverage(window)

    def junctions(self, size_t window):
        cdef vector[pair[Interval, double]] found = self.cpp.get().junctions(window)
        counts = {}
        for at in range(found.size()):
            counts[found[at].first.start, found[at].first.end] = found[at].second
        return counts


cdef void* libdeflate_function(const char* name):
    """From the copy of libdeflate that the package `deflate` has loaded; null if it is hidden."""
    path = os.fsencode(sys.modules[deflate.gzip_decompress.__module__].__file__)
    cdef void* library = dlopen(path, RTLD_LAZY)
    return dlsym(library, name) if library else NULL


cdef GzipDecompress gzip_decompress = <GzipDecompress>libdeflate_function(
    b"libdeflate_gzip_decompress"
)
cdef AllocateDecompressor allocate_decompressor = <AllocateDecompressor>libdeflate_function(
    b"libdeflate_alloc_decompressor"
)
cdef FreeDecompressor free_decompressor = <FreeDecompressor>libdeflate_function(
    b"libdeflate_free_decompressor"
)
CALLS_LIBDEFLATE = gzip_decompress != NULL and allocate_decompressor != NULL and (
    free_decompressor != NULL
)


cdef int decompress_through_python(
    void* unused, const void* block, size_t block_size, void* out, size_t size, size_t* written
) noexcept with gil:
    try:
        content = bytes(deflate.gzip_decompress((<const char*>block)[:block_size], size or 1))
    except Exception:
        return 1
    if <size_t>len(content) != size:
        return 1
    memcpy(out, <const char*>content, size)
    return 0


cdef class _Inflater:
    """Calls libdeflate directly where it can, which takes no GIL and no memory for a block."""

    cdef CppInflater cpp

    def __cinit__(self):
        self.cpp.gzip_decompress = decompress_through_python
        if CALLS_LIBDEFLATE:
            self.cpp.gzip_decompress = gzip_decompress
            self.cpp.decompressor = allocate_decompressor()
            if not self.cpp.decompressor:
                raise MemoryError

    def __dealloc__(self):
        if self.cpp.decompressor:
            free_decompressor(self.cpp.decompressor)


cdef class _Borrowed:
    """Pieces of bytes, which stay in place while this lives."""

    cdef Blocks blocks
    cdef vector[Py_buffer] views

    def __cinit__(self, pieces, uint64_t offset=0):
        cdef Bytes span
        cdef Py_buffer view
        self.blocks.offset = offset
        for piece in pieces:
            PyObject_GetBuffer(piece, &view, PyBUF_SIMPLE)
            self.views.push_back(view)
            span.data = <const uint8_t*>view.buf
            span.size = view.len
            self.blocks.pieces.push_back(span)

    def __dealloc__(self):
        for at in range(self.views.size()):
            PyBuffer_Release(&self.views[at])


def find_whole_blocks(data, uint64_t offset, size_t most):
    cdef _Borrowed borrowed = _Borrowed([data])
    cdef WholeBlocks found = cpp_find_whole_blocks(borrowed.blocks.pieces[0], offset, most)
    return found.count, found.size, found.missing


def inflate_blocks(pieces, uint64_t offset):
    cdef _Borrowed borrowed = _Borrowed(pieces, offset)
    cdef _Inflater inflater = _Inflater()
    cdef vector[uint8_t] content
    with nogil:
        content = inflate_all(borrowed.blocks, inflater.cpp)
    return (<const char*>content.data())[: content.size()]


cdef class Batch:
    cdef CppBatch cpp
    cdef _Inflater inflater
    cdef _Borrowed source  # until it is decoded

    def __cinit__(self):
        self.inflater = _Inflater()

    def mates(self):
        return [describe(self.cpp.mates[at]) for at in range(self.cpp.mates.size())]


cdef tuple describe(const Mate& mate):
    blocks = [(mate.blocks[at].start, mate.blocks[at].end) for at in range(mate.block_count)]
    return mate.reference, blocks, mate.reversed, mate.second, mate.expects_mate, mate.placements


cdef class Reader:
    cdef unique_ptr[CppReader] cpp
    cdef FragmentSink sink

    def __cinit__(
        self, FragmentSink sink not None, contigs, *, grouped_by_name, uint32_t file=0,
        strandedness="auto", read_groups=(), bint expects_long_reads=False, **reading,
    ):
        cdef ReaderOptions options
        if sink.sink == NULL:
            raise TypeError("FragmentSink is only a base class")
        options.contigs = contigs
        options.grouped_by_name = grouped_by_name
        options.lane = Lane.of_file(file, <Strandedness><int>STRANDEDNESS.index(strandedness))
        options.read_groups = [name.encode() for name in read_groups]
        options.expects_long_reads = expects_long_reads
        options.filter = record_filter({name.encode(): value for name, value in reading.items()})
        self.sink = sink
        self.cpp.reset(new CppReader(options, sink.sink[0]))

    def scan(self, pieces, uint64_t offset, Batch batch not None):
        batch.source = _Borrowed(pieces, offset)
        with nogil:
            self.cpp.get().scan(batch.source.blocks, batch.inflater.cpp, batch.cpp)

    def frame_scanned(self, Batch batch not None):
        if batch.source is None:
            raise ValueError("the batch has not been scanned")
        with nogil:
            self.cpp.get().frame(batch.source.blocks, batch.inflater.cpp, batch.cpp)

    def frame(self, pieces, Batch batch not None):
        batch.source = _Borrowed(pieces)
        with nogil:
            self.cpp.get().frame(batch.source.blocks.pieces, batch.cpp)

    def decode(self, Batch batch not None):
        with nogil:
            self.cpp.get().decode(batch.cpp)
        batch.source = None

    def join(self, Batch batch not None, *, bint later=False):
        with nogil:
            self.cpp.get().join(batch.cpp, later)

    def hand_on(self, Batch batch not None):
        with nogil:
            self.cpp.get().hand_on(batch.cpp)

    def redirect(self, FragmentSink sink not None, vector[int32_t] contigs, Executor executor not None):
        cdef HeldFragments held = self.sink
        if sink.sink == NULL:
            raise TypeError("FragmentSink is only a base class")
        self.cpp.get().redirect(sink.sink[0], contigs)
        self.sink = sink
        with nogil:
            held.cpp.hand_over(sink.sink[0], contigs, executor.cpp)

    def finish(self):
        cdef RecordCounts counts
        with nogil:
            counts = self.cpp.get().finish()
        return counts

    @property
    def waiting_mates(self):
        return self.cpp.get().waiting_mates()

    @property
    def name_counts(self):
        return self.cpp.get().names().counts()

    @property
    def lone_names(self):
        return self.cpp.get().names().lone_names()

    @property
    def left_out(self):
        return self.cpp.get().left_out()
