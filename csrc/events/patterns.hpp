// The patterns that make events, among transcripts that overlap on one strand.
#pragma once

#include <cstdint>
#include <vector>

#include "events/events.hpp"

namespace pyiso {

// An event that has no id or gene yet.
struct Pattern {
    const char* type;
    std::vector<Interval> parts;  // what its id lists, left to right
    std::vector<Form> forms;
};

// `members` index transcripts of one contig and strand. Without a strand there are no 5' and 3'
// ends, so only SE, MXE and RI are found, as if on the forward strand.
std::vector<Pattern> find_patterns(const Annotation& annotation,
                                   const std::vector<std::int32_t>& members);

}  // namespace pyiso
