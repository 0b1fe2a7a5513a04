// Four doubles at a time, inside PYISO_VECTORISED functions.
#pragma once

#include <cstddef>

namespace pyiso {

constexpr std::size_t lane_count = 4;

// Laid over an array of doubles, at any alignment.
typedef double Lanes __attribute__((vector_size(8 * lane_count), aligned(8), may_alias));

inline const Lanes& lanes_at(const double* at) { return *reinterpret_cast<const Lanes*>(at); }
inline Lanes& lanes_at(double* at) { return *reinterpret_cast<Lanes*>(at); }
inline double add_up(const Lanes& sums) { return (sums[0] + sums[1]) + (sums[2] + sums[3]); }
inline std::size_t pad_to_lanes(std::size_t size) {
    return (size + lane_count - 1) / lane_count * lane_count;
}

}  // namespace pyiso
