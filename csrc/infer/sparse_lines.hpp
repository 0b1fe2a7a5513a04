// The lines along which the sampler moves. Along a column's line its amount grows, and those of
// the "basis" change so as to keep the rows' means as they were: they are its ridge regression.
// The basis is the columns that are well away from zero, since any other would block the line.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/sparse_likelihood.hpp"

namespace pyiso {

// In terms of t, the column's own amount. Nothing here depends on where along it the chain is.
struct Line {
    std::vector<double> steps;  // in the order of the basis, for a unit of t; 0 for the column
    double low, high;           // between these the basis stays the same
    double slope, curvature;    // the log likelihood is about slope t - curvature t^2 / 2
};

class Lines {
  public:
    // `scales` is the typical amount of each column when it is on.
    void reset(Quadratic quadratic, const std::vector<double>& scales,
               const std::vector<double>& amounts);
    // Starts again from the last reset's figures, which clears rounding errors.
    void refresh(const std::vector<double>& amounts);

    const std::vector<std::uint32_t>& basis() const { return basis_; }
    void find(std::uint32_t column, const std::vector<double>& amounts, Line& line) const;
    // Call it whenever the chain has moved along the column's line.
    void moved(std::uint32_t column, double from, double to);

  private:
    void toggle(std::uint32_t column, bool entering);

    Quadratic quadratic_;
    std::size_t stride_ = 0;
    std::vector<double> thresholds_;  // a column above its threshold is in the basis
    std::vector<double> ridges_;
    std::vector<double> slopes_;   // at the point where only columns outside the basis are kept
    std::vector<double> tableau_;  // the curvatures, swept on the basis (Goodnight 1979)
    std::vector<std::uint32_t> basis_;
};

}  // namespace pyiso
