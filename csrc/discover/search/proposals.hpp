// The candidates that are worth trying beside a fit, or in the place of one of its members. All
// candidates come in here, by `Candidates::add`.
#pragma once

#include <optional>
#include <vector>

#include "discover/search/forecast.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

// Known isoforms that are abundant enough to have variants, with their shares of the most abundant.
using HostShares = std::vector<std::pair<const Structure*, double>>;

class Proposer {
  public:
    using Proposals = std::vector<std::size_t>;  // candidates; returned sorted and distinct

    Proposer(Candidates& candidates, const SelectionOptions& options);

    HostShares hosts(const Fit& fit) const;
    // The best supported of a member's junctions that no isoform with other introns has.
    std::optional<LocusGraph::Link> own_junction(const Fit& fit, std::size_t member) const;

    Proposals variants(
        const Fit& fit);  // a host with one local change, or an intron of it unspliced
    Proposals newcomers(const Fit& fit);  // any isoform that the reads call for, and all known ones
    Proposals other_ends(const Fit& fit, std::size_t member);
    // Any path with the member's reads, and its recombinants with the `others`.
    Proposals rivals(const Fit& fit, Forecast& forecast, std::size_t member,
                     const Proposals& others);
    // For each stretch that it shares with another member: that member, and the candidates that
    // have the left part of the one and the right part of the other.
    std::vector<std::array<std::size_t, 3>> recombinants(const Fit& fit, std::size_t member);

  private:
    void search(const Baseline& baseline, const StrandGraph& strand, double rate, bool others_fixed,
                Proposals& proposals, const Structure* chain = nullptr);
    bool is_own(const LocusGraph::Link& link, const Fit& fit, std::uint64_t chain) const;
    Baseline without(const Fit& fit, std::size_t member) const;

    const LocusReads& reads_;
    Candidates& candidates_;
    std::size_t effort_;
    Proposals offered_;  // by the strands' graphs
};

}  // namespace pyiso
