// The stages that take one sample from path counts to estimates. Call them in this order.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "model/bias.hpp"
#include "model/library.hpp"
#include "model/locus_model.hpp"
#include "quant/bias_learning.hpp"
#include "quant/estimates.hpp"
#include "quant/evidence.hpp"
#include "quant/inference.hpp"
#include "quant/locus_fit.hpp"
#include "quant/long/long_reads.hpp"
#include "quant/reference.hpp"
#include "quant/stacking.hpp"

namespace pyiso {

// A library of short reads, in a sample that has others too. It gives its own rows of each matrix.
struct LibraryPart {
    std::size_t number;  // see CountedPath::library
    Evidence evidence;
    Library library;
    LearnedBias learned = {};
    std::vector<LocusFit> fits = {};  // by locus
};

// The ends of transcripts are fitted to all short reads together, under one model of their pool.
// Long reads then add the ends that they show.
class Sample {
  public:
    // `reference` must outlive the sample.
    Sample(const Reference& reference, PathCounts counts, const LibraryOptions& library_options,
           const ModelOptions& model_options, const Executor& executor);

    const LearnedBias& learn_bias(BiasMethod method, const Executor& executor);
    void bound_ends(const std::vector<std::int32_t>& boundaries) { boundaries_ = boundaries; }
    void fit_ends(bool with_rivals, const Executor& executor);  // see EndOptions
    void build_matrices(const Executor& executor, double merge_tolerance = default_merge_tolerance);
    int share_multi_mappers(const Executor& executor);
    // Restates the matrices for it, and returns the sample's.
    double allow_for_overdispersion(const Executor& executor);

    // A second call keeps the sparse prior that the first one learned. See InferenceOptions::last.
    void estimate(const InferenceOptions& options, const Executor& executor);

    // The same for a caller who makes its own summaries: `observe` gets the posterior of each locus
    // that is `wanted`, on any thread. The estimates are then good for fates and counts alone.
    using Observer = std::function<void(std::int32_t locus, const LocusMatrix&, const Posterior&)>;
    void sample_loci(const InferenceOptions& options, const std::vector<bool>& wanted,
                     const Observer& observe, const Executor& executor);

    const Reference& reference() const { return reference_; }
    const Evidence& evidence() const { return evidence_; }
    const PathCounts& counts() const { return evidence_.counts; }
    const Library& library() const { return library_; }  // the pool's
    // By CountedPath::library.
    const Library& library(std::size_t at) const;
    const LongReads* long_reads() const { return long_ ? &*long_ : nullptr; }
    bool has_short_reads() const { return !long_ || !parts_.empty(); }
    LocusFit fit(std::size_t locus) const;  // unpacked
    const std::vector<FittedEnds>& ends() const { return ends_; }
    const Estimates& estimates() const { return estimates_; }
    const LearnedBias& bias() const { return learned_; }
    const LearnedBias& bias(std::size_t at) const;
    const Inference& inference() const { return inference_; }

    SampleModel model() const;

  private:
    // `visit` gets the fit and the posterior of each locus that is `wanted`, with a column for each
    // isoform.
    using Visitor = std::function<void(std::int32_t locus, const LocusFit&, const Posterior&,
                                       std::uint64_t seed)>;
    void infer_all(const InferenceOptions& options, const std::vector<bool>& wanted,
                   const Visitor& visit, const Executor& executor);
    void record_unannotated(std::int32_t locus);
    SampleModel model(const Library& library, const Bias& bias) const;
    void complete_lengths(Library& library, const Evidence& evidence,
                          const Executor& executor) const;
    std::vector<LocusFit> weigh_paths(const SampleModel& sample, const Evidence& evidence,
                                      double merge_tolerance, const Executor& executor,
                                      bool packed = false) const;
    // These make `fits_` from the libraries' own. See stack_libraries.
    void stack_short_reads(bool refit, const Executor& executor);
    void add_long_reads(bool refit, const Executor& executor);
    const Evidence& short_evidence() const { return short_ ? *short_ : evidence_; }

    const Reference& reference_;
    ModelOptions model_options_;
    Evidence evidence_;
    Library library_;
    LearnedBias learned_;
    std::vector<LibraryPart> parts_;  // none for a sample of one library
    std::optional<LongReads> long_;
    std::optional<Evidence> short_;  // if there are long reads too
    Inference inference_;
    std::vector<std::int32_t> boundaries_;  // see EndOptions
    std::vector<FittedEnds> ends_;          // by locus
    std::vector<LocusFit> fits_;            // by locus
    Estimates estimates_;
};

}  // namespace pyiso
