// What the search for unannotated splicing finds.
#pragma once

#include <cstdint>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

// A host transcript with one change. It stands for all molecules that have the change, and is no
// claim that this whole isoform exists.
struct Graft {
    // An annotated transcript's index, or for an earlier graft of the contig -1 less its index.
    std::int32_t host = 0;
    bool retains = false;  // the change is a retained intron
    std::vector<Interval> exons;
};

struct ContigFindings {
    std::int32_t contig = 0;
    std::vector<Graft> grafts;
    std::vector<Interval> introns;              // sorted: the known and new ones that reads show
    std::vector<std::int32_t> genes_cut_short;  // they had more changes than may be grafted
};

}  // namespace pyiso
