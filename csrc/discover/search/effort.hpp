// How widely the selection searches.
#pragma once

#include <cstddef>

namespace pyiso {

struct Effort {
    std::size_t paths, beam_width, kept_alike;  // see SearchOptions
    double rate_step;  // between the rates at which new isoforms are sought
    int steps_per_search;
    std::size_t fits;             // for one step, of the changes with the best forecasts
    double margin, rival_margin;  // nats below zero, for a forecast still to be checked
    double rate_change;           // by this share, before a member's rivals are tried again
};
inline constexpr Effort quick_effort{2, 2, 1, 8, 5, 1, 0.5, 1.5, 0.5};
inline constexpr Effort thorough_effort{3, 6, 2, 4, 3, 30, 6, 10, 0.001};

}  // namespace pyiso
