// Finds the paths through a graph towards which the likelihood rises fastest.
//
// Adding a little of an isoform changes the Poisson log-likelihood by a term for each row that it
// holds, less its expected number of fragments. Both add up along the path, so a beam search from
// left to right finds the best, in a time that grows only with the number of segments.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/graph/locus_graph.hpp"
#include "discover/search/locus_reads.hpp"

namespace pyiso {

constexpr double hopeless = 12;  // nats below zero, for a partial path or a forecast

// The fit that a new isoform would join.
struct Baseline {
    std::vector<double> expected;  // by row
    // By segment of the locus: the bias that the isoforms there have, by position and in all.
    std::vector<float> position_weights, weights;

    // Sets `expected`, to no less than a single fragment of noise would give.
    void expect(const std::vector<double>& counts, const LocusReads& reads);
};

struct SearchOptions {
    double rate = 0;  // the new isoform's fragments for each base of effective length
    // The exact change, with the others' rates held fixed. Otherwise they are assumed to give way,
    // so that the change is the gradient where they explain more than the new isoform would.
    bool others_fixed = false;
    double cost_scale = 1;
    std::size_t beam = 2;              // partial paths that are kept at each node
    const Structure* chain = nullptr;  // if given, only its ends may differ
};

// The best few paths with different introns.
std::vector<Structure> search_paths(const StrandGraph& graph, const LocusReads& reads,
                                    const Baseline& baseline, const SearchOptions& options);

}  // namespace pyiso
