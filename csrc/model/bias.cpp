#include "model/bias.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pyiso {
namespace {

constexpr double relative_steps = 1000;
constexpr std::int32_t beyond_end_effects = 400;  // bases from an end

std::vector<float> tabulate(const Curve& curve, double steps_per_unit, double last) {
    std::vector<float> weights(std::size_t(last * steps_per_unit) + 1);
    for (std::size_t at = 0; at < weights.size(); ++at) {
        weights[at] = float(std::exp(curve(double(at) / steps_per_unit)));
    }
    return weights;
}

float look_up(const std::vector<float>& weights, std::size_t at) {
    return weights[std::min(at, weights.size() - 1)];
}

}  // namespace

Curve::Place Curve::locate(double x) const {
    const auto after = std::upper_bound(knots.begin() + 1, knots.end() - 1, x);
    const double past = (x - after[-1]) / (after[0] - after[-1]);
    return {std::size_t(after - knots.begin()) - 1, std::clamp(past, 0.0, 1.0)};
}

std::size_t Bias::length_class(std::int32_t length) {
    const auto& edges = length_class_edges;
    return std::size_t(std::upper_bound(edges.begin(), edges.end(), length) - edges.begin());
}

Bias::Bias(PositionModel model, std::vector<Curve> position, Curve gc, std::vector<Curve> response)
    : model_(model),
      position_(std::move(position)),
      gc_(std::move(gc)),
      response_(std::move(response)) {
    for (const Curve& curve : position_) {
        const double steps = model == PositionModel::relative ? relative_steps : 1;
        position_weights_.push_back(tabulate(curve, steps, curve.knots.back()));
    }
    for (const Curve& curve : response_)
        response_weights_.push_back(tabulate(curve, response_steps, curve.knots.back()));
    if (!gc_.knots.empty()) gc_weights_ = tabulate(gc_, gc_steps, 1);
}

float Bias::start_weight(std::int32_t start, std::int32_t length) const {
    if (model_ == PositionModel::uniform) return 1;
    if (model_ == PositionModel::distance) {
        return look_up(position_weights_[0], start) * look_up(position_weights_[1], length - start);
    }
    return look_up(position_weights_[length_class(length)],
                   std::size_t(start * relative_steps / length));
}

StartWeights Bias::start_weights(std::int32_t length, Interval typical,
                                 const FragmentLengths& lengths) const {
    if (model_ == PositionModel::uniform) return {};
    StartWeights weights{std::vector<float>(((length - 1) >> step_bits) + 1), step_bits};
    std::int64_t middle = (1 << step_bits) / 2 - typical.start;
    const std::int32_t size = typical.length();
    for (float& weight : weights.steps) {
        // Outside the typical ends it is as well inside them. If a dip at an end went on outwards,
        // a longer molecule would cost nothing.
        const std::int64_t inset = std::min(beyond_end_effects, size / 2);
        const std::int64_t start = middle < 0              ? inset
                                   : middle < size         ? middle
                                   : typical.end == length ? size - 1
                                                           : size - 1 - inset;
        weight = start_weight(std::int32_t(start), size);
        middle += 1 << step_bits;
    }
    if (model_ == PositionModel::distance) return weights;
    const Region inside{{typical.start, typical.end}, {typical.start, typical.end}};
    const double weighted = Molecule(length, false, lengths, weights).mass(inside);
    if (weighted > 0) {
        const double scale = Molecule(size, false, lengths).effective_length() / weighted;
        for (float& weight : weights.steps) weight *= float(scale);
    }
    return weights;
}

}  // namespace pyiso
