// The prior of where one end of an isoform's molecules lies, by its shift from the annotated end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "quant/ends/end_prior.hpp"
#include "quant/long/peaks.hpp"

namespace pyiso {

class EndDistribution {
  public:
    EndDistribution(std::int32_t exon_length, bool three_prime, const EndPrior& prior);

    double beyond(double shift) const;       // the probability that it is further out
    double near(std::int32_t shift) const {  // within a peak's reach
        return beyond(shift - Peaks::reach) - beyond(shift + Peaks::reach);
    }
    EndEvidence evidence(std::int32_t shift) const;  // of a peak there

  private:
    std::size_t kind_;
    Shifts shifts_;
    std::vector<float> edges_, tails_;  // of the shifts' cells, and the probability beyond each
};

}  // namespace pyiso
