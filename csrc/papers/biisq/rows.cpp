#include "papers/biisq/rows.hpp"

#include <algorithm>

#include "common/simd.hpp"

namespace pyiso::biisq {
namespace {

PYISO_VECTORISED void add_rows(const double* __restrict rows, std::size_t size, std::size_t width,
                               const double* weights, double* __restrict sum) {
    for (std::size_t row = 0; row < size; ++row, rows += width) {
        const double weight = weights[row];
        if (weight == 0) continue;
        for (std::size_t at = 0; at < width; ++at) sum[at] += weight * rows[at];
    }
}

}  // namespace

void Rows::take(const std::vector<double>& matrix, std::size_t terms, const Counts& counts) {
    size_ = matrix.size() / terms;
    width_ = counts.size();
    if (values_.size() < size_ * width_) values_.resize(size_ * width_);
    double* to = values_.data();
    for (std::size_t row = 0; row < matrix.size(); row += terms) {
        for (const TermCount& counted : counts) *to++ = matrix[row + counted.term];
    }
}

void Rows::mix(const double* weights, double* sum) const {
    std::fill(sum, sum + width_, 0);
    add_rows(values_.data(), size_, width_, weights, sum);
}

}  // namespace pyiso::biisq
