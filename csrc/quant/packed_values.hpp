// Numbers of which most are zero, held as a bit for each and the values of the others.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pyiso {

class PackedValues {
  public:
    explicit PackedValues(const std::vector<double>& values)
        : size_(values.size()), present_((size_ + 63) / 64) {
        std::size_t count = 0;
        for (std::size_t at = 0; at < size_; ++at) {
            present_[at / 64] |= std::uint64_t(values[at] != 0) << at % 64;
            count += values[at] != 0;
        }
        values_.reserve(count);
        each_present([&](std::size_t at) { values_.push_back(values[at]); });
    }

    std::vector<double> unpacked() const {
        std::vector<double> values(size_);
        const double* next = values_.data();
        each_present([&](std::size_t at) { values[at] = *next++; });
        return values;
    }

  private:
    template <class Visit>
    void each_present(const Visit& visit) const {
        for (std::size_t word = 0; word < present_.size(); ++word) {
            for (std::uint64_t bits = present_[word]; bits; bits &= bits - 1)
                visit(64 * word + __builtin_ctzll(bits));
        }
    }

    std::size_t size_;
    std::vector<std::uint64_t> present_;
    std::vector<double> values_;
};

}  // namespace pyiso
