// Whether the reads' junctions suit the annotation and the genome that were given.
#pragma once

#include <cstdint>
#include <vector>

#include "discover/graph/junctions.hpp"

namespace pyiso {

class KnownStructure;

constexpr double sure_fragments = 10;  // across a junction

struct JunctionAgreement {
    // Of the junctions that lie in known transcripts.
    std::uint64_t known = 0, unknown = 0;  // unique fragments, once for each junction
    std::uint64_t off_by_one = 0;          // of `unknown`: both ends within a base of an intron's
    std::uint64_t unknown_junctions = 0;   // distinct, and seen more than once
    // The junctions beyond doubt whose bases the genome gave, and those of them with no splice
    // motif. With the right genome these are about one in a hundred.
    std::uint64_t motifs_checked = 0, motifs_lacking = 0;

    void add(const std::vector<Junction>& junctions, const KnownStructure& structure);
};

}  // namespace pyiso
