from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.map cimport map as cpp_map
from libcpp.memory cimport unique_ptr
from libcpp.optional cimport optional
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from pyiso._core.infer cimport LocusMatrix, Method
from pyiso._core.paths cimport CppReference, PathCounts, Reference
from pyiso._core.reads cimport Strandedness
from pyiso._core.paths cimport Unmappable
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error
from pyiso._core.sparse cimport SparsePrior, TypicalUsage


cdef extern from "quant/sample.hpp" namespace "pyiso" nogil:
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
        cpp_bool fitted_ends
        const Unmappable* unmappable

    cdef cppclass FragmentLengths:
        int32_t longest()
        double probability(int32_t)
        double mean()
        double sd()

    cdef cppclass LongReadModel:
        double internal_starts
        cpp_map[string, vector[pair[int32_t, double]]] tables() except +raise_error

    cdef cppclass LengthBias:
        double shortest, longest
        double operator()(double)

    cdef cppclass LongReads:
        LengthBias length_bias()

    cdef cppclass Library:
        optional[LongReadModel] long_reads
        Strandedness detected
        Strandedness strandedness
        int32_t read_length
        FragmentLengths lengths
        LengthSource length_source
        uint64_t length_evidence

    cdef cppclass Evidence:
        double mapped()

    cdef cppclass LocusFit:
        LocusMatrix matrix

    cdef struct Fates:
        double assigned
        double pre_mrna
        double unexplained
        double wrong_strand
        double intergenic
        double unannotated_contig

    cdef struct EndUsage:
        int32_t gene, transcript, strand, position
        float usage, low, high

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
        vector[double] isoform_rate_low, isoform_rate_high, overdispersions
        vector[double] unannotated_shares, unannotated_sds
        vector[EndUsage] ends
        vector[float] draws
        Fates fates

    cdef enum class BiasMethod:
        pass

    cdef enum class PositionModel:
        pass

    cdef struct Curve:
        vector[double] knots
        vector[double] values

    cdef cppclass Bias:
        PositionModel model()
        const vector[Curve]& position()
        const Curve& gc()
        cpp_bool has_gc()
        cpp_bool has_sequence()

    cdef cppclass ByDeparture:
        double& operator[](size_t)

    cdef cppclass ByKindOfEnd "std::array<pyiso::ByDeparture, 4>":
        ByDeparture& operator[](size_t)

    cdef cppclass EndPrior:
        ByKindOfEnd weights
        double second_site

    cdef cppclass EndOptions:
        EndPrior prior

    cdef cppclass LearnedBias:
        EndOptions ends
        Bias bias
        size_t isoforms
        cpp_bool too_few

    cdef cppclass InferenceOptions:
        optional[Method] method
        optional[double] concentration
        size_t draws
        uint64_t seed
        TypicalUsage typical
        double effort
        cpp_bool last

    cdef cppclass Inference:
        InferenceOptions options
        SparsePrior prior
        cpp_bool prior_learned

    cdef double default_merge_tolerance

    cdef cppclass CppSample "pyiso::Sample":
        CppSample(
            const CppReference&, PathCounts, const LibraryOptions&, const ModelOptions&,
            const CppExecutor&,
        ) except +raise_error
        void build_matrices(const CppExecutor&, double) except +raise_error
        void bound_ends(const vector[int32_t]&) except +raise_error
        void fit_ends(cpp_bool, const CppExecutor&) except +raise_error
        int share_multi_mappers(const CppExecutor&) except +raise_error
        void learn_bias(BiasMethod, const CppExecutor&) except +raise_error
        void estimate(const InferenceOptions&, const CppExecutor&) except +raise_error
        double allow_for_overdispersion(const CppExecutor&) except +raise_error
        const LearnedBias& bias()
        const LearnedBias& bias(size_t)
        const Library& library(size_t)
        const LongReads* long_reads()
        cpp_bool has_short_reads()
        const Inference& inference()
        const Evidence& evidence()
        const PathCounts& counts()
        const Library& library()
        LocusFit fit(size_t) except +raise_error
        const Estimates& estimates()


cdef class Sample:
    cdef unique_ptr[CppSample] cpp
    cdef readonly Reference reference
    cdef Executor executor


cdef InferenceOptions inference_options(str inference, concentration, size_t draws, uint64_t seed)
