// Follows each new junction, through any new exons, until it rejoins the annotation or ends.
#pragma once

#include <cstdint>
#include <vector>

#include "discover/graph/read_profile.hpp"
#include "novel/hosts.hpp"

namespace pyiso {

// `junctions` and `profile` are those of the store's fragments on the contig.
std::vector<Change> find_chains(const FragmentStore& store, std::int32_t contig,
                                const std::vector<Junction>& junctions, const ReadProfile& profile,
                                const Hosts& hosts, Strandedness strandedness,
                                const LeastSupport& thresholds);

}  // namespace pyiso
