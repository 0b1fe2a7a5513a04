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

// Takes weight times the outer product of the pivot's row from every other row.
PYISO_VECTORISED void eliminate(double* tableau, std::size_t rows, std::size_t stride,
                                std::size_t pivot, double weight) {
    const double* source = tableau + pivot * stride;
    for (std::size_t i = 0; i < rows; ++i) {
        if (i == pivot) continue;
        const double factor = source[i] * weight;
        double* row = tableau + i * stride;
        for (std::size_t j = 0; j < stride; j += lane_count) {
            lanes_at(row + j) -= factor * lanes_at(source + j);
        }
    }
}

}  // namespace

void Lines::reset(Quadratic quadratic) {
    quadratic_ = std::move(quadratic);
    stride_ = quadratic_.slopes.size();
    rebuild();
}

void Lines::rebuild() {
    tableau_ = quadratic_.curvatures;
    for (const std::uint32_t column : std::exchange(on_, {})) {
        sweep(column, std::exchange(ridges_[column], 0));
    }
    updates_ = 0;
}

void Lines::set_ridge(std::uint32_t column, double ridge) {
    if (ridge == ridges_[column]) return;
    if (++updates_ > updates_between_rebuilds) rebuild();
    sweep(column, ridge);
}

// Sweeps the column out if it is on, and in if it is to be, with one pass over the tableau.
void Lines::sweep(std::uint32_t column, double ridge) {
    double* row = &tableau_[column * stride_];
    const double* curvatures = &quadratic_.curvatures[column * stride_];
    const bool was_on = ridges_[column] > 0;
    const double before = was_on ? -row[column] : 0, scale = was_on ? 1 / before : 1;
    double residual = curvatures[column];
    row[column] = 0;
    for (const std::uint32_t other : on_) residual -= curvatures[other] * row[other] * scale;
    const double after = ridge > 0 ? 1 / (std::max(residual, 0.0) + ridge) : 0;
    eliminate(tableau_.data(), ridges_.size(), stride_, column, (after - before) * scale * scale);
    const double rescale = ridge > 0 ? scale * after : scale;
    for (std::size_t c = 0; c < ridges_.size(); ++c)
        tableau_[c * stride_ + column] = row[c] *= rescale;
    row[column] = -after;
    ridges_[column] = ridge;
    stiffnesses_[column] = curvatures[column] + ridge;
    if (!was_on) on_.push_back(column);
    if (ridge == 0) on_.erase(std::find(on_.begin(), on_.end(), column));
}

void Lines::find(std::uint32_t column, const std::vector<double>& amounts, Line& line) const {
    const double* row = &tableau_[column * stride_];
    const double* curvatures = &quadratic_.curvatures[column * stride_];
    const double amount = amounts[column], scale = amount > 0 ? 1 / row[column] : -1;
    double slope = quadratic_.slopes[column], curvature = curvatures[column];
    for (const std::uint32_t other : on_) {
        const double step = other == column ? 0 : row[other] * scale;
        slope += step * (quadratic_.slopes[other] + ridges_[other] * amounts[other]);
        curvature += step * curvatures[other];
    }
    const double worth_taking = negligible_curvature * std::max(curvature, 0.0);
    std::size_t count = 0;
    for (const std::uint32_t other : on_) {
        const double step = row[other] * scale;
        line.steps[count] = {other, step};
        count += (step * step * stiffnesses_[other] > worth_taking) & (other != column);
    }
    line.count = count;
    double ridged = 0, fastest_rise = 0, fastest_fall = 0;  // as shares of an amount
    for (const Line::Step& step : line) {
        ridged += ridges_[step.column] * step.size * step.size;
        fastest_rise = std::max(fastest_rise, step.size / amounts[step.column]);
        fastest_fall = std::max(fastest_fall, -step.size / amounts[step.column]);
    }
    line.curvature = std::max(curvature - ridged, 0.0);
    line.slope = slope - ridged * amount;
    line.low = fastest_rise * amount > 1 ? amount - 1 / fastest_rise : 0;
    line.high = fastest_fall > 1e-100 ? amount + 1 / fastest_fall : 1e100;
}

}  // namespace pyiso
