#include "common/positions.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace pyiso {

std::vector<Interval> merged(std::vector<Interval> intervals, std::int32_t gap) {
    std::sort(intervals.begin(), intervals.end());
    std::vector<Interval> joined;
    for (const Interval& interval : intervals) {
        if (joined.empty() || interval.start - joined.back().end > gap) joined.push_back(interval);
        joined.back().end = std::max(joined.back().end, interval.end);
    }
    return joined;
}

bool overlaps_any(const std::vector<Interval>& merged_intervals, Interval interval) {
    const auto found =
        std::partition_point(merged_intervals.begin(), merged_intervals.end(),
                             [&](Interval one) { return one.end <= interval.start; });
    return found != merged_intervals.end() && found->start < interval.end;
}

void sort_positions(std::vector<std::int32_t>& positions) {
    constexpr int bits = 11;
    constexpr std::size_t mask = (1 << bits) - 1;
    if (positions.size() <= mask) return std::sort(positions.begin(), positions.end());
    std::vector<std::int32_t> moved(positions.size());
    for (int shift = 0; shift < 31; shift += bits) {
        std::array<std::size_t, mask + 1> places{};
        for (const std::int32_t position : positions) ++places[position >> shift & mask];
        std::size_t total = 0;
        for (std::size_t& place : places) total += std::exchange(place, total);
        for (const std::int32_t position : positions)
            moved[places[position >> shift & mask]++] = position;
        positions.swap(moved);
    }
}

}  // namespace pyiso
