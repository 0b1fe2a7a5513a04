// Places where the ends of long reads pile up: poly(A) sites and transcription start sites.
#pragma once

#include <cstdint>
#include <vector>

namespace pyiso {

struct ReadEnd {
    std::int32_t position;
    double count;
};

class Peaks {
  public:
    static constexpr std::int32_t reach = 20;  // of a peak, on each side of its centre
    static constexpr std::int32_t width = 2 * reach + 1;
    static constexpr int none = -1;

    explicit Peaks(std::vector<ReadEnd> ends);

    std::size_t size() const { return peaks_.size(); }
    int find(
        std::int32_t position) const;  // the one that holds it; they are numbered from the highest
    std::int32_t median(int peak) const { return peaks_[peak].median; }

  private:
    struct Peak {
        std::int32_t centre, median;
    };
    std::vector<Peak> peaks_;
};

}  // namespace pyiso
