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
        std::uint32_t column, slot;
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
    explicit Lines(std::size_t columns);

    void reset(Quadratic quadratic);
    // A ridge of zero turns the column off.
    void set_ridge(std::uint32_t column, double ridge);

    void find(std::uint32_t column, const std::vector<double>& amounts, Line& line);

  private:
    static constexpr std::uint32_t none = ~0u;

    void rebuild();
    void regress(std::uint32_t column);
    void update(std::uint32_t column, double ridge);
    void release(std::uint32_t slot);

    Quadratic quadratic_;
    std::size_t stride_, updates_ = 0;
    // Each column that is on has a slot. Arrays by slot are zero from there up to whole lanes.
    std::vector<std::uint32_t> on_, slots_;
    std::vector<double> ridges_;
    std::vector<double> stiffnesses_;  // a column's own curvature, plus its ridge
    std::vector<double> inverse_;      // of the curvatures with their ridges; a row for each slot

    // The last regression, which stands until a ridge changes.
    std::uint32_t regressed_ = none;
    std::vector<double> shared_, steps_;  // by slot: its curvatures with them, and their steps
    double residual_ = 0;                 // its curvature along the line, with the others' ridges
};

}  // namespace pyiso
