// A local departure of the reads from the annotation.
#pragma once

#include <vector>

#include "annotation/annotation.hpp"

namespace pyiso {

struct Change {
    Strand strand = Strand::unknown;
    std::vector<Interval> introns;  // left to right; what lies between two is an exon
    bool retained = false;          // there is one intron, a known one, and it is not spliced out
    Interval reach;                 // how far the reads run on from the outer splice sites
    bool starts = false, ends = false;  // the transcript stops at `reach`, on the left or right
    double support = 0;                 // fragments across its weakest junction, or the depth
    double share = 0;                   // of the molecules at its place, roughly
};

// What it takes to be listed.
struct LeastSupport {
    double support, share;  // of a new junction
    double retained_share;
};

inline bool may_be_same(Strand one, Strand other) { return int(one) * int(other) >= 0; }

}  // namespace pyiso
