// Isoforms as runs of segments, and how two of them stand to each other.
#pragma once

#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "paths/segments.hpp"

namespace pyiso {

// A path through the graph: a possible isoform.
struct Structure {
    Strand strand = Strand::unknown;
    std::vector<Run> exons;

    std::uint64_t chain() const;  // a hash of the strand and the introns; for one exon, of its ends
    std::uint64_t hash() const;   // of the ends too
};

bool holds(const Structure& structure, SegmentId id);
bool has_junction(const Structure& structure, SegmentId from, SegmentId to);

// Whether the two differ only in their ends.
bool is_variant(const Structure& one, const Structure& other);

// Whether the two start and end in the same exons, and part ways once between.
bool is_local_change(const Structure& one, const Structure& other);

// The first segment of each stretch that the two share.
std::vector<SegmentId> meetings(const Structure& one, const Structure& other);

// The left part of `one`, up to the segment `id` that both hold, and the rest of `other`.
Structure joined(const Structure& one, const Structure& other, SegmentId id);

}  // namespace pyiso
