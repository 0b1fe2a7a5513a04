// Where a locus's fragments end, beside where its isoforms would put them. Bias and overdispersion
// are both learned from the difference.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/count_variance.hpp"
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
        std::array<float, 2> sequence;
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
    std::vector<Track> tracks;       // of the isoforms
};

// Isoforms that have no fragments get a track only `with_absent`.
Coverage find_coverage(const LocusModel& model, const LocusFit& fit, const Evidence& evidence,
                       std::int32_t locus, bool with_absent = false);

inline double biased_mass(const Bias& bias, const Coverage::Track& track,
                          const Coverage::Placement& placement) {
    return placement.mass * bias.response_weight(placement.sequence) *
           (track.oriented ? bias.start_weight(placement.start, track.length) : 1) *
           (bias.has_gc() ? bias.gc_weight(placement.gc) : 1);
}

// By cell: the share of an isoform's fragments.
std::vector<double> spread_over_cells(const Coverage::Track& track, const Bias& bias,
                                      std::size_t cells);

struct CellCount {
    double observed, expected;
};
std::vector<CellCount> compare_coverage(const Coverage& coverage, const Bias& bias);

// How the counts vary about their expected values. Outliers count little. The counting variance is
// at least that of `independent` fragments, and more where they come in copies, as from PCR.
CountVariance fit_variance(const std::vector<CellCount>& cells, double independent);
// The overdispersion alone, for this counting variance.
double fit_overdispersion(const std::vector<CellCount>& cells, double counting);

// A cell's variance is this times its mean, where fragments are independent.
inline double counting_variance(const Library& library) { return 1 - library.paired / 2; }

}  // namespace pyiso
