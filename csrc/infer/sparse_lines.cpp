#include "infer/sparse_lines.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "common/simd.hpp"
#include "infer/lanes.hpp"

namespace pyiso {
namespace {

constexpr double threshold_of_scale = 0.1;
constexpr double ridge_strength = 1;

// One step of Gaussian elimination, on every row but the pivot's.
PYISO_VECTORISED void eliminate(double* tableau, std::size_t rows, std::size_t stride,
                                std::size_t pivot, double inverse) {
    const double* source = tableau + pivot * stride;
    for (std::size_t i = 0; i < rows; ++i) {
        const double factor = source[i] * inverse;
        if (i == pivot || factor == 0) continue;
        double* row = tableau + i * stride;
        for (std::size_t j = 0; j < stride; j += lane_count) {
            lanes_at(row + j) -= factor * lanes_at(source + j);
        }
    }
}

}  // namespace

void Lines::reset(Quadratic quadratic, const std::vector<double>& scales,
                  const std::vector<double>& amounts) {
    quadratic_ = std::move(quadratic);
    stride_ = quadratic_.slopes.size();
    thresholds_.resize(scales.size());
    ridges_.resize(scales.size());
    for (std::size_t c = 0; c < scales.size(); ++c) {
        thresholds_[c] = threshold_of_scale * scales[c];
        ridges_[c] = ridge_strength / (scales[c] * scales[c]);
    }
    refresh(amounts);
}

void Lines::refresh(const std::vector<double>& amounts) {
    slopes_ = quadratic_.slopes;
    tableau_ = quadratic_.curvatures;
    basis_.clear();
    for (std::uint32_t c = 0; c < amounts.size(); ++c) moved(c, 0, amounts[c]);
}

void Lines::find(std::uint32_t column, const std::vector<double>& amounts, Line& line) const {
    const double* row = &tableau_[column * stride_];
    const double amount = amounts[column];
    const bool inside = amount > thresholds_[column];
    const double scale = inside ? 1 / row[column] : -1;
    // The curvature along the line, with the ridge's part still in it.
    const double ridged = inside ? -scale - ridges_[column] : row[column];
    double slope = slopes_[column] - (inside ? amount * ridged : 0), curvature = ridged;
    double fastest_rise = 0, fastest_fall = 0;  // as shares of the room above a threshold
    line.steps.resize(basis_.size());
    for (std::size_t i = 0; i < basis_.size(); ++i) {
        const std::uint32_t other = basis_[i];
        const double step = line.steps[i] = other == column ? 0 : row[other] * scale;
        slope += step * (slopes_[other] + ridges_[other] * amounts[other]);
        curvature -= ridges_[other] * step * step;
        const double speed = step / (amounts[other] - thresholds_[other]);
        fastest_rise = std::max(fastest_rise, speed);
        fastest_fall = std::max(fastest_fall, -speed);
    }
    line.curvature = std::max(curvature, 0.0);
    line.slope = slope + line.curvature * amount;
    line.low = fastest_rise * amount > 1 ? amount - 1 / fastest_rise : 0;
    line.high = fastest_fall > 0 ? amount + 1 / fastest_fall : std::numeric_limits<double>::max();
}

void Lines::moved(std::uint32_t column, double from, double to) {
    const bool was_inside = from > thresholds_[column], inside = to > thresholds_[column];
    if (was_inside != inside) toggle(column, inside);
    const double change = (inside ? 0 : to) - (was_inside ? 0 : from);
    if (change == 0) return;
    const double* curvatures = &quadratic_.curvatures[column * stride_];
    for (std::size_t c = 0; c < stride_; ++c) slopes_[c] -= change * curvatures[c];
}

void Lines::toggle(std::uint32_t column, bool entering) {
    double* row = &tableau_[column * stride_];
    const double pivot = entering ? std::max(row[column], 0.0) + ridges_[column] : row[column];
    const double inverse = 1 / pivot, scale = entering ? inverse : -inverse;
    eliminate(tableau_.data(), ridges_.size(), stride_, column, inverse);
    for (std::size_t c = 0; c < ridges_.size(); ++c) {
        tableau_[c * stride_ + column] = row[c] *= scale;
    }
    row[column] = entering ? -inverse : -inverse - ridges_[column];
    if (entering) {
        basis_.push_back(column);
    } else {
        basis_.erase(std::find(basis_.begin(), basis_.end(), column));
    }
}

}  // namespace pyiso
