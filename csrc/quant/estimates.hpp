// The estimates for a whole sample, in the annotation's order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "quant/ends/pooling.hpp"
#include "quant/locus_fit.hpp"
#include "quant/reference.hpp"

namespace pyiso {

// What became of the mapped fragments. They add up to all of them.
struct Fates {
    double assigned = 0;
    double pre_mrna = 0;
    double unexplained = 0;
    double wrong_strand = 0;
    double intergenic = 0;
    double unannotated_contig = 0;

    Fates& operator+=(const Fates& other);
};

enum IsoformFlag : std::uint8_t {
    indistinguishable = 1,  // no read tells it from another isoform
    unconverged = 2,        // its locus's optimiser did not converge, or its sampler did not mix
    annotated_ends = 4,     // its ends could not be fitted
};

// NaN stands for what is not known.
struct Estimates {
    Estimates() = default;
    Estimates(const Annotation& annotation, std::size_t draw_count);

    // Loci may be recorded from several threads at once. Returns the fates of the locus's
    // fragments.
    Fates record(const Locus& locus, const LocusFit& fit, const Posterior& posterior,
                 const Annotation& annotation);
    void record_spread(const Locus& locus, const LocusFit& fit, const Posterior& posterior,
                       const Annotation& annotation, std::uint64_t seed);

    // By transcript.
    std::vector<double> effective_lengths, counts, psi_low, psi_high, psi_sd, effective_draws;
    std::vector<double> isoform_rate_low, isoform_rate_high;
    std::vector<std::uint8_t> flags;
    // By gene: fragments for each base of effective length.
    std::vector<double> rate_low, rate_high;
    std::vector<double> unannotated_shares, unannotated_sds, overdispersions;  // by gene
    std::vector<EndUsage> ends;  // by locus, gene and position
    Fates fates;
    std::vector<float> draws;  // of the counts, one draw after another
};

}  // namespace pyiso
