// The lines along which the sampler moves. Along a column's line its amount grows, and the other
// columns that are on give way so as to keep the rows' means as they were. Their steps are the
// column's ridge regression on them, and a column with a greater ridge gives way less.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/sparse/likelihood.hpp"

namespace pyiso {

// In terms of t, the column's own amount. Nothing here depends on where along it the chain is.
struct Line {
    struct Step {
        std::uint32_t column;
        double size;  // for a unit of t
    };

    explicit Line(std::size_t columns) : steps(columns) {}
    const Step* begin() const { return steps.data(); }
    const Step* end() const { return steps.data() + count; }

    std::vector<Step> steps;  // of the other columns; the first `count` are in use
    std::size_t count = 0;
    double low = 0, high = 0;         // between these the other amounts are positive
    double slope = 0, curvature = 0;  // the log likelihood is about slope t - curvature t^2 / 2
};

class Lines {
  public:
    explicit Lines(std::size_t columns) : ridges_(columns), stiffnesses_(columns) {}

    void reset(Quadratic quadratic);
    // A ridge of zero turns the column off.
    void set_ridge(std::uint32_t column, double ridge);

    void find(std::uint32_t column, const std::vector<double>& amounts, Line& line) const;

  private:
    void rebuild();
    void sweep(std::uint32_t column, double ridge);

    Quadratic quadratic_;
    std::size_t stride_ = 0, updates_ = 0;
    std::vector<double> ridges_;
    std::vector<double> stiffnesses_;  // a column's own curvature, plus its ridge
    std::vector<double>
        tableau_;  // the curvatures, swept on the columns that are on (Goodnight 1979)
    std::vector<std::uint32_t> on_;
};

}  // namespace pyiso
