// Decides which of a sample's lanes are one library.
#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "paths/path_counts.hpp"

namespace pyiso {

// From the fragments whose read 1 has their transcript's sense, and those where it has not.
Strandedness detect_strandedness(double sense, double antisense);

// Lanes share a library unless they differ in strandedness, or clearly in layout, lengths or
// coverage. The result has the largest library first, and never more than a few dozen.
std::vector<CountedLibrary> group_lanes(const std::map<Lane, LibraryCounts>& lanes);

// The counts of all short reads, for a model that treats them as one library.
LibraryCounts pool_short_reads(const std::vector<CountedLibrary>& libraries);

}  // namespace pyiso
