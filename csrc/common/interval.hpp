#pragma once

#include <cstdint>
#include <tuple>

namespace pyiso {

// 0-based and half-open.
struct Interval {
    std::int32_t start = 0;
    std::int32_t end = 0;

    std::int32_t length() const { return end - start; }
    bool operator==(const Interval& other) const {
        return start == other.start && end == other.end;
    }
    bool operator<(const Interval& other) const {
        return std::tie(start, end) < std::tie(other.start, other.end);
    }
};

}  // namespace pyiso
