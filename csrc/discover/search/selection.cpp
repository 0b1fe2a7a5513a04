#include "discover/search/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

constexpr double known_share_of_threshold = 0.3;

class Selector {
  public:
    Selector(Candidates& candidates, const SelectionOptions& options)
        : candidates_(candidates),
          options_(options),
          proposer_(candidates, options),
          stepper_(candidates, options, false),
          fit_(stepper_.fit()) {}

    // The known isoforms are fitted together and thinned out, which is quicker than adding them.
    // The simple changes come before the rest, or one new isoform would gather them all.
    Selection run() {
        stepper_.adopt(candidates_.fit(candidates_.known()));
        thin_out();
        if (improve_members()) thin_out();
        const Fit known_fit = fit_;
        for (const auto variants = proposer_.variants(fit_); add_best(variants);) thin_out();
        for (int before = -1; before != stepper_.steps() && stepper_.may_go_on();) {
            before = stepper_.steps();
            for (const auto newcomers = proposer_.newcomers(fit_); add_best(newcomers);) thin_out();
            if (improve_members()) thin_out();
            if (before == stepper_.steps() && exchange_parts()) thin_out();
        }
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
            if (needs_test(isoform))
                isoform.statistic = stepper_.statistic(without_chain(member), fit_);
            if (isoform.known == Candidate::none) isoform.traits = find_traits(member);
            isoforms.push_back(std::move(isoform));
        }
        return isoforms;
    }

    bool needs_test(const Selected& isoform) {
        return options_.fdr < 1 && std::size_t(isoform.known) >= options_.settled &&
               stepper_.may_test();
    }

    Traits find_traits(std::size_t member) {
        const LocusReads& reads = candidates_.reads();
        const Candidate& own = at(member);
        const std::vector<Run>& exons = own.structure.exons;
        Traits traits;
        traits.rate = candidates_.rate(fit_, member);
        double multi_mapped = 0;
        for (std::size_t row = 0; row < reads.multi_mapped().size(); ++row)
            multi_mapped += reads.multi_mapped()[row] * own.column.masses[row] / fit_.expected[row];
        const double least_crossing = candidates_.least_crossing(traits.rate);
        for (const LocusGraph::Link& link : reads.graph().junctions(own.structure))
            traits.ceiling =
                std::min(traits.ceiling, (link.support + 0.5) / (least_crossing + 1.5));
        traits.ceiling *=
            1 - std::pow(std::min(multi_mapped / own.column.effective_length, 1.0), 2) / 2;
        if (exons.size() == 1) return traits;

        const HostShares hosts = proposer_.hosts(fit_);
        count_in(own.structure, hosts, traits.own);
        traits.rests_on_coverage = !proposer_.own_junction(fit_, member);
        traits.new_ends = {true, true};
        for (const auto& [transcript, known] : reads.graph().known()) {
            traits.new_ends[0] &= known.exons.front().last != exons.front().last;
            traits.new_ends[1] &= known.exons.back().first != exons.back().first;
        }
        if (options_.fdr < 1) traits.rivals = weigh_rivals(member, hosts);
        return traits;
    }

    // A variant's prior is its host's share.
    static void count_in(const Structure& novel, const HostShares& hosts,
                         Explanation& explanation) {
        double most = 0;
        for (const auto& [host, share] : hosts)
            most = std::max(most, share * is_local_change(novel, *host));
        explanation.weight *= most > 0 ? most : 1;
        (most > 0 ? explanation.variants : explanation.others) += !hosts.empty();
    }

    // The best few isoforms in the member's place, and each pair that recombines it with another
    // member. Only the fragments that span the stretch they share can tell such a pair from it.
    std::vector<Explanation> weigh_rivals(std::size_t member, const HostShares& hosts) {
        std::vector<Explanation> rivals;
        const auto weigh = [&](const Fit& other, std::initializer_list<std::size_t> newcomers) {
            Explanation& rival = rivals.emplace_back(
                Explanation{robust_ratio(-2 * candidates_.evidence(fit_, other))});
            for (const std::size_t one : newcomers) {
                if (candidates_[one].known == Candidate::none && !has_chain(one))
                    count_in(candidates_[one].structure, hosts, rival);
            }
        };
        std::vector<std::size_t> others = candidates_.known(), members = fit_.members;
        others.insert(others.end(), members.begin(), members.end());
        std::vector<std::pair<double, std::size_t>> ranked;
        for (const std::size_t rival :
             proposer_.rivals(fit_, stepper_.forecast(), member, others)) {
            members[member] = rival;
            if (has_chain(rival) || !stepper_.may_test()) continue;
            const double advantage = stepper_.forecast().replacing(members);
            ranked.emplace_back(
                fit_.cost - candidates_.cost(members, stepper_.forecast().rates()) - advantage,
                rival);
        }
        std::sort(ranked.begin(), ranked.end());
        std::set<std::uint64_t> chains;
        for (const auto& [loss, rival] : ranked) {
            if (chains.size() == 2 + options_.effort / 2 ||
                !chains.insert(candidates_[rival].chain).second)
                continue;
            const Fit other = candidates_.replacing(fit_, member, {rival});
            if (other.has(rival)) weigh(other, {rival});
        }
        for (const auto& [partner, left, right] : proposer_.recombinants(fit_, member)) {
            if (stepper_.may_test())
                weigh(candidates_.replacing(fit_, member, {left, right}), {left, right});
        }
        return rivals;
    }

    bool has_chain(std::size_t candidate) const {
        return std::any_of(fit_.members.begin(), fit_.members.end(), [&](std::size_t one) {
            return candidates_[one].chain == candidates_[candidate].chain;
        });
    }

    void list_displaced(const Fit& known_fit, Selection& selection) {
        for (std::size_t member = 0; member < known_fit.members.size(); ++member) {
            Selected isoform = stepper_.describe(known_fit, member);
            const auto is_it = [&](const Selected& one) { return one.known == isoform.known; };
            if (isoform.known == Candidate::none || isoform.structure.exons.size() == 1 ||
                std::any_of(selection.isoforms.begin(), selection.isoforms.end(), is_it))
                continue;
            if (needs_test(isoform))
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
            if (std::min(rate, before) > giving_way * std::max(rate, before)) continue;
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
            stepper_.offer(candidates_.replacing(fit_, member, {others[at]}), best);
        });
        return stepper_.take(best);
    }

    // Two isoforms with each other's far parts explain nearly the same reads, and no change of one
    // alone leads from that pair to the true one.
    bool exchange_parts() {
        std::vector<std::vector<std::size_t>> sets;
        for (std::size_t member = 0; member < fit_.members.size(); ++member) {
            if (!is_new_chain(member)) continue;
            for (const auto& [partner, left, right] : proposer_.recombinants(fit_, member)) {
                const double ratio =
                    candidates_.rate(fit_, partner) / candidates_.rate(fit_, member);
                if (ratio > decisive_ratio || fit_.has(left) || fit_.has(right)) continue;
                sets.push_back(fit_.members);
                sets.back()[member] = left;
                sets.back()[partner] = right;
            }
        }
        Stepper::Best best;
        stepper_.try_best(
            sets.size(), [&](auto at) { return stepper_.forecast().replacing(sets[at]); }, best,
            [&](auto at) { stepper_.offer(candidates_.fit(sets[at], fit_.shares), best); });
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
    const SelectionOptions& options_;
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
    return Selector(candidates, options).run();
}

}  // namespace pyiso
