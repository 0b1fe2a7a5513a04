#include "discover/search/forecast.hpp"

#include <algorithm>
#include <cmath>

#include "common/simd.hpp"
#include "infer/lanes.hpp"
#include "infer/mixture.hpp"

namespace pyiso {
namespace {

constexpr double ridge = 1e-6;
constexpr double least_kept = 1e-3;  // of a row's expected count: noise would take it below that

double project(const Column& column, const std::vector<double>& by_row) {
    return dot(&column.masses[column.first], &by_row[column.first], column.end - column.first);
}

PYISO_VECTORISED void add_times(const Column& column, double factor, double* by_row) {
    const double* masses = column.masses.data();
    for (std::size_t row = column.first; row < column.end; row += lane_count) {
        lanes_at(by_row + row) += factor * lanes_at(masses + row);
    }
}

// The rows that rise along a line, and those that fall: their slopes and curvatures at `length`.
struct Slopes {
    double rise, rise_curvature, fall, fall_curvature;
};

PYISO_VECTORISED Slopes find_slopes(const double* counts, const double* expected,
                                    const double* direction, double length, std::size_t rows) {
    Lanes rise = {}, rise_curvature = {}, fall = {}, fall_curvature = {};
    for (std::size_t row = 0; row < rows; row += lane_count) {
        const Lanes start = lanes_at(expected + row), step = lanes_at(direction + row);
        const Lanes there = start + length * step, least = least_kept * start;
        const Lanes relative = step / (there > least ? there : least);
        const Lanes slope = lanes_at(counts + row) * relative;
        const Lanes rising = slope > 0 ? slope : Lanes{}, falling = rising - slope;
        rise += rising;
        rise_curvature += rising * relative;
        fall += falling;
        fall_curvature -= falling * relative;
    }
    return {add_up(rise), add_up(rise_curvature), add_up(fall), add_up(fall_curvature)};
}

}  // namespace

Forecast::Forecast(const Candidates& candidates, const Fit& base)
    : candidates_(candidates),
      reads_(candidates.reads()),
      base_(base),
      information_(base.shares.size()),
      by_row_(base.expected.size()) {
    for (std::size_t member = 0; member < base.members.size(); ++member) {
        columns_.push_back(&candidates[base.members[member]].column);
        rates_.push_back(candidates.rate(base, member));
    }
    for (std::size_t at = 0; at + 1 < reads_.backgrounds().size(); ++at) {
        if (base.shares[at] <= 0) continue;
        columns_.push_back(&reads_.backgrounds()[at]);
        rates_.push_back(base.shares[at] * reads_.fragments() / columns_.back()->effective_length);
    }
    ratios_ = curvatures_ = reads_.counts();
    for (std::size_t row = 0; row < by_row_.size(); ++row) {
        ratios_[row] /= base.expected[row];
        curvatures_[row] = ratios_[row] / base.expected[row];
    }
    std::vector<double> entries(columns_.size());
    for (std::size_t at = 0; at < columns_.size(); ++at) {
        for (std::size_t row = 0; row < by_row_.size(); ++row)
            by_row_[row] = curvatures_[row] * columns_[at]->masses[row];
        for (std::size_t other = 0; other <= at; ++other)
            entries[other] = project(*columns_[other], by_row_);
        information_.append(entries.data(), ridge);
    }
}

void Forecast::move(const std::vector<double>& changes, std::vector<double>& by_row) const {
    for (std::size_t at = 0; at < columns_.size(); ++at)
        add_times(*columns_[at], changes[at], by_row.data());
}

// The best length along `by_row_`, for which each unit costs `slope` expected fragments. Newton's
// method on the reciprocal of the rise is exact for rows that nothing else explains.
double Forecast::climb(double slope, double furthest) const {
    constexpr int most_steps = 10;
    double length = 0, low = 0, high = furthest;
    for (int step = 0; step < most_steps; ++step) {
        const Slopes at = find_slopes(reads_.counts().data(), base_.expected.data(), by_row_.data(),
                                      length, by_row_.size());
        const double against = at.fall + slope, excess = at.rise - against;
        if (!(at.rise > 0)) break;
        const double left_to_gain = excess * excess / (at.rise_curvature + at.fall_curvature) / 2;
        if (step > 0 && left_to_gain < fit_tolerance) break;
        (excess > 0 ? low : high) = length;
        const double next =
            length +
            excess / (at.rise_curvature * std::max(against / at.rise, 1e-9) + at.fall_curvature);
        // Near the far end, where some row's expected count vanishes, Newton's steps are too short.
        length = std::clamp(next, low + 1e-9 * (high - low), high - 0.3 * (high - low));
    }
    return length;
}

// The advantage of `changed_.expected`.
double Forecast::judge(double more_fragments, double more_likelihood, double cost) {
    std::vector<double>& expected = changed_.expected;
    for (std::size_t row = 0; row < expected.size(); ++row)
        expected[row] = std::max(expected[row], least_kept * base_.expected[row]);
    changed_.log_likelihood =
        sum_weighted_logs(reads_.counts().data(), expected.data(), expected.size()) -
        more_fragments + more_likelihood;
    changed_.cost = cost;
    // A discount brings the evidence nearer to zero.
    const double gain = changed_.log_likelihood - base_.log_likelihood,
                 plain = gain - (cost - base_.cost);
    return gain >= 0 && plain < -hopeless ? plain : candidates_.advantage(base_, changed_);
}

// The others give way by the candidate's regression on them.
double Forecast::adding(std::size_t candidate) {
    const Column& column = candidates_[candidate].column;
    changes_.clear();
    if (project(column, ratios_) <= column.effective_length) return -HUGE_VAL;
    for (std::size_t row = 0; row < by_row_.size(); ++row)
        by_row_[row] = curvatures_[row] * column.masses[row];
    std::vector<double> changes(columns_.size());
    for (std::size_t at = 0; at < columns_.size(); ++at)
        changes[at] = -project(*columns_[at], by_row_);
    information_.solve(changes.data());
    by_row_ = column.masses;
    move(changes, by_row_);

    // A small column may go a few fragments below zero.
    double slope = column.effective_length, furthest = reads_.fragments() / column.effective_length;
    for (std::size_t at = 0; at < columns_.size(); ++at) {
        slope += changes[at] * columns_[at]->effective_length;
        const double room = rates_[at] + few_fragments / columns_[at]->effective_length;
        if (changes[at] < 0 && at < base_.members.size())
            furthest = std::min(furthest, -room / changes[at]);
    }
    const double length = climb(slope, furthest);
    changed_.expected = base_.expected;
    for (std::size_t row = 0; row < by_row_.size(); ++row)
        changed_.expected[row] += length * by_row_[row];

    // A member that gives way may be dropped, at some loss, and then its cost is saved.
    double saved = 0;
    for (std::size_t member = 0; member < base_.members.size(); ++member) {
        const double lost = -length * changes[member] / rates_[member];
        if (1 - lost < giving_way) saved = std::max(saved, candidates_[base_.members[member]].cost);
    }
    for (double& change : changes) change *= length;
    changes_ = std::move(changes);
    added_ = length * column.effective_length;
    std::vector<std::size_t> members = base_.members;
    members.push_back(candidate);
    std::vector<double> rates = rates_;
    rates.insert(rates.begin() + std::ptrdiff_t(base_.members.size()), length);
    return judge(length * slope, 0, candidates_.cost(members, rates) - saved);
}

const std::vector<double>& Forecast::expected_without(std::size_t member) {
    std::vector<double> changes(columns_.size());
    changes[member] = 1;
    information_.solve(changes.data());
    const double scale = -rates_[member] / changes[member];
    for (double& change : changes) change *= scale;
    changed_.expected = base_.expected;
    move(changes, changed_.expected);
    fragments_moved_ = 0;
    for (std::size_t at = 0; at < columns_.size(); ++at)
        fragments_moved_ += changes[at] * columns_[at]->effective_length;
    return changed_.expected;
}

std::vector<double> Forecast::shares() const {
    std::vector<double> shares = base_.shares;
    const std::size_t backgrounds = reads_.backgrounds().size(), members = base_.members.size();
    for (std::size_t at = 0; at < changes_.size(); ++at) {
        const std::size_t place = at < members
                                      ? backgrounds + at
                                      : std::size_t(columns_[at] - reads_.backgrounds().data());
        shares[place] *= std::max(1 + changes_[at] / rates_[at], 0.01);
    }
    shares.push_back(std::max(added_, 0.1) / reads_.fragments());
    return shares;
}

double Forecast::removing(std::size_t member) {
    expected_without(member);
    std::vector<std::size_t> members = base_.members;
    members.erase(members.begin() + std::ptrdiff_t(member));
    std::vector<double> rates = rates_;
    rates.erase(rates.begin() + std::ptrdiff_t(member));
    return judge(fragments_moved_, 0, candidates_.cost(members, rates));
}

// Newcomers start at the rates of those they replace, and one step of Newton's method follows.
double Forecast::replacing(const std::vector<std::size_t>& members) {
    std::vector<const Column*> columns = columns_;
    std::vector<double>& expected = changed_.expected = base_.expected;
    double more_fragments = 0;
    for (std::size_t at = 0; at < members.size(); ++at) {
        if (members[at] == base_.members[at]) continue;
        columns[at] = &candidates_[members[at]].column;
        add_times(*columns_[at], -rates_[at], expected.data());
        add_times(*columns[at], rates_[at], expected.data());
        more_fragments +=
            rates_[at] * (columns[at]->effective_length - columns_[at]->effective_length);
    }
    const std::vector<double>& counts = reads_.counts();
    for (std::size_t row = 0; row < by_row_.size(); ++row)
        by_row_[row] = counts[row] / std::max(expected[row], 0.3 * base_.expected[row]);
    std::vector<double> gradient(columns.size());
    for (std::size_t at = 0; at < columns.size(); ++at)
        gradient[at] = project(*columns[at], by_row_) - columns[at]->effective_length;
    std::vector<double> step = gradient;
    information_.solve(step.data());
    double gain = 0;
    for (std::size_t at = 0; at < columns.size(); ++at) gain += gradient[at] * step[at] / 2;
    double length = 1;  // no member's rate may change by more than itself
    for (std::size_t at = 0; at < members.size(); ++at)
        length =
            std::min(length, (rates_[at] + 1 / columns[at]->effective_length) / std::abs(step[at]));
    return judge(more_fragments, gain * length * (2 - length), candidates_.cost(members, rates_));
}

}  // namespace pyiso
