#include "papers/biisq/search.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "common/parallel.hpp"
#include "papers/biisq/proposals.hpp"

namespace pyiso::biisq {
namespace {

constexpr int most_rounds = 60;
constexpr int most_idle_rounds = 3;  // in a row, before a restart ends
constexpr std::size_t most_revisions_tried = 3;
constexpr double least_share_kept = 0.7;
// With this many that fit no other isoform, and one more for each sample, a merge is hopeless.
constexpr double most_own_fragments = 20;

double fragments_of(const Fit& fit, std::size_t member) {
    double sum = 0;
    for (const std::vector<double>& row : fit.fragments) sum += row[member];
    return sum;
}

// Whether the member is new since `before`, or has lost a good part of its fragments.
bool is_disturbed(const Fit& fit, std::size_t member, const Fit& before) {
    const auto old = std::find(before.members.begin(), before.members.end(), fit.members[member]);
    return old == before.members.end() ||
           fragments_of(fit, member) <
               least_share_kept * fragments_of(before, std::size_t(old - before.members.begin()));
}

// The positions of the members, from the one with fewest fragments.
std::vector<std::size_t> smallest_first(const Fit& fit) {
    std::vector<double> totals;
    for (std::size_t at = 0; at < fit.members.size(); ++at) totals.push_back(fragments_of(fit, at));
    std::vector<std::size_t> order(totals.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t one, std::size_t other) {
        return totals[one] < totals[other];
    });
    return order;
}

class Search {
  public:
    Search(Fitter& fitter, std::uint64_t seed) : fitter_(fitter), proposer_(fitter, seed) {}

    Fit run(const Members& start) {
        Fit fit = fitter_.fit(start).value();
        merge(fit);
        revise_all(fit);
        Members refused;  // since the catalogue last changed
        for (int round = 0, idle = 0;
             round < most_rounds && idle < most_idle_rounds && !fitter_.exhausted(); ++round) {
            stop_if_cancelled();
            const Members proposed = proposer_.propose(fit, refused);
            refused.insert(refused.end(), proposed.begin(), proposed.end());
            idle = grow(fit, proposed) ? 0 : idle + 1;
            if (idle == 0) refused.clear();
        }
        revise_all(fit);
        merge(fit);
        return fit;
    }

    // A forecast holds the other isoforms fixed, and so misses changes that they would make up for.
    void polish(Fit& fit) {
        for (bool changed = true; std::exchange(changed, false);) {
            for_each_member(fit, [&](std::size_t member) {
                changed |=
                    revise(fit, member, -HUGE_VAL, most_revisions_tried) || split(fit, member);
            });
        }
        merge(fit);
    }

  private:
    bool improve(Fit& fit, const Members& members) {
        std::optional<Fit> better = fitter_.fit(members, fit.bound);
        if (better) fit = std::move(*better);
        return better.has_value();
    }

    // Calls `visit` with the position of each member, unless an earlier call has removed it.
    template <class Visit>
    void for_each_member(Fit& fit, const Visit& visit) {
        const Members before = fit.members;
        for (const std::size_t at : smallest_first(fit)) {
            const auto now = std::find(fit.members.begin(), fit.members.end(), before[at]);
            if (now != fit.members.end() && !fitter_.exhausted())
                visit(std::size_t(now - fit.members.begin()));
        }
    }

    // An isoform is merged into the others, which take its fragments, if the bound then rises. Only
    // those that were disturbed since `before` are tried.
    void merge(Fit& fit, const Fit& before = {}) {
        const double most_own = most_own_fragments + double(fit.fragments.size());
        for_each_member(fit, [&](std::size_t member) {
            if (fit.members.size() == 1 || !is_disturbed(fit, member, before) ||
                fitter_.own_fragments(fit.members, member) > most_own)
                return;
            Members fewer = fit.members;
            fewer.erase(fewer.begin() + member);
            improve(fit, fewer);
        });
    }

