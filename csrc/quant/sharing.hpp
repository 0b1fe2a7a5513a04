// Shares multi-mapped fragments among their alignments by EM. The E step is `share_fragment`. The
// M step fits each locus's isoforms or, where none are known yet, one depth for each region.
#pragma once

#include <vector>

#include "common/parallel.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {

// Calls `give` with the index and weight of each of a fragment's alignments. The weights follow the
// densities of fragments at their `places`, where a negative place has none.
template <class Give>
void share_fragment(const std::vector<std::int32_t>& places, const std::vector<double>& densities,
                    const Give& give) {
    const auto density = [&](std::int32_t place) { return place < 0 ? 0 : densities[place]; };
    double total = 0;
    for (const std::int32_t place : places) total += density(place);
    for (std::size_t at = 0; at < places.size(); ++at)
        give(at, total > 0 ? density(places[at]) / total : 1 / double(places.size()));
}

// The fragments for each base of some regions, which `groups` name in place of paths.
std::vector<double> fit_depths(const std::vector<SharedGroup>& groups,
                               const std::vector<double>& unique,
                               const std::vector<double>& lengths);

// Leaves in `evidence` the shares that the depths of the loci's exons give.
void share_by_depth(Evidence& evidence, const Reference& reference);

// Alternates between the shares, and the fits of the loci whose counts they change. Leaves the
// shares in `evidence`, and the rows' counts in `fits`. Returns the number of rounds.
int share_multi_mappers(Evidence& evidence, std::vector<LocusFit>& fits, const Executor& executor);

}  // namespace pyiso
