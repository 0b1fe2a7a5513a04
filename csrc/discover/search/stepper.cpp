#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_cells = 15'000'000;  // eight bytes each

}  // namespace

Forecast& Stepper::forecast() {
    return forecast_ ? *forecast_ : forecast_.emplace(candidates_, fit_);
}

void Stepper::adopt(Fit fit) {
    fit_ = std::move(fit);
    forecast_.reset();
}

bool Stepper::may_go_on() {
    cut_short_ |= candidates_.work() > options_.most_work || candidates_.cells() > most_cells;
    return !cut_short_;
}

double Stepper::offer(const Fit& other, Best& best) const {
    const double advantage = candidates_.advantage(fit_, other);
    if (advantage > best.advantage + 1e-6 &&
        !visited_.count({other.members.begin(), other.members.end()}))
        best = {other, advantage};
    return advantage;
}

bool Stepper::take(Best& best) {
    if (!best.fit) return false;
    visited_.emplace(fit_.members.begin(), fit_.members.end());
    adopt(std::move(*best.fit));
    ++steps_;
    return true;
}

bool Stepper::step_forward(const std::vector<std::size_t>& proposals, const Judge& judge) {
    Best best;
    const auto promise = [&](std::size_t at) {
        return fit_.has(proposals[at]) ? -HUGE_VAL : forecast().adding(proposals[at]);
    };
    const auto attempt = [&](std::size_t at) {
        std::vector<std::size_t> members = fit_.members;
        members.push_back(proposals[at]);
        forecast().adding(proposals[at]);
        judge(proposals[at], candidates_.fit(std::move(members), forecast().shares()), best);
    };
    try_best(proposals.size(), promise, best, attempt);
    return take(best);
}

bool Stepper::step_back(double least_advantage) {
    Best best{{}, least_advantage};
    try_best(
        fit_.members.size(), [&](std::size_t member) { return forecast().removing(member); }, best,
        [&](std::size_t member) { offer(candidates_.without(fit_, member), best); });
    return take(best);
}

bool Stepper::may_test() {
    if (!search_work_) search_work_ = candidates_.work();
    const bool may = candidates_.work() <= *search_work_ + options_.most_work;
    cut_short_ |= !may;
    return may;
}

Selected Stepper::describe(const Fit& of, std::size_t member) const {
    const Candidate& candidate = candidates_[of.members[member]];
    return {candidate.structure, candidate.known,
            of.share(member) * candidates_.reads().fragments(), candidates_.rate(of, member)};
}

double Stepper::statistic(const Fit& without, const Fit& with) const {
    return std::max(2 * candidates_.evidence(without, with), 0.0);
}

}  // namespace pyiso
