// Finds the known introns that reads cover more deeply than their gene's pre-mRNA would.
#pragma once

#include <vector>

#include "discover/graph/read_profile.hpp"
#include "novel/hosts.hpp"

namespace pyiso {

// The exons of the `chains` are not taken for retention.
std::vector<Change> find_retention(const std::vector<Junction>& junctions,
                                   const ReadProfile& profile, const Hosts& hosts,
                                   const std::vector<Change>& chains,
                                   const LeastSupport& thresholds);

}  // namespace pyiso
