#include "discover/search/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

// Until the last steps. Meanwhile a weak known isoform keeps its reads from making a new one.
constexpr double known_share_of_threshold = 0.3;
constexpr double rate_change = 0.3;   // by this share, before a member's rivals are tried again
constexpr double greatest_lead = 60;  // nats

class Selector {
  public:
    Selector(Candidates& candidates, const SelectionOptions& options)
        : candidates_(candidates),
          width_(options.width),
          proposer_(candidates, options),
          stepper_(candidates, options, false),
          fit_(stepper_.fit()) {}

    // The known isoforms are fitted together and thinned out, which is quicker than adding them.
    // The simple changes come before the rest, or one new isoform would gather them all.
    Selection run(double last_margin) {
        stepper_.adopt(candidates_.fit(candidates_.known()));
        thin_out();
        if (improve_members()) thin_out();
        const Fit known_fit = fit_;
        for (const auto variants = proposer_.variants(fit_); add_best(variants);) thin_out();
        for (int before = -1; before != stepper_.steps() && stepper_.may_go_on();) {
            before = stepper_.steps();
            for (const auto newcomers = proposer_.newcomers(fit_); add_best(newcomers);) thin_out();
            if (improve_members()) thin_out();
        }
        while (stepper_.step_back(-last_margin)) continue;
        Selection selection{list_members()};
        list_displaced(known_fit, selection);
        selection.cut_short = stepper_.cut_short();
        return selection;
    }

  private:
    const Candidate& at(std::size_t member) const { return candidates_[fit_.members[member]]; }

    void thin_out() {
        while (stepper_.step_back()) continue;
    }

    // A newcomer is also tried without the member that loses most to it, if any loses much.
    bool add_best(const std::vector<std::size_t>& proposals) {
        return stepper_.step_forward(proposals, [&](auto newcomer, const Fit& larger, auto& best) {
            stepper_.offer(larger, best);
            if (!larger.has(newcomer)) return;
            std::pair<double, std::size_t> least{1, 0};  // the share that a member keeps
            for (std::size_t member = 0, before = 0; member + 1 < larger.members.size(); ++member) {
                while (fit_.members[before] != larger.members[member]) ++before;
                least = std::min(least, {larger.share(member) / fit_.share(before), member});
            }
            if (least.first < giving_way)
                stepper_.offer(candidates_.without(larger, least.second), best);
        });
    }

