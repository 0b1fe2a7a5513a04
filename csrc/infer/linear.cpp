#include "infer/linear.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/simd.hpp"
#include "infer/lanes.hpp"

namespace pyiso {

PYISO_VECTORISED double dot(const double* first, const double* second, std::size_t size) {
    Lanes even = {}, odd = {};
    std::size_t i = 0;
    for (; i + 2 * lane_count <= size; i += 2 * lane_count) {
        even += lanes_at(first + i) * lanes_at(second + i);
        odd += lanes_at(first + i + lane_count) * lanes_at(second + i + lane_count);
    }
    double sum = add_up(even + odd);
    for (; i < size; ++i) sum += first[i] * second[i];
    return sum;
}

double normalise(std::vector<double>& values) {
    const double sum = std::accumulate(values.begin(), values.end(), 0.0);
    if (sum > 0) {
        for (double& value : values) value /= sum;
    }
    return sum;
}

Cholesky::Cholesky(const std::vector<double>& matrix, std::size_t size, double ridge)
    : Cholesky(size) {
    for (std::size_t i = 0; i < size; ++i) append(&matrix[i * size], ridge);
}

std::vector<double> Cholesky::inverse() const {
    std::vector<double> result(size_ * size_);
    for (std::size_t i = 0; i < size_; ++i) {
        result[i * size_ + i] = 1;
        solve(&result[i * size_]);
    }
    return result;
}

void Cholesky::append(const double* entries, double ridge) {
    double* last = row(size_);
    std::copy_n(entries, size_, last);
    solve_lower(last);
    double pivot = entries[size_];
    for (std::size_t j = 0; j < size_; ++j) pivot -= last[j] * last[j];
    last[size_] = 1 / std::sqrt(std::max(pivot, 0.0) + ridge * entries[size_]);
    ++size_;
}

// Without its row the factor has one entry above each later diagonal. Rotations clear them.
void Cholesky::remove(std::size_t index) {
    --size_;
    for (std::size_t i = index; i < size_; ++i) std::copy_n(row(i + 1), i + 2, row(i));
    for (std::size_t i = index; i < size_; ++i) {
        const double on = row(i)[i], above = 1 / row(i)[i + 1];
        const double inverse = 1 / std::sqrt(on * on + above * above);
        const double cosine = on * inverse, sine = above * inverse;
        row(i)[i] = inverse;
        for (std::size_t later = i + 1; later < size_; ++later) {
            double* pair = row(later) + i;
            const double left = pair[0], right = pair[1];
            pair[0] = cosine * left + sine * right;
            pair[1] = cosine * right - sine * left;
        }
    }
}

void Cholesky::solve_lower(double* values) const {
    constexpr std::size_t worth_a_call = 16;
    for (std::size_t i = 0; i < size_; ++i) {
        const double* entries = row(i);
        const double known = i < worth_a_call
                                 ? std::inner_product(entries, entries + i, values, 0.0)
                                 : dot(entries, values, i);
        values[i] = (values[i] - known) * entries[i];
    }
}

void Cholesky::solve_upper(double* values) const {
    for (std::size_t i = size_; i-- > 0;) {
        const double* entries = row(i);
        const double value = values[i] *= entries[i];
        for (std::size_t j = 0; j < i; ++j) values[j] -= entries[j] * value;
    }
}

}  // namespace pyiso
