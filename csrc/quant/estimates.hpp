// The estimates for a whole sample, in the annotation's order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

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
};

enum IsoformFlag : std::uint8_t {
    indistinguishable = 1,  // no read tells it from another isoform
    unconverged = 2,        // its locus's optimiser did not converge, or its sampler did not mix
};

// NaN stands for what is not known.
struct Estimates {
    Estimates() = default;
    explicit Estimates(const Annotation& annotation);

    // Loci may be recorded from several threads at once.
    void record(const Locus& locus, const LocusFit& fit, const Annotation& annotation);

    // By transcript.
    std::vector<double> effective_lengths, counts;
    std::vector<std::uint8_t> flags;
};

}  // namespace pyiso
