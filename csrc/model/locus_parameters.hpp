// What is fitted for one locus before its abundances are: all in which it departs from the
// annotation. Empty parts leave the annotation as it is.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "model/transcript_ends.hpp"

namespace pyiso {

// An isoform with one choice of ends: a column of the locus's matrix.
struct EndForm {
    std::uint32_t isoform;
    std::array<std::uint32_t, 2> ends;  // its left one, and its right
    float log_odds = 0;                 // the prior probability of such ends
};

struct LocusParameters {
    std::vector<TranscriptEnd> ends;
    // Each isoform with its best ends, in their order. Then come any with other ends that might fit
    // as well, such as an end that the best fit gave to another isoform.
    std::vector<EndForm> forms;
    // By segment of the locus's reach: its rate of unspliced fragments, over its gene's.
    std::vector<float> intron_levels;
};

}  // namespace pyiso
