"""Binds csrc/cohort/: a sample's summary, and the thinning of a pool of them."""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from pyiso._core.annotation cimport (
    Annotation, CppAnnotation, CppGene, CppInterval, CppStrand, CppTranscript,
)
from pyiso._core.discover cimport CppFragmentStore, FragmentStore
from pyiso._core.reads cimport CppFragmentSink, FragmentSink, Lane
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error


cdef extern from "cohort/summary.hpp" namespace "pyiso" nogil:
    cdef cppclass EncodedFragments:
        const uint8_t* bytes
        size_t size
        int32_t contig
        cpp_bool named
        Lane lane

    void feed_fragments(
        const vector[EncodedFragments]&, CppFragmentSink&, const CppExecutor&
    ) except +raise_error

    cdef enum class BlockKind(uint8_t):
        pass

    cdef cppclass SummaryBlock:
        int32_t contig
        BlockKind kind
        uint32_t fragments
        vector[uint8_t] bytes
        Lane lane

    vector[SummaryBlock] summarise_fragments(
        const CppFragmentStore&, const CppExecutor&
    ) except +raise_error


cdef extern from "cohort/thinning.hpp" namespace "pyiso" nogil:
    cdef cppclass CppThinning "pyiso::Thinning"(CppFragmentSink):
        CppThinning(const CppAnnotation&) except +raise_error
        void pass_on(double, CppFragmentSink&) except +raise_error
        double share_kept(int32_t, int32_t) except +raise_error


def summarise(FragmentStore store not None, Executor executor not None):
    cdef vector[SummaryBlock] blocks
    cdef SummaryBlock* block
    with nogil:
        blocks = summarise_fragments(store.cpp, executor.cpp)
    made = []
    while not blocks.empty():
        block = &blocks.back()
        data = (<char*>block.bytes.data())[: block.bytes.size()]
        made.append((block.contig, <int>block.kind, block.fragments, data, block.lane.key))
        blocks.pop_back()
    return made[::-1]


def feed_blocks(blocks, FragmentSink sink not None, Executor executor not None):
    cdef vector[EncodedFragments] pieces
    cdef EncodedFragments piece
    cdef bytes data
    held = tuple(blocks)
    for contig, named, data, lane in held:
        piece.bytes, piece.size = <const uint8_t*><const char*>data, len(data)
        piece.contig, piece.named, piece.lane.key = contig, named, lane
        pieces.push_back(piece)
    with nogil:
        feed_fragments(pieces, sink.sink[0], executor.cpp)


def end_file(FragmentSink sink not None):
    with nogil:
        sink.sink.end_file()


cdef class Thinning(FragmentSink):
    cdef unique_ptr[CppThinning] cpp
    cdef FragmentSink pool

    def __cinit__(self, Annotation annotation not None):
        self.cpp.reset(new CppThinning(annotation.cpp))
        self.sink = self.cpp.get()

    def pass_on(self, double most, FragmentSink pool not None):
        self.pool = pool
        self.cpp.get().pass_on(most, pool.sink[0])

    def share_kept(self, int32_t contig, int32_t position):
        return self.cpp.get().share_kept(contig, position)


def make_annotation(list contigs not None, transcripts):
    cdef Annotation annotation = Annotation()
    cdef CppGene gene
    cdef CppTranscript transcript
    cdef CppInterval exon
    annotation.cpp.contigs = [name.encode() for name in contigs]
    genes = {}
    for transcript_id, gene_id, gene_name, contig, strand, exons in transcripts:
        if not 0 <= contig < len(contigs) or not exons:
            raise ValueError(f"{transcript_id} has no contig or no exon")
        if (gene_id, contig) not in genes:
            genes[gene_id, contig] = len(genes)
            gene.id, gene.name = gene_id.encode(), gene_name.encode()
            annotation.cpp.genes.push_back(gene)
        transcript.id, transcript.gene = transcript_id.encode(), genes[gene_id, contig]
        transcript.contig = contig
        transcript.strand = <CppStrand><signed char>("-.+".index(strand) - 1)
        transcript.exons.clear()
        last_end = -1
        for exon.start, exon.end in exons:
            if not last_end < exon.start < exon.end < 2**31 - 1:
                raise ValueError(f"the exons of {transcript_id} are out of order")
            last_end = exon.end
            transcript.exons.push_back(exon)
        annotation.cpp.transcripts.push_back(transcript)
    return annotation