    std::vector<std::size_t> by_share() const {  // the largest member first
        std::vector<std::size_t> order(fit_.members.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](auto a, auto b) { return fit_.share(a) > fit_.share(b); });
        return order;
    }

    std::vector<Selected> list_members() {
        std::vector<Selected> isoforms;
        for (const std::size_t member : by_share()) {
            Selected isoform = stepper_.describe(fit_, member);
            const auto same = std::find_if(isoforms.begin(), isoforms.end(), [&](auto& one) {
                return one.known == isoform.known && is_variant(isoform.structure, one.structure);
            });
            if (same != isoforms.end()) {
                same->fragments += isoform.fragments;
                same->rate += isoform.rate;
                continue;
            }
            if (stepper_.may_test())
                isoform.statistic = stepper_.statistic(without_chain(member), fit_);
            if (isoform.known == Candidate::none) isoform.traits = find_traits(member);
            isoforms.push_back(std::move(isoform));
        }
        return isoforms;
    }

    Traits find_traits(std::size_t member) {
        const LocusReads& reads = candidates_.reads();
        const Candidate& own = at(member);
        const double rate = candidates_.rate(fit_, member);
        Traits traits;
        traits.has_host = !proposer_.hosts(fit_).empty();
        traits.is_variant = host_share(own.structure) > 0;
        for (std::size_t other = 0; other < fit_.members.size(); ++other)
            traits.neighbours += is_new_chain(other) && at(other).chain != own.chain;
        traits.has_own_junction = proposer_.own_junction(fit_, member).has_value();
        const double least_crossing = rate * reads.sample().library.read_length / decisive_ratio;
        for (const LocusGraph::Link& link : reads.graph().junctions(own.structure)) {
            ++traits.junctions;
            traits.ceiling = std::min(traits.ceiling, link.support / least_crossing);
        }
        double multi_mapped = 0;
        for (std::size_t row = 0; row < reads.multi_mapped().size(); ++row)
            multi_mapped += reads.multi_mapped()[row] * own.column.masses[row] / fit_.expected[row];
        traits.ceiling *=
            1 - std::pow(std::min(multi_mapped / own.column.effective_length, 1.0), 2) / 2;
        traits.lead = traits.junctions ? 0 : greatest_lead;
        if (traits.junctions && stepper_.may_test()) compare_with_rivals(member, traits);
        return traits;
    }

    double host_share(const Structure& structure) const {
        double most = 0;
        for (const auto& [host, share] : proposer_.hosts(fit_))
            most = std::max(most, share * is_local_change(structure, *host));
        return most;
    }

    // Those with other introns. The ones with the best forecasts are fitted.
    void compare_with_rivals(std::size_t member, Traits& traits) {
        std::vector<std::size_t> others = candidates_.known(), members = fit_.members;
        others.insert(others.end(), members.begin(), members.end());
        std::vector<std::pair<double, std::size_t>> ranked;
        for (const std::size_t rival :
             proposer_.rivals(fit_, stepper_.forecast(), member, others)) {
            const auto is_alike = [&](auto one) {
                return candidates_[one].chain == candidates_[rival].chain;
            };
            if (std::any_of(fit_.members.begin(), fit_.members.end(), is_alike)) continue;
            members[member] = rival;
            const double loss =
                fit_.cost - candidates_.cost(members) - stepper_.forecast().replacing(members);
            if (loss < greatest_lead) ranked.emplace_back(loss, rival);
        }
        std::sort(ranked.begin(), ranked.end());
        ranked.resize(std::min(ranked.size(), width_.beam + 2));
        traits.lead = greatest_lead;
        double odds = 0;  // of the same change in other hosts
        for (const auto& [loss, rival] : ranked) {
            const double lead =
                -candidates_.evidence(fit_, candidates_.replacing(fit_, member, rival));
            traits.lead = std::min(traits.lead, lead);
            if (!traits.is_variant) continue;
            const double ratio =
                host_share(candidates_[rival].structure) / host_share(at(member).structure);
            odds = std::max(odds, std::pow(ratio, 3) * std::exp(-std::max(lead, 0.0)));
        }
        traits.ceiling /= 1 + odds;
    }

    void list_displaced(const Fit& known_fit, Selection& selection) {
        for (std::size_t member = 0; member < known_fit.members.size(); ++member) {
            Selected isoform = stepper_.describe(known_fit, member);
            const auto is_it = [&](const Selected& one) { return one.known == isoform.known; };
            if (isoform.known == Candidate::none || isoform.structure.exons.size() == 1 ||
                std::any_of(selection.isoforms.begin(), selection.isoforms.end(), is_it))
                continue;
            if (stepper_.may_test())
                isoform.statistic =
                    stepper_.statistic(candidates_.without(known_fit, member), known_fit);
            selection.displaced.push_back(std::move(isoform));
        }
    }

    // The largest first. A member is looked at again only once its rate has changed.
    bool improve_members() {
        bool improved = false;
        std::vector<std::size_t> order = by_share();
        for (std::size_t& member : order) member = fit_.members[member];
        for (const std::size_t candidate : order) {
            const auto& members = fit_.members;
            const std::size_t member =
                std::find(members.begin(), members.end(), candidate) - members.begin();
            if (member == fit_.members.size()) continue;
            const double rate = candidates_.rate(fit_, member);
            double& before = improved_at_[candidate];
            if (std::abs(rate - before) < rate_change * rate) continue;
            before = rate;
            improved |= improve(member);
        }
        return improved;
    }

    // A known isoform, or an unspliced stretch, may change only its ends.
    bool improve(std::size_t member) {
        const std::vector<std::size_t> others =
            is_new_chain(member) ? proposer_.rivals(fit_, stepper_.forecast(), member, fit_.members)
                                 : proposer_.other_ends(fit_, member);
        std::vector<std::size_t> members = fit_.members;
        Stepper::Best best;
        const auto promise = [&](std::size_t at) {
            members[member] = others[at];
            return fit_.has(others[at]) ? -HUGE_VAL : stepper_.forecast().replacing(members);
        };
        stepper_.try_best(others.size(), promise, best, [&](std::size_t at) {
            stepper_.offer(candidates_.replacing(fit_, member, others[at]), best);
        });
        return stepper_.take(best);
    }

    bool is_new_chain(std::size_t member) const {
        return at(member).known == Candidate::none && at(member).structure.exons.size() > 1;
    }

    // The fit without a member, and without those that are reported with it.
    Fit without_chain(std::size_t member) {
        Fit rest = candidates_.without(fit_, member);
        const auto is_it = [&](std::size_t other) {
            return candidates_[other].known == at(member).known &&
                   is_variant(candidates_[other].structure, at(member).structure);
        };
        if (std::none_of(rest.members.begin(), rest.members.end(), is_it)) return rest;
        rest.members.erase(std::remove_if(rest.members.begin(), rest.members.end(), is_it),
                           rest.members.end());
        return candidates_.fit(rest.members);
    }

    Candidates& candidates_;
    const SearchWidth& width_;
    Proposer proposer_;
    Stepper stepper_;
    const Fit& fit_;                             // the stepper's
    std::map<std::size_t, double> improved_at_;  // by member: its rate then
};

}  // namespace

Selection select_isoforms(const LocusReads& reads, CountVariance variance,
                          const SelectionOptions& options) {
    if (reads.fragments() <= 0) return {};
    const double threshold = chi_square_for(options.p_value) / 2;
    const auto make_source = [&](auto& one) { return reads.model().make_isoform(one, 0, true); };
    Candidates candidates(reads, make_source,
                          {known_share_of_threshold * threshold, threshold, options.settled},
                          variance);
    return Selector(candidates, options).run((1 - known_share_of_threshold) * threshold);
}

}  // namespace pyiso
