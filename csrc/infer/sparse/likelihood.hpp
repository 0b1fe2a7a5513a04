// The Poisson likelihood of each column's expected number of fragments, its "amount".
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/mixture.hpp"

namespace pyiso {

// The log likelihood is about slopes' x - x' curvatures x / 2, plus a constant.
struct Quadratic {
    std::vector<double> slopes;
    std::vector<double> curvatures;  // a row for each column, padded to whole lanes
};

struct alignas(64) RowBlock {
    static constexpr std::size_t size = 16;
    float values[size];
};

// Works in single precision, which is enough because rows are scaled so that their means are near
// 1. Rounding is then under 0.1 nats for a million fragments.
class PoissonLikelihood {
  public:
    static constexpr double least_fragments = 1e-9, most_fragments = 4e6;

    // Past so many columns with an amount, an evaluation costs only what changed since the last.
    static constexpr std::size_t most_summed = 64;

    explicit PoissonLikelihood(const LocusMatrix& matrix)
        : mixture_(matrix), rounded_(matrix.columns()) {}

    std::size_t rows() const { return mixture_.rows(); }

    // Scales the rows for amounts near `centre`, which is all positive, and expands about it.
    // This comes before any evaluation, and changes the likelihood's constant.
    Quadratic centre_on(const std::vector<double>& centre);

    // The log likelihood, where only the listed columns have an amount.
    double evaluate(const std::vector<std::uint32_t>& columns, const double* amounts);

  private:
    double evaluate_changes(const std::vector<std::uint32_t>& columns, const double* amounts);

    Mixture mixture_;
    std::vector<RowBlock> counts_;
    std::vector<RowBlock> entries_;  // for each block of rows, one column after another
    std::vector<float> rounded_;     // scratch
    // The rows' means at the amounts `applied_`, and the sum of the changes that led to them.
    std::vector<double> means_, applied_;
    double turnover_ = 0;
};

}  // namespace pyiso
