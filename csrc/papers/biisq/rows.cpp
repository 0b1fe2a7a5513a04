#include "papers/biisq/rows.hpp"

#include <algorithm>

#include "common/simd.hpp"

namespace pyiso::biisq {
namespace {

PYISO_VECTORISED void add_rows(const double* __restrict rows, std::size_t size, std::size_t width,
                               const double* weights, std::size_t stride, double* __restrict sum) {
    for (std::size_t row = 0; row < size; ++row, rows += width) {
        const double weight = weights[row * stride];
        if (weight == 0) continue;
        for (std::size_t at = 0; at < width; ++at) sum[at] += weight * rows[at];
    }
}

}  // namespace

void Rows::resize(std::size_t rows, std::size_t width) {
    size_ = rows;
    width_ = width;
    if (values_.size() < rows * width) values_.resize(rows * width);
}

void Rows::take(const std::vector<double>& matrix, std::size_t terms, const Counts& counts) {
    resize(matrix.size() / terms, counts.size());
    double* to = values_.data();
    for (std::size_t row = 0; row < matrix.size(); row += terms) {
        for (const TermCount& counted : counts) *to++ = matrix[row + counted.term];
    }
}

void Rows::mix(const double* weights, double* sum, std::size_t stride) const {
    std::fill(sum, sum + width_, 0);
    add_rows(values_.data(), size_, width_, weights, stride, sum);
}

}  // namespace pyiso::biisq
