"""Binds csrc/quant/sample.hpp: the stages from path counts to estimates."""

from libc.string cimport memcpy
from libcpp.utility cimport move

from pyiso._core.infer cimport method_named, to_array
from pyiso._core.paths cimport (
    CountedLibrary, LibraryCounts, PathCounter, judge_three_prime_ends, long_read_step, max_length,
)
from pyiso._core.reads cimport Lane
from pyiso._core.sparse cimport from_prior

import numpy as np

from pyiso._core.reads import STRANDEDNESS


# In the order of the C++ enumerations.
LANE_READS = ("pairs", "single", "long")
LENGTH_SHAPES = ("free", "normal")
BIAS_METHODS = ("fitted", "product-limit", "none")
POSITION_MODELS = ("uniform", "distance", "relative")
LENGTH_SOURCES = ("learned", "given", "assumed", "read length", "coverage", "other libraries")
KINDS_OF_END = ("5_prime_short_exon", "5_prime_long_exon", "3_prime_short_exon", "3_prime_long_exon")
DEPARTURES = ("exact", "sd_12", "sd_40", "sd_120", "stops_early", "runs_on")
END_USAGE = np.dtype(
    [(name, np.int32) for name in ("gene", "transcript", "strand", "position")]
    + [(name, np.float32) for name in ("usage", "low", "high")]
)


cdef object copy_array(const void* data, size_t size, dtype):
    array = np.empty(size, dtype)
    cdef unsigned char[::1] raw = array.view(np.uint8)
    if size:
        memcpy(&raw[0], data, raw.shape[0])
    return array


cdef InferenceOptions inference_options(str inference, concentration, size_t draws, uint64_t seed):
    cdef InferenceOptions options
    if inference != "auto":
        options.method = method_named(inference)
    if concentration is not None:
        options.concentration = <double>concentration
    options.draws = draws
    options.seed = seed
    return options


cdef dict describe_bias(const LearnedBias* learned):
    return {
        "position": POSITION_MODELS[<int>learned.bias.model()],
        "gc": learned.bias.has_gc(),
        "sequence": learned.bias.has_sequence(),
        "position_curves": learned.bias.position(),
        "gc_curve": learned.bias.gc(),
        "isoforms": learned.isoforms,
        "too_few": learned.too_few,
    }


cdef dict describe_counts(const LibraryCounts& counts):
    return {
        "pairs": counts.pairs,
        "single_reads": counts.single_reads,
        "sense": counts.sense,
        "antisense": counts.antisense,
        "spliced_reads": counts.spliced.total,
        "spliced_as_known": counts.spliced.known,
        "spliced_anew_in_genes": counts.spliced.new_in_genes,
    }


cdef dict describe_lane(Lane lane):
    return {
        "file": lane.file(),
        "read_group": lane.read_group(),
        "reads": LANE_READS[<int>lane.reads()],
        "key": lane.within_file().key,
    }


cdef dict describe_library(const Library* library):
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


cdef dict describe_long(const Library* library, LibraryCounts counts):
    cdef optional[LongReadModel] model = library.long_reads
    cdef dict tables = model.value().tables()
    return {
        "internal_starts": model.value().internal_starts,
        **{name.decode(): rows for name, rows in tables.items()},
        "lengths": [(at * long_read_step, counts.read_lengths[at]) for at in range(max_length + 1)],
    }


