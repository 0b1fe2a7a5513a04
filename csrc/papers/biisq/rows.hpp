// One sample's part of a matrix by isoform and term, laid out so that loops run along its terms.
#pragma once

#include <cstddef>
#include <vector>

#include "papers/biisq/locus.hpp"

namespace pyiso::biisq {

class Rows {
  public:
    // `matrix` has a row of `terms` values for each isoform.
    void take(const std::vector<double>& matrix, std::size_t terms, const Counts& counts);

    const double* operator[](std::size_t row) const { return values_.data() + row * width_; }

    // Writes the weighted sum of the rows. Zeros cost nothing.
    void mix(const double* weights, double* sum) const;

  private:
    std::size_t size_ = 0, width_ = 0;
    std::vector<double> values_;
};

}  // namespace pyiso::biisq
