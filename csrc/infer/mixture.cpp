#include "infer/mixture.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "infer/lanes.hpp"

namespace pyiso {
namespace {

// A row with less than this share of the counts is dropped, lest it overflow a Hessian.
constexpr double negligible_share = 1e-60;

PYISO_VECTORISED void mix_columns(const double* entries, std::size_t rows, const double* weights,
                                  std::size_t columns, double* sums) {
    for (std::size_t r = 0; r < rows; r += lane_count) lanes_at(sums + r) = Lanes{};
    for (std::size_t c = 0; c < columns;) {
        const double* chosen[4] = {entries, entries, entries, entries};
        double by[4] = {};
        std::size_t found = 0;
        for (; c < columns && found < 4; ++c) {
            chosen[found] = entries + c * rows;
            by[found] = weights[c];
            found += weights[c] != 0;
        }
        if (found == 0) break;
        for (std::size_t r = 0; r < rows; r += lane_count) {
            lanes_at(sums + r) +=
                (lanes_at(chosen[0] + r) * by[0] + lanes_at(chosen[1] + r) * by[1]) +
                (lanes_at(chosen[2] + r) * by[2] + lanes_at(chosen[3] + r) * by[3]);
        }
    }
}

// Visits only the lanes of rows that start at `start_of(0)` ... `start_of(lanes - 1)`.
template <class StartOf>
__attribute__((always_inline)) inline void project_lanes(const double* entries, std::size_t rows,
                                                         std::size_t lanes, const StartOf& start_of,
                                                         const double* weights,
                                                         const std::size_t* chosen,
                                                         std::size_t count, double* sums) {
    for (std::size_t first = 0; first < count; first += 4) {
        std::size_t at[4];  // past the end, the last column is done again
        const double* columns[4];
        for (std::size_t k = 0; k < 4; ++k) {
            at[k] = std::min(first + k, count - 1);
            columns[k] = entries + chosen[at[k]] * rows;
        }
        Lanes partial[4] = {};
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const std::size_t r = start_of(lane);
            for (std::size_t k = 0; k < 4; ++k) {
                partial[k] += lanes_at(columns[k] + r) * lanes_at(weights + r);
            }
        }
        for (std::size_t k = 0; k < 4; ++k) sums[at[k]] = add_up(partial[k]);
    }
}

PYISO_VECTORISED void project_columns(const double* entries, std::size_t rows,
                                      const double* weights, const std::size_t* chosen,
                                      std::size_t count, double* sums) {
    const auto start_of = [](std::size_t lane) { return lane * lane_count; };
    project_lanes(entries, rows, rows / lane_count, start_of, weights, chosen, count, sums);
}

PYISO_VECTORISED void project_weighted_rows(const double* entries, std::size_t rows,
                                            const double* weights, const std::size_t* chosen,
                                            std::size_t count, double* sums) {
    std::vector<std::size_t> starts;
    for (std::size_t r = 0; r < rows; r += lane_count) {
        const auto weighted = lanes_at(weights + r) != 0;
        if (weighted[0] | weighted[1] | weighted[2] | weighted[3]) starts.push_back(r);
    }
    const auto start_of = [&](std::size_t lane) { return starts[lane]; };
    project_lanes(entries, rows, starts.size(), start_of, weights, chosen, count, sums);
}

PYISO_VECTORISED void invert_row_maxima(const LocusMatrix& matrix, double* scales) {
    const std::size_t rows = matrix.rows();
    std::fill_n(scales, rows, std::numeric_limits<double>::min());
    for (std::size_t c = 0; c < matrix.columns(); ++c) {
        const double* column = matrix.column(c);
        for (std::size_t r = 0; r < rows; ++r) scales[r] = std::max(scales[r], column[r]);
    }
    for (std::size_t r = 0; r < rows; ++r) scales[r] = 1 / scales[r];
}

}  // namespace

