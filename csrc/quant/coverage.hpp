// Where a locus's fragments end, beside where its isoforms would put them. Bias and misfit are both
// learned from the difference.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/locus_model.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {

// A cell is an exonic segment's left ends of fragments, or its right ends. A pair counts a half at
// each of its ends, and a single read counts whole at the end that it shows.
struct Coverage {
    struct Placement {  // a FragmentBin, as bias sees it
        std::uint32_t cell;
        float mass;          // with no bias
        std::int32_t start;  // from the 5' end
        std::int32_t size;
        float gc;
    };
    struct Track {
        std::size_t column;
        double fragments;
        std::int32_t length;
        bool oriented;  // its strand is known
        std::vector<Placement> placements;
    };

    std::vector<double> observed;    // by cell
    std::vector<double> background;  // by cell: expected from pre-mRNA
    std::vector<Track> tracks;       // the isoforms that have fragments
};

Coverage find_coverage(const SampleModel& sample, const LocusModel& model, const LocusFit& fit,
                       const Evidence& evidence, std::int32_t locus);

inline double biased_mass(const Bias& bias, const Coverage::Track& track,
                          const Coverage::Placement& placement) {
    return placement.mass *
           (track.oriented ? bias.start_weight(placement.start, track.length) : 1) *
           (bias.has_gc() ? bias.gc_weight(placement.gc) : 1);
}

struct CellCount {
    double observed, expected;
};
std::vector<CellCount> compare_coverage(const Coverage& coverage, const Bias& bias);

// The s for which counts vary as `counting` m + s m^2 about their expected m. Outliers count
// little.
double find_overdispersion(const std::vector<CellCount>& cells, double counting);

// A cell's variance is this times its mean, where fragments are independent.
inline double counting_variance(const Library& library) { return 1 - library.paired / 2; }

}  // namespace pyiso
