// Sorted positions and intervals of one contig.
#pragma once

#include <cstdint>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

// Sorts the intervals, and joins those that are at most `gap` apart.
std::vector<Interval> merged(std::vector<Interval> intervals, std::int32_t gap = 0);
bool overlaps_any(const std::vector<Interval>& merged_intervals, Interval interval);

// A radix sort, several times faster than std::sort on millions of positions.
void sort_positions(std::vector<std::int32_t>& positions);

}  // namespace pyiso
