// Tells a library of 3' tags from one of whole transcripts.
#pragma once

#include <cstddef>

#include "paths/loci.hpp"
#include "paths/path_counts.hpp"

namespace pyiso {

struct ThreePrimeLoci {
    std::size_t judged = 0;  // long enough, and with enough fragments
    std::size_t tagged = 0;  // of those: hardly covered but at their transcripts' 3' ends
};

// Looks at evenly spaced loci, no more than a few thousand.
ThreePrimeLoci judge_three_prime_ends(const Annotation& annotation, const Segments& segments,
                                      const Loci& loci, const PathCounts& counts);

}  // namespace pyiso
