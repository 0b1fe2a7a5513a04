// How a new isoform stands to a known one.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "annotation/annotation.hpp"

namespace pyiso {

std::int64_t shared_bases(const Transcript& one, const Transcript& other);

// The candidate on the same strand with an exon in common that has the fewest splice sites apart,
// and then the most bases shared; or null.
const Transcript* find_nearest(const Transcript& novel,
                               const std::vector<const Transcript*>& candidates);

// Such as "skipped_exon:101-200,new_donor:450", from left to right and counting from 1.
std::string describe_differences(const Transcript& novel, const Transcript& known);

}  // namespace pyiso
