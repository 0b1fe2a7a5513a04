// How likely a fragment is to be sequenced, by its place in the transcript and by its bases.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/molecule.hpp"
#include "model/sequence_bias.hpp"

namespace pyiso {

// A log weight that is linear between its knots, and constant beyond them.
struct Curve {
    struct Place {
        std::size_t knot;  // the one before
        double past;       // 0 at that knot, and 1 at the next
    };

    std::vector<double> knots;  // increasing; at least two
    std::vector<double> values;

    Place locate(double x) const;
    double at(Place place) const {
        return values[place.knot] + place.past * (values[place.knot + 1] - values[place.knot]);
    }
    double operator()(double x) const { return at(locate(x)); }
};

enum class PositionModel {
    uniform,
    // By the start's distances to the two ends, as when RNA breaks before poly(A) selection.
    // A long transcript then yields fewer fragments for each base, and its effective length says
    // so.
    distance,
    // By the start's relative position, for each class of length (Rossell et al. 2014). It moves
    // fragments within a transcript, and leaves the effective length as it is.
    relative,
};

class Bias {
  public:
    static constexpr std::array<std::int32_t, 3> length_class_edges{1000, 2000, 4000};
    static constexpr std::size_t length_classes = length_class_edges.size() + 1;
    static std::size_t length_class(std::int32_t length);

    Bias() = default;

    // `position` holds, for `distance`, the curves of the distance to the 5' and to the 3' end; and
    // for `relative`, one curve for each class of length. `gc` is a curve of the share of G and C
    // in the fragment, or has no knots.
    //
    // The bases at a fragment's 5' end, and at its 3' end, decide between neighbouring places more
    // than between stretches, since a piece of RNA that is primed poorly is still primed somewhere.
    // So `response` has, for each end, a curve of a stretch's mean sequence weight; or it is empty.
    Bias(PositionModel model, std::vector<Curve> position, Curve gc,
         std::vector<Curve> response = {});

    PositionModel model() const { return model_; }
    const std::vector<Curve>& position() const { return position_; }
    const Curve& gc() const { return gc_; }
    bool has_gc() const { return !gc_weights_.empty(); }
    const std::vector<Curve>& response() const { return response_; }
    bool has_sequence() const { return sequence[0] || sequence[1]; }
    bool needs_bases() const { return has_gc() || has_sequence(); }

    std::array<SequenceBias, 2> sequence;  // at a fragment's 5' end, and at its 3' end

    // For `relative`, this leaves out the factor that keeps the effective length as it is.
    float start_weight(std::int32_t start, std::int32_t length) const;
    // For a molecule whose typical ends, counted from its 5' end, may lie inside it.
    StartWeights start_weights(std::int32_t length, Interval typical,
                               const FragmentLengths& lengths) const;
    double gc_weight(double share) const {
        return gc_weights_[std::size_t(share * gc_steps + 0.5)];
    }
    double response_weight(std::array<float, 2> means) const {
        if (response_.empty()) return 1;
        const auto weight = [&](bool end) {
            const std::vector<float>& weights = response_weights_[end];
            return weights[std::min(std::size_t(means[end] * response_steps), weights.size() - 1)];
        };
        return weight(0) * weight(1);
    }

  private:
    static constexpr int step_bits = 5;
    static constexpr int gc_steps = 500, response_steps = 100;

    PositionModel model_ = PositionModel::uniform;
    std::vector<Curve> position_;
    Curve gc_;
    std::vector<Curve> response_;
    // The curves' weights, tabulated: by base of distance, or by thousandth of the length.
    std::vector<std::vector<float>> position_weights_, response_weights_;
    std::vector<float> gc_weights_;
};

}  // namespace pyiso
