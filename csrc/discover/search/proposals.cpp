#include "discover/search/proposals.hpp"

#include <algorithm>
#include <cmath>

#include "common/sorting.hpp"

namespace pyiso {
namespace {

constexpr double least_host_share = 0.25;

}  // namespace

Proposer::Proposer(Candidates& candidates, const SelectionOptions& options)
    : reads_(candidates.reads()), candidates_(candidates), effort_(options.effort) {
    for (const StrandGraph& strand : reads_.graph().strands()) {
        for (const Structure& path : strand.offered) offered_.push_back(candidates.add(path));
    }
}

void Proposer::search(const Baseline& baseline, const StrandGraph& strand, double rate,
                      bool others_fixed, Proposals& proposals, const Structure* chain) {
    const SearchOptions options{rate, others_fixed, 1 / candidates_.weight(rate),
                                2 + (chain ? 0 : effort_), chain};
    for (const Structure& structure : search_paths(strand, reads_, baseline, options))
        proposals.push_back(candidates_.add(structure));
}

Proposer::Proposals Proposer::newcomers(const Fit& fit) {
    Proposals proposals = candidates_.known();
    proposals.insert(proposals.end(), offered_.begin(), offered_.end());
    const Baseline baseline = candidates_.baseline(fit);
    // From about the deepest isoform that the fragments could make, down to a few fragments.
    const double length = std::min(1000.0, reads_.backgrounds().back().effective_length);
    const double deepest = reads_.fragments() / length;
    const double lowest = std::max(2 / length, least_proportion * deepest);
    for (const StrandGraph& strand : reads_.graph().strands()) {
        for (double rate = deepest / 2; strand.searched && rate > lowest; rate /= decisive_ratio)
            search(baseline, strand, rate, false, proposals);
    }
    sort_distinct(proposals);
    return proposals;
}

Baseline Proposer::without(const Fit& fit, std::size_t member) const {
    Baseline baseline = candidates_.baseline(fit);
    std::vector<double> others = fit.expected;
    const double rate = candidates_.rate(fit, member);
    for (std::size_t row = 0; row < others.size(); ++row)
        others[row] -= rate * candidates_[fit.members[member]].column.masses[row];
    baseline.expect(others, reads_);
    return baseline;
}

Proposer::Proposals Proposer::other_ends(const Fit& fit, std::size_t member) {
    const Structure& own = candidates_[fit.members[member]].structure;
    Proposals proposals;
    if (const StrandGraph* strand = reads_.graph().on(own.strand))
        search(without(fit, member), *strand, candidates_.rate(fit, member), true, proposals, &own);
    return proposals;
}

HostShares Proposer::hosts(const Fit& fit) const {
    HostShares found;
    const auto is_host = [&](std::size_t member) {
        const Candidate& one = candidates_[fit.members[member]];
        return one.known != Candidate::none && one.structure.exons.size() > 1;
    };
    for (std::size_t member = 0; member < fit.members.size(); ++member) {
        if (!is_host(member)) continue;
        const Structure& host = candidates_[fit.members[member]].structure;
        double own = candidates_.rate(fit, member), top = own;
        for (std::size_t other = 0; other < fit.members.size(); ++other) {
            const Structure& rival = candidates_[fit.members[other]].structure;
            if (is_host(other) && rival.strand == host.strand && !meetings(host, rival).empty())
                top = std::max(top, candidates_.rate(fit, other));
        }
        if (own >= least_host_share * top) found.emplace_back(&host, own / top);
    }
    return found;
}

// Whether reads show the junction, and no member has it but those with the introns `chain`.
bool Proposer::is_own(const LocusGraph::Link& link, const Fit& fit, std::uint64_t chain) const {
    return link.support > 0 && std::none_of(fit.members.begin(), fit.members.end(), [&](auto one) {
               return candidates_[one].chain != chain &&
                      has_junction(candidates_[one].structure, link.from, link.to);
           });
}

std::optional<LocusGraph::Link> Proposer::own_junction(const Fit& fit, std::size_t member) const {
    const Candidate& own = candidates_[fit.members[member]];
    std::optional<LocusGraph::Link> best;
    for (const LocusGraph::Link& link : reads_.graph().junctions(own.structure)) {
        if (link.support > (best ? best->support : 0) && is_own(link, fit, own.chain)) best = link;
    }
    return best;
}

// A variant's prior is its host's share, as if splicing erred at one rate in all molecules. A
// retained intron pays more, so that where the reads cannot tell, it is left to the pre-mRNA.
Proposer::Proposals Proposer::variants(const Fit& fit) {
    const auto is_unused = [&](const LocusGraph::Link& link) { return is_own(link, fit, 0); };
    Proposals proposals;
    for (const auto& [host, share] : hosts(fit)) {
        const StrandGraph* strand = reads_.graph().on(host->strand);
        for (const Structure& detour : strand ? strand->detours(*host) : std::vector<Structure>{}) {
            const std::vector<LocusGraph::Link> links = reads_.graph().junctions(detour);
            if (!links.empty() && std::none_of(links.begin(), links.end(), is_unused)) continue;
            const Run span{detour.exons.front().first, detour.exons.back().last};
            const Structure made = joined(joined(*host, detour, span.first), *host, span.last);
            proposals.push_back(
                candidates_.add(made, links.empty() * change_cost / 2 - std::log(share)));
            for (const Run& exon : made.exons) {
                if (exon.first <= span.first && span.last <= exon.last)
                    proposals.push_back(candidates_.add({made.strand, {exon}}));
            }
        }
    }
    sort_distinct(proposals);
    return proposals;
}

Proposer::Proposals Proposer::rivals(const Fit& fit, Forecast& forecast, std::size_t member,
                                     const Proposals& others) {
    const Structure& own = candidates_[fit.members[member]].structure;
    const std::optional<LocusGraph::Link> needed = own_junction(fit, member);
    Proposals proposals = offered_;
    const auto add = [&](const Structure& made) {
        if (!needed || has_junction(made, needed->from, needed->to))
            proposals.push_back(candidates_.add(made));
    };
    for (const std::size_t index : others) {
        const Structure& other = candidates_[index].structure;
        if (other.strand != own.strand || other.exons.size() == 1) continue;
        const std::vector<SegmentId> places = meetings(own, other);
        for (auto from = places.begin(); from != places.end(); ++from) {
            const Structure left = joined(other, own, *from);
            add(left);
            add(joined(own, other, *from));
            for (auto to = from; to != places.end(); ++to) add(joined(left, other, *to));
        }
    }
    add({own.strand, {own.exons.begin() + 1, own.exons.end()}});
    add({own.strand, {own.exons.begin(), own.exons.end() - 1}});
    const StrandGraph& strand = *reads_.graph().on(own.strand);
    Baseline baseline = without(fit, member);
    search(baseline, strand, candidates_.rate(fit, member), true, proposals);
    baseline.expect(forecast.expected_without(member), reads_);
    search(baseline, strand, candidates_.rate(fit, member), false, proposals);
    sort_distinct(proposals);
    return proposals;
}

std::vector<std::array<std::size_t, 3>> Proposer::recombinants(const Fit& fit, std::size_t member) {
    const Candidate& own = candidates_[fit.members[member]];
    std::vector<std::array<std::size_t, 3>> found;
    for (std::size_t partner = 0; partner < fit.members.size(); ++partner) {
        const Structure& other = candidates_[fit.members[partner]].structure;
        // A much rarer isoform's parts could not carry the member's fragments.
        if (other.strand != own.structure.strand || other.exons.size() == 1 ||
            decisive_ratio * candidates_.rate(fit, partner) < candidates_.rate(fit, member))
            continue;
        for (const SegmentId id : meetings(own.structure, other)) {
            const Structure left = joined(own.structure, other, id),
                            right = joined(other, own.structure, id);
            if (left.chain() != own.chain && right.chain() != own.chain)
                found.push_back({partner, candidates_.add(left), candidates_.add(right)});
        }
    }
    return found;
}

}  // namespace pyiso
