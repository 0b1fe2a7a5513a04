// The candidates that are worth trying beside a fit, or in the place of one of its members.
#pragma once

#include <cstddef>
#include <vector>

#include "discover/search/forecast.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

class Proposer {
  public:
    using Proposals = std::vector<std::size_t>;  // candidates; returned sorted and distinct

    Proposer(Candidates& candidates, const SelectionOptions& options);

    bool lists_paths() const { return !listed_.empty(); }
    Proposals newcomers(const Fit& fit);  // with all the known isoforms
    Proposals rivals(const Fit& fit, Forecast& forecast, std::size_t member);

  private:
    void search(const Baseline& baseline, const StrandGraph& strand, double rate, bool others_fixed,
                Proposals& proposals);
    void move_ends(const Structure& structure, Proposals& proposals);
    void graft_ends(const Fit& fit, const Structure& structure, Proposals& proposals);

    const LocusReads& reads_;
    Candidates& candidates_;
    const SearchWidth& width_;
    std::vector<const StrandGraph*> searched_;
    Proposals listed_;  // the paths of the other strands
};

}  // namespace pyiso
