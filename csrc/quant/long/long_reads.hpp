// A sample's long reads, from their paths to their rows of each locus's matrix.
#pragma once

#include <cstdint>
#include <vector>

#include "quant/long/long_locus.hpp"

namespace pyiso {

// The long reads that a molecule gives, for each unit of its rate in the short reads.
struct LengthBias {
    double log_yield = 0;  // at 1,000 bases
    double per_log_length = 0, per_kilobase = 0;
    double shortest = 1000, longest = 1000;  // beyond these it is level

    double operator()(double length) const;
};

class LongReads {
  public:
    // `all` must outlive this.
    LongReads(const Evidence& all, const Reference& reference, const LibraryOptions& options,
              const Executor& executor);
    LongReads(const LongReads&) = delete;

    // The libraries' models and the prior of ends, in turn with the fits of some deep loci.
    void learn(const SampleModel& model, const Executor& executor);
    // As LongLocus::fit, for every locus.
    void fit(const SampleModel& model, bool with_rivals, std::vector<FittedEnds>& ends,
             const Executor& executor);
    // `of_short` has the best fit of each locus to the short reads alone.
    void learn_length_bias(const std::vector<LocusFit>& of_short,
                           const std::vector<FittedEnds>& ends);
    // By column of a locus: what its effective length counts for beside those of short reads.
    std::vector<double> depths(std::int32_t locus, const FittedEnds& ends) const;
    // Long reads alone cannot show their length bias, so each draw is varied by one.
    void add_doubt(std::int32_t locus, const FittedEnds& ends, std::uint64_t seed,
                   Posterior& posterior) const;

    const Library& library(std::size_t at) const { return sample_.libraries.at(at); }
    const EndPrior& end_prior() const { return sample_.end_prior; }
    const LengthBias& length_bias() const { return length_bias_; }
    const std::vector<LocusFit>& fits() const { return fits_; }
    const std::vector<Unannotated>& unannotated(std::int32_t locus) const {
        return unannotated_[locus];
    }

  private:
    std::vector<double> lengths(std::int32_t locus, const FittedEnds& ends) const;  // of the forms

    Evidence evidence_;
    LongReadSample sample_;
    LengthBias length_bias_;
    std::vector<LocusFit> fits_;                         // by locus
    std::vector<std::vector<Unannotated>> unannotated_;  // by locus, and gene within it
};

}  // namespace pyiso