cdef class Sample:
    def __cinit__(
        self, PathCounter counter not None, Executor executor not None, *, strandedness,
        fragment_mean, fragment_sd, length_shape, reads_are_fragments, background, lengths_first,
        fitted_ends,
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
        model.fitted_ends = fitted_ends
        model.unmappable = counter.reference.unmappable.get()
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

    def bound_ends(self, boundaries):
        self.cpp.get().bound_ends(boundaries)

    def fit_ends(self, bint with_rivals):
        with nogil:
            self.cpp.get().fit_ends(with_rivals, self.executor.cpp)

    def build_matrices(self, double merge_tolerance=default_merge_tolerance):
        with nogil:
            self.cpp.get().build_matrices(self.executor.cpp, merge_tolerance)

    def share_multi_mappers(self):
        cdef int rounds
        with nogil:
            rounds = self.cpp.get().share_multi_mappers(self.executor.cpp)
        return rounds

    def allow_for_overdispersion(self):
        cdef double overdispersion
        with nogil:
            overdispersion = self.cpp.get().allow_for_overdispersion(self.executor.cpp)
        return overdispersion

    def estimate(
        self, inference, *, concentration, size_t draws, uint64_t seed, typical=None, last=False
    ):
        cdef InferenceOptions options = inference_options(inference, concentration, draws, seed)
        options.last = last
        if typical is not None:
            options.typical.pseudo_counts, options.typical.weight = typical
        with nogil:
            self.cpp.get().estimate(options, self.executor.cpp)
        cdef const Estimates* found = &self.cpp.get().estimates()
        shape = draws, found.counts.size()
        return {
            "effective_length": to_array(found.effective_lengths),
            "count": to_array(found.counts),
            "psi_low": to_array(found.psi_low),
            "psi_high": to_array(found.psi_high),
            "psi_sd": to_array(found.psi_sd),
            "effective_draws": to_array(found.effective_draws),
            "flags": copy_array(found.flags.data(), found.flags.size(), np.uint8),
            "rate_low": to_array(found.rate_low),
            "rate_high": to_array(found.rate_high),
            "isoform_rate_low": to_array(found.isoform_rate_low),
            "isoform_rate_high": to_array(found.isoform_rate_high),
            "unannotated_share": to_array(found.unannotated_shares),
            "unannotated_share_sd": to_array(found.unannotated_sds),
            "overdispersion": to_array(found.overdispersions),
            "ends": copy_array(found.ends.data(), found.ends.size(), END_USAGE),
            "draws": copy_array(found.draws.data(), found.draws.size(), np.float32).reshape(shape),
        }

    @property
    def bias(self):
        return describe_bias(&self.cpp.get().bias())

    @property
    def end_prior(self):
        cdef EndPrior prior = self.cpp.get().bias().ends.prior
        found = {"second_site": prior.second_site}
        for kind, name in enumerate(KINDS_OF_END):
            found[name] = {way: prior.weights[kind][at] for at, way in enumerate(DEPARTURES)}
        return found

    @property
    def counts(self):
        cdef const PathCounts* counts = &self.cpp.get().counts()
        return {
            "paths": counts.paths.size(),
            "mapped": round(self.cpp.get().evidence().mapped()),
            "multi_mapped": counts.multi_mapped,
            **describe_counts(counts.library),
        }

    @property
    def three_prime_loci(self):
        cdef const CppReference* reference = self.reference.cpp.get()
        return judge_three_prime_ends(
            self.reference.annotation.cpp, reference.segments, reference.loci, self.cpp.get().counts()
        )

    @property
    def library(self):
        return describe_library(&self.cpp.get().library())

    @property
    def libraries(self):
        cdef const CountedLibrary* counted
        found = []
        for at in range(self.cpp.get().counts().libraries.size()):
            counted = &self.cpp.get().counts().libraries[at]
            found.append({
                **describe_library(&self.cpp.get().library(at)),
                "counts": describe_counts(counted.counts),
                "bias": describe_bias(&self.cpp.get().bias(at)),
                "lanes": [describe_lane(counted.lanes[one]) for one in range(counted.lanes.size())],
            })
            if counted.is_long():
                found[-1]["long_reads"] = describe_long(&self.cpp.get().library(at), counted.counts)
        return found

    @property
    def length_bias(self):
        if not (self.cpp.get().long_reads() and self.cpp.get().has_short_reads()):
            return None
        cdef LengthBias bias = self.cpp.get().long_reads().length_bias()
        lengths = np.geomspace(bias.shortest, bias.longest, 9).round().tolist()
        return [(length, bias(length) / bias(1000)) for length in lengths]

    @property
    def fates(self):
        return self.cpp.get().estimates().fates

    @property
    def prior(self):
        cdef const Inference* inference = &self.cpp.get().inference()
        if not inference.prior_learned:
            return None
        prior = from_prior(inference.prior)
        levels = {"gene": prior.gene._asdict(), "background": prior.background._asdict()}
        fields = {**prior._asdict(), **levels, "isoform_on": list(prior.isoform_on)}
        return {**fields, "effort": inference.options.effort}

    def matrix(self, size_t locus):
        if locus >= self.reference.cpp.get().loci.loci.size():
            raise IndexError(locus)
        cdef LocusMatrix matrix = self.cpp.get().fit(locus).matrix
        shape = matrix.effective_lengths.size(), matrix.counts.size()
        return (
            to_array(matrix.counts),
            to_array(matrix.probabilities).reshape(shape).T,
            to_array(matrix.effective_lengths),
            copy_array(matrix.genes.data(), matrix.genes.size(), np.int32),
        )