    bool revise(Fit& fit, std::size_t member, double least_gain, std::size_t most_tried) {
        Members changed = fit.members, ranked = proposer_.revisions(fit, member, least_gain);
        ranked.resize(std::min(ranked.size(), most_tried));
        return std::any_of(ranked.begin(), ranked.end(), [&](std::size_t revised) {
            changed[member] = revised;
            return improve(fit, changed);
        });
    }

    // One member can stand in for two isoforms: itself and a neighbour, or two of its neighbours.
    bool split(Fit& fit, std::size_t member) {
        Members parts = proposer_.revisions(fit, member, -HUGE_VAL);
        parts.resize(std::min(parts.size(), most_revisions_tried));
        parts.insert(parts.begin(), fit.members[member]);
        Members changed = fit.members;
        changed.emplace_back();
        for (std::size_t second = 1; second < parts.size(); ++second) {
            for (std::size_t first = 0; first < second && !fitter_.exhausted(); ++first) {
                changed[member] = parts[first];
                changed.back() = parts[second];
                if (improve(fit, changed)) return true;
            }
        }
        return false;
    }

    void revise_all(Fit& fit, const Fit& before = {}) {
        for_each_member(fit, [&](std::size_t member) {
            if (is_disturbed(fit, member, before)) revise(fit, member, 0, 1);
        });
    }

    // A proposal may pay only once it has replaced a member, so it is judged after the merges.
    // Returns whether the catalogue changed.
    bool grow(Fit& fit, Members members) {
        Fit next = fit;
        if (!members.empty()) {
            members.insert(members.end(), fit.members.begin(), fit.members.end());
            next = fitter_.fit(members).value();
            merge(next, fit);
        }
        if (next.bound < fit.bound) next = fit;
        revise_all(next, fit);
        const bool changed = !std::is_permutation(next.members.begin(), next.members.end(),
                                                  fit.members.begin(), fit.members.end());
        fit = std::move(next);
        return changed;
    }

    Fitter& fitter_;
    Proposer proposer_;
};

// The paper's start: an isoform with every segment, or as many as a path can have.
Members longest_paths(Fitter& fitter) {
    const std::vector<double> ones(fitter.locus().segments.size(), 1);
    Members members;
    for (const Graph& graph : fitter.locus().graphs) {
        if (const std::optional<Structure> path = graph.best_path(ones))
            members.push_back(fitter.add(*path));
    }
    if (members.empty()) throw std::invalid_argument("the locus must have a path");
    return members;
}

Solution describe(const Fitter& fitter, const Fit& fit) {
    Solution solution{{}, Table(fit.fragments.size()), fit.bound};
    const std::vector<std::size_t> order = smallest_first(fit);
    for (auto at = order.rbegin(); at != order.rend(); ++at) {
        solution.isoforms.push_back(fitter[fit.members[*at]].structure);
        for (std::size_t sample = 0; sample < fit.fragments.size(); ++sample)
            solution.fragments[sample].push_back(fit.fragments[sample][*at]);
    }
    return solution;
}

}  // namespace

Solution solve(const Locus& locus, const Options& options, std::uint64_t seed) {
    locus.check();
    if (options.restarts == 0 || options.batch == 0)
        throw std::invalid_argument("there must be a restart, and a sample in a batch");
    Fitter fitter(locus, options, seed);
    if (fitter.pooled().empty()) return {{}, Table(locus.samples.size())};

    const Members longest = longest_paths(fitter);
    Members seeded = longest;
    for (const Structure& structure : locus.seeds) seeded.push_back(fitter.add(structure));
    Search search(fitter, seed);
    Fit best = search.run(seeded);
    const bool cut_short = fitter.exhausted();
    for (std::size_t restart = 1; restart < options.restarts && !fitter.exhausted(); ++restart) {
        Fit found = search.run(restart % 2 ? longest : seeded);
        if (found.bound > best.bound) best = std::move(found);
    }
    search.polish(best);
    Solution solution = describe(fitter, best);
    solution.cut_short = cut_short;
    return solution;
}

}  // namespace pyiso::biisq
