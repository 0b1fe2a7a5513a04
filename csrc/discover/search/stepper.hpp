// The present fit of a locus, and the steps from it to better ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "common/parallel.hpp"
#include "discover/search/forecast.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

class Stepper {
  public:
    static constexpr double rounding = 0.05;  // nats; a smaller advantage may be the fits' error

    // The best of some fits, if it is better than the present one.
    struct Best {
        std::optional<Fit> fit;
        double advantage = rounding;
    };

    // With `tries_all`, every change is fitted, whatever its forecast.
    Stepper(Candidates& candidates, const SelectionOptions& options, bool tries_all)
        : candidates_(candidates), options_(options), tries_all_(tries_all) {}

    const Fit& fit() const { return fit_; }
    Forecast& forecast();
    void adopt(Fit fit);
    int steps() const { return steps_; }
    bool may_go_on();
    bool cut_short() const { return cut_short_; }

    // Returns the advantage of `other`. Discounted evidence need not add up around a circle, so no
    // set is entered twice.
    double offer(const Fit& other, Best& best) const;
    bool take(Best& best);

    // `judge` gets each promising newcomer and the fit with it, and offers what it allows.
    using Judge = std::function<void(std::size_t newcomer, const Fit& larger, Best& best)>;
    bool step_forward(const std::vector<std::size_t>& proposals, const Judge& judge);
    bool step_back(double least_advantage = rounding);

    // Once the steps are over. Each test is a fit, so the tests have a bound too: that of a search.
    bool may_test();
    Selected describe(const Fit& of, std::size_t member) const;  // before its test
    double statistic(const Fit& without, const Fit& with) const;

    // Calls `attempt` on the best few of `count` changes by their `promise`, while that may beat
    // `best`; or on them all.
    template <class Promise, class Attempt>
    void try_best(std::size_t count, const Promise& promise, const Best& best,
                  const Attempt& attempt) {
        std::vector<std::pair<double, std::size_t>> ranked;
        for (std::size_t change = 0; change < count && !cut_short_; ++change) {
            stop_if_cancelled();
            const double value = promise(change);
            if (value > -HUGE_VAL) ranked.emplace_back(tries_all_ ? 0 : -value, change);
        }
        std::sort(ranked.begin(), ranked.end());
        const std::size_t effort = options_.effort;
        for (std::size_t rank = 0; rank < ranked.size() && may_go_on(); ++rank) {
            const double least = best.advantage - (best.fit ? 0 : double(1 + effort));
            if (!tries_all_ && (rank > effort * effort || -ranked[rank].first < least)) break;
            attempt(ranked[rank].second);
        }
    }

  private:
    Candidates& candidates_;
    const SelectionOptions& options_;
    bool tries_all_;
    Fit fit_;
    std::optional<Forecast> forecast_;  // of `fit_`
    std::set<std::set<std::size_t>> visited_;
    int steps_ = 0;
    std::optional<double> search_work_;  // before the first test
    bool cut_short_ = false;
};

}  // namespace pyiso