// Splits each value into 2^e * m with m near 1, and sums the series of log m = 2 atanh(s).
PYISO_VECTORISED double sum_weighted_logs(const double* weights, const double* values,
                                          std::size_t size) {
    typedef std::uint64_t Words __attribute__((vector_size(sizeof(Lanes))));
    constexpr std::uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    constexpr std::uint64_t mantissa = 0x000fffffffffffff, two_to_52 = 0x4330000000000000;
    constexpr double log_two = 0.6931471805599453;
    Lanes sums = {};
    for (std::size_t i = 0; i < size; i += lane_count) {
        const Words bits = (Words)lanes_at(values + i) + (one - root_half);
        const Lanes exponent = (Lanes)(bits >> 52 | two_to_52) - (0x1p52 + 1023);
        const Lanes m = (Lanes)((bits & mantissa) + root_half);
        const Lanes s = (m - 1) / (m + 1), square = s * s, fourth = square * square;
        Lanes even = {}, odd = {};
        for (int power = 17; power > 0; power -= 4) {
            even = even * fourth + 2.0 / power;
            odd = odd * fourth + 2.0 / (power + 2);
        }
        sums += lanes_at(weights + i) * (exponent * log_two + s * (even + square * odd));
    }
    return add_up(sums);
}

Mixture::Mixture(const LocusMatrix& matrix, double pseudocount) : columns_(matrix.columns()) {
    const double observed = std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
    total_ = observed + pseudocount * static_cast<double>(columns_);
    std::vector<std::size_t> kept;
    kept.reserve(matrix.rows());
    for (std::size_t r = 0; r < matrix.rows(); ++r) {
        if (matrix.counts[r] > negligible_share * total_) kept.push_back(r);
    }
    const std::size_t used = kept.size() + (pseudocount > 0 ? columns_ : 0);
    counts_.resize(pad_to_lanes(used));
    std::fill_n(counts_.begin(), used, pseudocount);
    for (std::size_t i = 0; i < kept.size(); ++i) counts_[i] = matrix.counts[kept[i]];

    std::vector<double> scales(matrix.rows());
    invert_row_maxima(matrix, scales.data());
    entries_.resize(rows() * columns_);
    for (std::size_t c = 0; c < columns_; ++c) {
        const double* from = matrix.column(c);
        double* to = entries_.data() + c * rows();
        for (std::size_t i = 0; i < kept.size(); ++i) to[i] = from[kept[i]] * scales[kept[i]];
        if (pseudocount > 0) to[kept.size() + c] = 1;
        std::fill(to + used, to + rows(), 1.0);
    }
}

void Mixture::mix(const double* by_column, double* by_row) const {
    mix_columns(entries_.data(), rows(), by_column, columns_, by_row);
}

void Mixture::project(const double* by_row, const std::size_t* chosen, std::size_t count,
                      double* sums) const {
    project_columns(entries_.data(), rows(), by_row, chosen, count, sums);
}

void Mixture::project_sparse(const double* by_row, const std::size_t* chosen, std::size_t count,
                             double* sums) const {
    constexpr std::size_t worth_a_search = 32;  // columns
    if (count < worth_a_search) return project(by_row, chosen, count, sums);
    project_weighted_rows(entries_.data(), rows(), by_row, chosen, count, sums);
}

double Mixture::log_likelihood(const double* fitted) const {
    return sum_weighted_logs(counts_.data(), fitted, rows());
}

std::vector<double> Mixture::information(const double* by_column) const {
    std::vector<double> weights(rows()), weighted(rows()), result(columns_ * columns_);
    mix(by_column, weights.data());
    for (std::size_t r = 0; r < rows(); ++r) weights[r] = counts_[r] / weights[r] / weights[r];
    std::vector<std::size_t> all(columns_);
    std::iota(all.begin(), all.end(), 0);
    for (std::size_t j = 0; j < columns_; ++j) {
        for (std::size_t r = 0; r < rows(); ++r) {
            weighted[r] = counts_[r] > 0 ? weights[r] * column(j)[r] : 0;
        }
        stop_if_cancelled();
        project_sparse(weighted.data(), all.data(), j + 1, &result[j * columns_]);
        for (std::size_t k = 0; k < j; ++k) result[k * columns_ + j] = result[j * columns_ + k];
    }
    return result;
}

}  // namespace pyiso
