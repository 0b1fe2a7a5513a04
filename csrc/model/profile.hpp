// A quantity along a molecule, whose mean over any stretch is quick to find.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace pyiso {

struct Profile {
    static constexpr int step_bits = 4;
    static constexpr std::int32_t step = 1 << step_bits;

    std::vector<float> totals;  // before every step's first base, until two past the molecule's end

    // For 0 <= start < end <= the molecule's length.
    float mean(std::int32_t start, std::int32_t end) const {
        return std::max(before(end) - before(start), 0.f) / float(end - start);
    }

  private:
    float before(std::int32_t position) const {
        const float* total = &totals[position >> step_bits];
        return total[0] + (total[1] - total[0]) * float(position & (step - 1)) * (1.f / step);
    }
};

}  // namespace pyiso
