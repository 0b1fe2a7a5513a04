#include "infer/sparse/likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "infer/lanes.hpp"

namespace pyiso {
namespace {

constexpr std::size_t width = RowBlock::size / 2;
typedef float Floats __attribute__((vector_size(4 * width), aligned(4), may_alias));
typedef std::int32_t Integers __attribute__((vector_size(4 * width), aligned(4), may_alias));

// Adds counts * log(means). With means = 2^e m and s = (m - 1) / (m + 1), log m is 2 atanh s.
__attribute__((always_inline)) inline void add_logs(const float* counts, const Floats& means,
                                                    Floats& sums) {
    constexpr std::int32_t root_of_half = 0x3f3504f3;
    const Integers bits = reinterpret_cast<const Integers&>(means);
    const Integers exponents = (bits - root_of_half) >> 23;
    const Integers mantissa_bits = bits - exponents * (1 << 23);
    const Floats mantissas = reinterpret_cast<const Floats&>(mantissa_bits);
    const Floats s = (mantissas - 1) / (mantissas + 1), square = s * s;
    const Floats series = 2 + square * (2.f / 3 + square * (2.f / 5 + square * 0.2927f));
    const Floats logs = s * series + __builtin_convertvector(exponents, Floats) * 0.69314718f;
    sums += *reinterpret_cast<const Floats*>(counts) * (means > 0 ? logs : -1e25f);
}

__attribute__((always_inline)) inline double add_up(const Floats& sums) {
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

struct Terms {
    const RowBlock* entries;
    std::size_t stride;
    const std::vector<std::uint32_t>& columns;
    const float* amounts;  // by place in `columns`
};

// Several halves of blocks at once, so that their sums do not wait for each other.
template <std::size_t halves>
__attribute__((always_inline)) inline void add_halves(const Terms& terms,
                                                      const std::vector<RowBlock>& counts,
                                                      std::size_t first_block, Floats& sums) {
    Floats means[halves] = {};
    for (std::size_t i = 0; i < terms.columns.size(); ++i) {
        const RowBlock* column = terms.entries + first_block * terms.stride + terms.columns[i];
        for (std::size_t half = 0; half < halves; ++half) {
            const float* values = column[half / 2 * terms.stride].values + half % 2 * width;
            means[half] += *reinterpret_cast<const Floats*>(values) * terms.amounts[i];
        }
    }
    for (std::size_t half = 0; half < halves; ++half)
        add_logs(counts[first_block + half / 2].values + half % 2 * width, means[half], sums);
}

PYISO_VECTORISED double sum_logs(const Terms& terms, const std::vector<RowBlock>& counts,
                                 std::size_t rows) {
    Floats sums = {};
    std::size_t done = 0, left = (rows + width - 1) / width;
    for (; left >= 4; left -= 4, done += 2) add_halves<4>(terms, counts, done, sums);
    if (left == 3) add_halves<3>(terms, counts, done, sums);
    if (left == 2) add_halves<2>(terms, counts, done, sums);
    if (left == 1) add_halves<1>(terms, counts, done, sums);
    return add_up(sums);
}

using Changes = std::vector<std::pair<std::uint32_t, double>>;  // of columns' amounts

// Changes the means first. They are doubles, and what rounding can leave of a zero counts as zero.
PYISO_VECTORISED double sum_changed_logs(const std::vector<RowBlock>& counts,
                                         const RowBlock* entries, std::size_t stride,
                                         const Changes& changes, double* __restrict means) {
    constexpr double trace = 1e-9;
    Floats sums = {};
    for (const RowBlock& block : counts) {
        for (const auto& [column, change] : changes) {
            const float* values = entries[column].values;
            __builtin_prefetch(values + 4 * stride * RowBlock::size);
            for (std::size_t i = 0; i < RowBlock::size; ++i) means[i] += values[i] * change;
        }
        RowBlock rounded;
        for (std::size_t i = 0; i < RowBlock::size; ++i) {
            rounded.values[i] = static_cast<float>(means[i] > trace ? means[i] : 0);
        }
        const auto* halves = reinterpret_cast<const Floats*>(rounded.values);
        add_logs(block.values, halves[0], sums);
        add_logs(block.values + width, halves[1], sums);
        entries += stride;
        means += RowBlock::size;
    }
    return add_up(sums);
}

// Fills every `stride`th block. What would give a subnormal product, which is slow, becomes zero.
void store(const std::vector<double>& values, RowBlock* blocks, std::size_t stride) {
    for (std::size_t r = 0; r < values.size(); r += RowBlock::size, blocks += stride) {
        for (std::size_t i = 0; i < std::min(RowBlock::size, values.size() - r); ++i) {
            const auto value = static_cast<float>(values[r + i]);
            blocks->values[i] = value > 1e-18f ? value : 0;
        }
    }
}

}  // namespace

Quadratic PoissonLikelihood::centre_on(const std::vector<double>& centre) {
    const std::size_t columns = mixture_.columns(), stride = pad_to_lanes(columns);
    std::vector<double> inverses(rows()), ratios(rows()), weighted(rows());
    mixture_.mix(centre.data(), inverses.data());
    for (std::size_t r = 0; r < rows(); ++r) {
        inverses[r] = 1 / inverses[r];
        ratios[r] = mixture_.counts()[r] * inverses[r];
    }
    std::vector<std::size_t> all(columns);
    std::iota(all.begin(), all.end(), 0);
    Quadratic quadratic{std::vector<double>(stride), std::vector<double>(columns * stride)};
    mixture_.project(ratios.data(), all.data(), columns, quadratic.slopes.data());

    counts_.resize((rows() + RowBlock::size - 1) / RowBlock::size);
    store(mixture_.counts(), counts_.data(), 1);
    entries_.resize(counts_.size() * columns);
    means_.clear();
    for (std::size_t c = 0; c < columns; ++c) {
        stop_if_cancelled();
        const double* column = mixture_.column(c);
        for (std::size_t r = 0; r < rows(); ++r) weighted[r] = column[r] * inverses[r];
        store(weighted, &entries_[c], columns);
        for (std::size_t r = 0; r < rows(); ++r) weighted[r] *= ratios[r];
        double* row = &quadratic.curvatures[c * stride];
        mixture_.project_sparse(weighted.data(), all.data(), c + 1, row);
        for (std::size_t other = 0; other < c; ++other) {
            quadratic.curvatures[other * stride + c] = row[other];
        }
        quadratic.slopes[c] = 2 * quadratic.slopes[c] - 1;
    }
    return quadratic;
}

double PoissonLikelihood::evaluate(const std::vector<std::uint32_t>& columns,
                                   const double* amounts) {
    if (columns.size() > most_summed) return evaluate_changes(columns, amounts);
    double total = 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        rounded_[i] = static_cast<float>(amounts[columns[i]]);
        total += rounded_[i];
    }
    return sum_logs({entries_.data(), mixture_.columns(), columns, rounded_.data()}, counts_,
                    rows()) -
           total;
}

double PoissonLikelihood::evaluate_changes(const std::vector<std::uint32_t>& columns,
                                           const double* amounts) {
    constexpr double most_turnover = 30;  // times the fragments, before the rounding is cleared
    if (means_.empty() || turnover_ > most_turnover * mixture_.total()) {
        means_.assign(counts_.size() * RowBlock::size, 0);
        applied_.assign(mixture_.columns(), 0);
        turnover_ = 0;
    }
    std::vector<double> wanted(applied_.size());
    double total = 0;
    for (const std::uint32_t c : columns) total += wanted[c] = amounts[c];
    Changes changes;
    for (std::uint32_t c = 0; c < wanted.size(); ++c) {
        if (wanted[c] == applied_[c]) continue;
        changes.emplace_back(c, wanted[c] - applied_[c]);
        turnover_ += std::abs(changes.back().second);
    }
    applied_ = std::move(wanted);
    return sum_changed_logs(counts_, entries_.data(), applied_.size(), changes, means_.data()) -
           total;
}

}  // namespace pyiso
