"""Binds csrc/quant/sample.hpp: the stages from path counts to estimates."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

from pyiso._core.paths cimport (
    CountedPath, CppReference, LibraryCounts, Locus, Path, PathCounter, PathCounts, Reference, Segments
)
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error

import numpy as np


cdef extern from "quant/sample.hpp" namespace "pyiso" nogil:
    cdef enum class Strandedness:
        pass

    cdef enum class LengthShape:
        pass

    cdef enum class LengthSource:
        pass

    cdef cppclass LibraryOptions:
        Strandedness strandedness
        double fragment_mean
        double fragment_sd
        LengthShape shape
        cpp_bool reads_are_fragments

    cdef cppclass ModelOptions:
        cpp_bool background
        cpp_bool lengths_first

    cdef cppclass FragmentLengths:
        int32_t longest()
        double probability(int32_t)
        double mean()
        double sd()

    cdef cppclass Library:
        Strandedness detected
        Strandedness strandedness
        int32_t read_length
        FragmentLengths lengths
        LengthSource length_source
        uint64_t length_evidence

    cdef cppclass LocusMatrix:
        vector[double] counts
        vector[double] probabilities
        vector[double] effective_lengths
        vector[int32_t] genes

    cdef cppclass LocusFit:
        LocusMatrix matrix

    cdef struct Fates:
        double assigned
        double pre_mrna
        double unexplained
        double wrong_strand
        double intergenic
        double unannotated_contig

    cdef cppclass Estimates:
        vector[double] effective_lengths
        vector[double] counts
        vector[double] psi_low
        vector[double] psi_high
        vector[double] psi_sd
        vector[double] effective_draws
        vector[uint8_t] flags
        vector[double] rate_low
        vector[double] rate_high
        vector[float] draws
        Fates fates

    cdef enum class BiasMethod:
        pass

    cdef enum class PositionModel:
        pass

    cdef enum class Method:
        pass

    cdef struct Curve:
        vector[double] knots
        vector[double] values

    cdef cppclass Bias:
        PositionModel model()
        const vector[Curve]& position()
        const Curve& gc()
        cpp_bool has_gc()

    cdef cppclass LearnedBias:
        Bias bias
        size_t isoforms
        cpp_bool too_few

    cdef cppclass InferenceOptions:
        optional[Method] method
        optional[double] concentration
        size_t draws
        uint64_t seed

    cdef double default_merge_tolerance

    cdef cppclass CppSample "pyiso::Sample":
        CppSample(
            const CppReference&, PathCounts, const LibraryOptions&, const ModelOptions&,
            const CppExecutor&,
        ) except +raise_error
        void build_matrices(const CppExecutor&, double) except +raise_error
        int share_multi_mappers(const CppExecutor&) except +raise_error
        void learn_bias(BiasMethod, const CppExecutor&) except +raise_error
        void estimate(const InferenceOptions&, const CppExecutor&) except +raise_error
        double allow_for_misfit(const CppExecutor&) except +raise_error
        const LearnedBias& bias()
        const PathCounts& counts()
        const Library& library()
        const vector[LocusFit]& fits()
        const Estimates& estimates()


# In the order of the C++ enumerations.
STRANDEDNESS = ("auto", "unstranded", "forward", "reverse")
LENGTH_SHAPES = ("free", "normal")
BIAS_METHODS = ("fitted", "product-limit")
POSITION_MODELS = ("uniform", "distance", "relative")
METHODS = ("em", "laplace", "mh", "gibbs", "mh-gibbs", "importance")
LENGTH_SOURCES = ("learned", "given", "assumed", "read length")


cdef object to_array(const void* data, size_t size, dtype):
    array = np.empty(size, dtype)
    cdef unsigned char[::1] raw = array.view(np.uint8)
    if size:
        memcpy(&raw[0], data, raw.shape[0])
    return array


cdef object doubles(const vector[double]& values):
    return to_array(values.data(), values.size(), np.float64)


cdef class Sample:
    cdef unique_ptr[CppSample] cpp
    cdef Reference reference
    cdef Executor executor

    def __cinit__(
        self, PathCounter counter not None, Executor executor not None, *, strandedness,
        fragment_mean, fragment_sd, length_shape, reads_are_fragments, background, lengths_first,
    ):
        cdef LibraryOptions library
        cdef ModelOptions model
        cdef PathCounts counts
        library.strandedness = <Strandedness><int>STRANDEDNESS.index(strandedness)
        library.fragment_mean = fragment_mean or 0
        library.fragment_sd = fragment_sd or 0
        library.shape = <LengthShape><int>LENGTH_SHAPES.index(length_shape)
        library.reads_are_fragments = reads_are_fragments
        model.background = background
        model.lengths_first = lengths_first
        self.reference = counter.reference
        self.executor = executor
        with nogil:
            counts = counter.cpp.get().finish(executor.cpp)
            self.cpp.reset(
                new CppSample(self.reference.cpp.get()[0], move(counts), library, model, executor.cpp)
            )

    def learn_bias(self, method):
        cdef BiasMethod chosen = <BiasMethod><int>BIAS_METHODS.index(method)
        with nogil:
            self.cpp.get().learn_bias(chosen, self.executor.cpp)

    def build_matrices(self, double merge_tolerance=default_merge_tolerance):
        with nogil:
            self.cpp.get().build_matrices(self.executor.cpp, merge_tolerance)

    def share_multi_mappers(self):
        cdef int rounds
        with nogil:
            rounds = self.cpp.get().share_multi_mappers(self.executor.cpp)
        return rounds

    def allow_for_misfit(self):
        cdef double lumpiness
        with nogil:
            lumpiness = self.cpp.get().allow_for_misfit(self.executor.cpp)
        return lumpiness

    def estimate(self, inference, *, concentration, size_t draws, uint64_t seed):
        cdef InferenceOptions options
        if inference != "auto":
            options.method = <Method><int>METHODS.index(inference)
        if concentration is not None:
            options.concentration = <double>concentration
        options.draws = draws
        options.seed = seed
        with nogil:
            self.cpp.get().estimate(options, self.executor.cpp)
        cdef const Estimates* found = &self.cpp.get().estimates()
        shape = draws, found.counts.size()
        return {
            "effective_length": doubles(found.effective_lengths),
            "count": doubles(found.counts),
            "psi_low": doubles(found.psi_low),
            "psi_high": doubles(found.psi_high),
            "psi_sd": doubles(found.psi_sd),
            "effective_draws": doubles(found.effective_draws),
            "flags": to_array(found.flags.data(), found.flags.size(), np.uint8),
            "rate_low": doubles(found.rate_low),
            "rate_high": doubles(found.rate_high),
            "fates": found.fates,
            "draws": to_array(found.draws.data(), found.draws.size(), np.float32).reshape(shape),
        }

    @property
    def bias(self):
        cdef const LearnedBias* learned = &self.cpp.get().bias()
        return {
            "position": POSITION_MODELS[<int>learned.bias.model()],
            "gc": learned.bias.has_gc(),
            "position_curves": learned.bias.position(),
            "gc_curve": learned.bias.gc(),
            "isoforms": learned.isoforms,
            "too_few": learned.too_few,
        }

    @property
    def counts(self):
        cdef const PathCounts* counts = &self.cpp.get().counts()
        return {
            "paths": counts.paths.size(),
            "multi_mapped": counts.multi_mapped,
            "pairs": counts.library.pairs,
            "single_reads": counts.library.single_reads,
            "sense": counts.library.sense,
            "antisense": counts.library.antisense,
            "spliced_reads": counts.library.spliced_reads,
            "reads_with_new_junctions": counts.library.reads_with_new_junctions,
        }

    @property
    def library(self):
        cdef const Library* library = &self.cpp.get().library()
        longest = library.lengths.longest()
        return {
            "strandedness": STRANDEDNESS[<int>library.strandedness],
            "detected_strandedness": STRANDEDNESS[<int>library.detected],
            "read_length": library.read_length,
            "length_mean": library.lengths.mean(),
            "length_sd": library.lengths.sd(),
            "length_source": LENGTH_SOURCES[<int>library.length_source],
            "length_evidence": library.length_evidence,
            "lengths": [library.lengths.probability(length) for length in range(longest + 1)],
        }

    def matrix(self, size_t locus):
        if locus >= self.cpp.get().fits().size():
            raise IndexError(locus)
        cdef const LocusMatrix* matrix = &self.cpp.get().fits()[locus].matrix
        shape = matrix.effective_lengths.size(), matrix.counts.size()
        return (
            doubles(matrix.counts),
            doubles(matrix.probabilities).reshape(shape).T,
            doubles(matrix.effective_lengths),
            to_array(matrix.genes.data(), matrix.genes.size(), np.int32),
        )
