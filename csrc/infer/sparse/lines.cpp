#include "infer/sparse/lines.hpp"

#include <algorithm>
#include <utility>

#include "common/simd.hpp"
#include "infer/lanes.hpp"

namespace pyiso {
namespace {

constexpr std::size_t updates_between_rebuilds = 500;  // which clear the rounding errors

// A step is left out if that changes the curvature along the line by less than this share.
constexpr double negligible_curvature = 0.1;

// Adds weight times the outer product of a vector with itself.
PYISO_VECTORISED void add_square(double* matrix, std::size_t size, std::size_t stride,
                                 const double* vector, double weight) {
    for (std::size_t j = 0; j < size; j += lane_count) {
        const Lanes part = weight * lanes_at(vector + j);
        double* row = matrix + j;
        for (std::size_t i = 0; i < size; ++i, row += stride) lanes_at(row) += vector[i] * part;
    }
}

// Minus the product of a symmetric matrix and a vector that is padded with a zero.
PYISO_VECTORISED void multiply(const double* matrix, std::size_t size, std::size_t stride,
                               const double* vector, double* product) {
    for (std::size_t j = 0; j < size; j += lane_count) {
        Lanes even = {}, odd = {};
        const double* row = matrix + j;
        for (std::size_t i = 0; i < size; i += 2, row += 2 * stride) {
            even -= vector[i] * lanes_at(row);
            odd -= vector[i + 1] * lanes_at(row + stride);
        }
        lanes_at(product + j) = even + odd;
    }
}

}  // namespace

Lines::Lines(std::size_t columns)
    : stride_(pad_to_lanes(columns)),
      slots_(columns, none),
      ridges_(stride_),
      stiffnesses_(stride_),
      shared_(stride_ + 1),
      steps_(stride_ + lane_count) {
    on_.reserve(columns);
}

void Lines::reset(Quadratic quadratic) {
    quadratic_ = std::move(quadratic);
    rebuild();
}

void Lines::rebuild() {
    inverse_.assign(stride_ * stride_, 0);
    const std::vector<std::uint32_t> columns = on_;
    on_.clear();
    regressed_ = none;
    for (const std::uint32_t column : columns)
        update(column, ridges_[std::exchange(slots_[column], none)]);
    updates_ = 0;
}

void Lines::set_ridge(std::uint32_t column, double ridge) {
    if (ridge == (slots_[column] == none ? 0 : ridges_[slots_[column]])) return;
    if (++updates_ > updates_between_rebuilds) rebuild();
    update(column, ridge);
}

// A column that is on has its regression in its row of the inverse. Its own step is left as zero.
void Lines::regress(std::uint32_t column) {
    if (std::exchange(regressed_, column) == column) return;
    const double* curvatures = &quadratic_.curvatures[column * stride_];
    const std::size_t count = on_.size();
    const std::uint32_t slot = slots_[column];
    double residual = curvatures[column];
    if (slot == none) {
        for (std::size_t at = 0; at < count; ++at) shared_[at] = curvatures[on_[at]];
        shared_[count] = 0;
        multiply(inverse_.data(), count, stride_, shared_.data(), steps_.data());
        for (std::size_t at = 0; at < count; ++at) residual += steps_[at] * shared_[at];
    } else {
        const double* row = &inverse_[slot * stride_];
        const double scale = 1 / row[slot];
        for (std::size_t at = 0; at < count; ++at) {
            steps_[at] = at == slot ? 0 : row[at] * scale;
            residual += steps_[at] * curvatures[on_[at]];
        }
    }
    residual_ = std::max(residual, 0.0);
}

// The inverse is that of the other columns, plus the square of the line over its curvature.
void Lines::update(std::uint32_t column, double ridge) {
    regress(column);
    regressed_ = none;
    std::uint32_t& slot = slots_[column];
    if (slot == none) {
        slot = std::uint32_t(on_.size());
        on_.push_back(column);
    }
    const std::size_t count = on_.size();
    double* row = &inverse_[slot * stride_];
    const double weight = ridge > 0 ? 1 / (residual_ + ridge) : 0;
    steps_[slot] = 0;
    std::fill_n(&steps_[count], lane_count, 0);
    add_square(inverse_.data(), count, stride_, steps_.data(), weight - row[slot]);
    if (ridge == 0) return release(std::exchange(slot, none));
    for (std::size_t at = 0; at < count; ++at)
        inverse_[at * stride_ + slot] = row[at] = weight * steps_[at];
    row[slot] = weight;
    ridges_[slot] = ridge;
    stiffnesses_[slot] = quadratic_.curvatures[column * (stride_ + 1)] + ridge;
}

// The last column takes over the slot.
void Lines::release(std::uint32_t slot) {
    const std::size_t last = on_.size() - 1;
    double *row = &inverse_[slot * stride_], *last_row = &inverse_[last * stride_];
    last_row[slot] = last_row[last];
    for (std::size_t at = 0; at < last; ++at) {
        inverse_[at * stride_ + slot] = row[at] = last_row[at];
        inverse_[at * stride_ + last] = last_row[at] = 0;
    }
    last_row[last] = row[last] = 0;
    if (slot != last) slots_[on_[slot] = on_[last]] = slot;
    ridges_[slot] = ridges_[last];
    stiffnesses_[slot] = stiffnesses_[last];
    on_.pop_back();
}

void Lines::find(std::uint32_t column, const std::vector<double>& amounts, Line& line) {
    regress(column);
    const double amount = amounts[column], curvature = residual_;
    double slope = quadratic_.slopes[column];
    const double worth_taking = negligible_curvature * curvature;
    std::size_t count = 0;
    double ridged = 0, fastest_rise = 0, fastest_fall = 0;  // as shares of an amount
    for (std::size_t at = 0; at < on_.size(); ++at) {
        const std::uint32_t other = on_[at];
        slope += steps_[at] * (quadratic_.slopes[other] + ridges_[at] * amounts[other]);
        line.steps[count] = {other, std::uint32_t(at), steps_[at]};
        count += steps_[at] * steps_[at] * stiffnesses_[at] > worth_taking;
    }
    line.count = count;
    for (const Line::Step& step : line) {
        const double speed = step.size / amounts[step.column];
        ridged += ridges_[step.slot] * step.size * step.size;
        fastest_rise = std::max(fastest_rise, speed);
        fastest_fall = std::max(fastest_fall, -speed);
    }
    line.curvature = std::max(curvature - ridged, 0.0);
    line.slope = slope - ridged * amount;
    line.low = fastest_rise * amount > 1 ? amount - 1 / fastest_rise : 0;
    line.high = fastest_fall > 1e-100 ? amount + 1 / fastest_fall : 1e100;
}

}  // namespace pyiso
