#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_cells = 15'000'000;  // eight bytes each
constexpr int most_steps = 200;

std::vector<std::size_t> sorted(std::vector<std::size_t> members) {
    std::sort(members.begin(), members.end());
    return members;
}

}  // namespace

Forecast& Stepper::forecast() {
    return forecast_ ? *forecast_ : forecast_.emplace(candidates_, reads_, fit_);
}

void Stepper::adopt(Fit fit) {
    fit_ = std::move(fit);
    forecast_.reset();
}

bool Stepper::may_go_on() {
    cut_short_ |= steps_ >= most_steps || candidates_.work() > options_.most_work ||
                  candidates_.cells() > most_cells;
    return !cut_short_;
}

double Stepper::offer(const Fit& other, Best& best) const {
    const double advantage = candidates_.advantage(fit_, other);
    if (advantage > best.advantage + 1e-6 && !visited_.count(sorted(other.members)))
        best = {other, advantage};
    return advantage;
}

bool Stepper::take(Best& best) {
    if (!best.fit) return false;
    visited_.insert(sorted(fit_.members));
    adopt(std::move(*best.fit));
    ++steps_;
    return true;
}

// The member that loses the largest part of its share to a newcomer, if any loses much.
std::optional<std::size_t> Stepper::displaced(const Fit& larger) const {
    std::optional<std::size_t> found;
    double least = 0.6;
    for (std::size_t member = 0, before = 0; member + 1 < larger.members.size(); ++member) {
        while (fit_.members[before] != larger.members[member]) ++before;
        const double kept = larger.share(member) / fit_.share(before);
        if (kept < least) {
            least = kept;
            found = member;
        }
    }
    return found;
}

bool Stepper::step_forward(const std::vector<std::size_t>& proposals) {
    Best best;
    const auto promise = [&](std::size_t at) {
        return fit_.has(proposals[at]) ? -HUGE_VAL : forecast().adding(proposals[at]);
    };
    const auto attempt = [&](std::size_t at) {
        std::vector<std::size_t> members = fit_.members;
        members.push_back(proposals[at]);
        forecast().adding(proposals[at]);
        const Fit larger = candidates_.fit(std::move(members), forecast().shares());
        // AIDE tests the newcomer's own gain, even where it leaves a member nothing.
        if (options_.aide && candidates_.evidence(fit_, larger) < candidates_[proposals[at]].cost)
            return;
        offer(larger, best);
        if (options_.aide || !larger.has(proposals[at])) return;
        if (const auto member = displaced(larger))
            offer(candidates_.without(larger, *member), best);
    };
    try_best(proposals.size(), promise, attempt,
             [&] { return best.fit ? 1.2 * best.advantage : -effort_.margin; });
    return take(best);
}

bool Stepper::step_back() {
    Best best;
    if (options_.aide) best.advantage = 0;
    try_best(
        fit_.members.size(), [&](std::size_t member) { return forecast().removing(member); },
        [&](std::size_t member) { offer(candidates_.without(fit_, member), best); },
        [&] { return best.fit ? HUGE_VAL : -effort_.margin; });
    return take(best);
}

void Stepper::thin_out() {
    while (step_back()) {
    }
}

}  // namespace pyiso
