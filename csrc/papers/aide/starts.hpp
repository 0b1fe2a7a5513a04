// How fragments arise in AIDE (Li et al. 2019, equations 2 and 3).
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "common/parallel.hpp"
#include "model/locus_model.hpp"
#include "quant/evidence.hpp"
#include "quant/reference.hpp"

namespace pyiso {

struct LogNormal {
    double median = 0, shape = 0;
    std::int32_t shortest = 0, longest = 0;

    LogNormal() = default;
    // Has the same moments of the logarithm, and ends at the outermost thousandths.
    explicit LogNormal(const FragmentLengths& seen);
    FragmentLengths lengths() const;
};

// The density of starts in each subexon, by kernel regression on the exons of genes with one
// isoform. A regression of the exons' shares themselves would give a tiny subexon its neighbours'
// share.
class StartRegression {
  public:
    // An exon's share of G and C (0 without a genome), and its position and its length as shares of
    // the isoform's length.
    using Features = std::array<double, 3>;

    // With too few exons to learn from, or without `learn`, starts are even.
    StartRegression(const Reference& reference, const Evidence& evidence,
                    const FragmentLengths& lengths, bool learn, const Executor& executor);

    Source make_source(const Transcript& transcript, const LocusModel& model) const;

    std::size_t exons() const { return examples_.size(); }
    double bandwidth(std::size_t feature) const { return bandwidths_.at(feature); }

  private:
    struct Example {
        Features features;
        double density;  // its starts, over those that it would have if they were even
    };

    void add_examples(const Transcript& transcript, const Evidence& evidence,
                      const FragmentLengths& lengths, std::size_t locus);
    void choose_bandwidths(const Executor& executor);
    std::vector<Run> subexons(const Transcript& transcript) const;  // from the 5' end
    Features describe(Run exon, const Transcript& transcript) const;
    double predict(const Features& features, const Features& bandwidths,
                   const Example* left_out) const;

    const Reference& reference_;
    std::vector<Example> examples_;
    Features bandwidths_{};
};

}  // namespace pyiso
