// What the search for unannotated splicing finds.
#pragma once

#include <cstdint>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

enum class GraftKind { splicing, retention, poly_a };

// A host transcript with one change. It stands for all molecules that have the change, and is no
// claim that this whole isoform exists.
struct Graft {
    // An annotated transcript's index, or for an earlier graft of the contig -1 less its index.
    std::int32_t host = 0;
    GraftKind kind = GraftKind::splicing;
    std::vector<Interval> exons;
};

// Two poly(A) sites in the last exon of an annotated transcript, as that exon's edges.
struct Tandem {
    std::int32_t transcript, proximal, distal;

    std::int32_t boundary() const { return proximal + (distal - proximal) / 2; }
};

struct ContigFindings {
    std::int32_t contig = 0;
    std::vector<Graft> grafts;
    std::vector<Tandem> tandems;
    std::vector<Interval> introns;              // sorted: the known and new ones that reads show
    std::vector<std::int32_t> genes_cut_short;  // they had more changes than may be grafted
};

}  // namespace pyiso
