// The present fit of a locus, and the steps from it to better ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "common/parallel.hpp"
#include "discover/search/candidates.hpp"
#include "discover/search/effort.hpp"
#include "discover/search/forecast.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

class Stepper {
  public:
    // The best of some fits, if it is better than the present one.
    struct Best {
        std::optional<Fit> fit;
        double advantage = 0.05;  // nats; less may be the fits' rounding
    };

    // With `tries_all`, every change is fitted, whatever its forecast.
    Stepper(const LocusReads& reads, Candidates& candidates, const SelectionOptions& options,
            const Effort& effort, bool tries_all)
        : reads_(reads),
          candidates_(candidates),
          options_(options),
          effort_(effort),
          tries_all_(tries_all) {}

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

    bool step_forward(const std::vector<std::size_t>& proposals);
    bool step_back();
    void thin_out();

    // Calls `attempt` on the best few of `count` changes by their `promise`, while that is above
    // `threshold`, which may rise; or on them all.
    template <class Promise, class Attempt, class Bar>
    void try_best(std::size_t count, const Promise& promise, const Attempt& attempt,
                  const Bar& threshold) {
        std::vector<std::pair<double, std::size_t>> ranked;
        for (std::size_t change = 0; change < count && !cut_short_; ++change) {
            stop_if_cancelled();
            const double value = promise(change);
            if (value > -HUGE_VAL) ranked.emplace_back(tries_all_ ? 0 : -value, change);
        }
        std::sort(ranked.begin(), ranked.end());
        for (std::size_t rank = 0; rank < ranked.size() && may_go_on(); ++rank) {
            if (!tries_all_ && (rank == effort_.fits || -ranked[rank].first < threshold())) break;
            attempt(ranked[rank].second);
        }
    }

  private:
    std::optional<std::size_t> displaced(const Fit& larger) const;

    const LocusReads& reads_;
    Candidates& candidates_;
    const SelectionOptions& options_;
    const Effort& effort_;
    bool tries_all_;
    Fit fit_;
    std::optional<Forecast> forecast_;  // of `fit_`
    std::set<std::vector<std::size_t>> visited_;
    int steps_ = 0;
    bool cut_short_ = false;
};

}  // namespace pyiso
