// The fragments that follow a path, as regions of starts, ends and lengths (Rossell et al. 2014,
// Appendix A). They are the same in every isoform that holds the path, but for a shift.
#pragma once

#include <cstdint>
#include <vector>

#include "paths/path.hpp"
#include "paths/segments.hpp"

namespace pyiso {

// Both ends included.
struct Range {
    std::int32_t low = 0;
    std::int32_t high = 0;

    static constexpr std::int32_t far = 1 << 29;
    static constexpr Range any() { return {-far, far}; }
    bool empty() const { return low > high; }
    std::int32_t middle() const { return low + (high - low) / 2; }
    Range operator+(std::int32_t shift) const { return {low + shift, high + shift}; }
    Range operator-() const { return {-high, -low}; }
    Range operator|(Range other) const {  // the least that holds both
        return {low < other.low ? low : other.low, high > other.high ? high : other.high};
    }
    Range operator&(Range other) const {
        return {low > other.low ? low : other.low, high < other.high ? high : other.high};
    }
};

// The fragments [start, end) that lie within all three ranges.
struct Region {
    Range starts = Range::any();
    Range ends = Range::any();
    Range lengths = Range::any();
};

struct ReadShape {
    std::int32_t length;             // the commonest
    std::int32_t trim;               // see Tracer
    std::int32_t shortest_fragment;  // that is at all likely
};

// Replaces `regions` with disjoint ones. Their starts count from the start of the path's first
// segment, and their ends from the start of its last. An open path's lengths leave out what an
// isoform holds between its chains. A broken path has no region.
//
// A path that reads of the commonest length cannot take was taken by longer or shorter ones. It
// gets the region of its outer ends alone, which tells its isoforms apart just as well.
void find_placements(Path path, const Segments& segments, ReadShape reads,
                     std::vector<Region>& regions);

// The length of the chains from the first segment's start to the last segment's start.
std::int32_t known_before_last(Path path, const Segments& segments);

// How many (start, end) pairs the region of an open path holds.
double count_open_placements(Path path, const Segments& segments, const Region& region);

}  // namespace pyiso
