"""Binds csrc/reads/: from inflated BAM records to fragments."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.map cimport map as cpp_map
from libcpp.memory cimport shared_ptr, unique_ptr
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

from pyiso._core.runtime cimport raise_error

# In the order of the C++ enumeration.
STRANDEDNESS = ("auto", "unstranded", "forward", "reverse")


cdef extern from "reads/reader.hpp" namespace "pyiso" nogil:
    cdef cppclass Bytes:
        const uint8_t* data
        size_t size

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
        void frame(const vector[Bytes]&, CppBatch&) except +raise_error
        void decode(CppBatch&) except +raise_error
        void join(CppBatch&) except +raise_error
        RecordCounts finish() except +raise_error
        size_t waiting_mates()
        const NameSample& names()
        const vector[uint64_t]& left_out()


cdef extern from "reads/tally.hpp" namespace "pyiso" nogil:
    cdef cppclass CppTally "pyiso::Tally"(CppFragmentSink):
        CppTally(int32_t, cpp_bool) except +raise_error
        void add_window(int32_t, Interval, int) except +raise_error
        void set_senses(int, cpp_map[uint32_t, int]) except +raise_error
        vector[double] coverage(size_t) except +raise_error
        vector[pair[Interval, double]] junctions(size_t) except +raise_error


cdef class FragmentSink:
    pass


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


cdef class Batch:
    cdef CppBatch cpp
    cdef vector[Py_buffer] views  # of the pieces that `cpp` points into

    def __dealloc__(self):
        self.release()

    cdef void release(self) noexcept:
        for at in range(self.views.size()):
            PyBuffer_Release(&self.views[at])
        self.views.clear()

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

    def frame(self, pieces, Batch batch not None):
        cdef vector[Bytes] spans
        cdef Bytes span
        cdef Py_buffer view
        batch.release()
        for piece in pieces:
            PyObject_GetBuffer(piece, &view, PyBUF_SIMPLE)
            batch.views.push_back(view)
            span.data = <const uint8_t*>view.buf
            span.size = view.len
            spans.push_back(span)
        with nogil:
            self.cpp.get().frame(spans, batch.cpp)

    def decode(self, Batch batch not None):
        with nogil:
            self.cpp.get().decode(batch.cpp)
        batch.release()

    def join(self, Batch batch not None):
        with nogil:
            self.cpp.get().join(batch.cpp)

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
