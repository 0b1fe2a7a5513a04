// The candidates that are worth trying beside a fit, or in the place of one of its members.
#pragma once

#include <cstddef>
#include <vector>

#include "discover/search/candidates.hpp"
#include "discover/search/effort.hpp"
#include "discover/search/forecast.hpp"

namespace pyiso {

class Proposer {
  public:
    using Proposals =
        std::vector<std::size_t>;  // candidates; those returned are sorted and distinct

    // `most_listed` is as in SelectionOptions.
    Proposer(const LocusGraph& graph, const LocusReads& reads, Candidates& candidates,
             const Effort& effort, std::size_t most_listed);

    bool lists_paths() const { return !listed_.empty(); }
    Proposals newcomers(const Fit& fit);  // with all the known isoforms
    Proposals rivals(const Fit& fit, Forecast& forecast, std::size_t member);

  private:
    void search(const SearchGround& ground, const StrandGraph& strand, double rate,
                bool others_fixed, Proposals& proposals);
    void move_ends(const Structure& structure, Proposals& proposals);
    void borrow_ends(const Fit& fit, const Structure& structure, Proposals& proposals);

    const LocusGraph& graph_;
    const LocusReads& reads_;
    Candidates& candidates_;
    const Effort& effort_;
    std::vector<const StrandGraph*> searched_;
    Proposals listed_;  // the paths of the other strands
};

}  // namespace pyiso
