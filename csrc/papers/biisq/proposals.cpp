#include "papers/biisq/proposals.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace pyiso::biisq {
namespace {

constexpr std::size_t most_proposals = 3, draws_per_proposal = 6, most_terms_joined = 3;
constexpr double poorly_explained = 0.5;  // the share of a term's count that the fit expects
constexpr double least_forecast = 4;      // nats; any isoform costs more than this
constexpr double required = 1e6;          // the score of a segment that a path must hold

// One sample's counts, or the cohort's, beside what the fit expects.
class Forecast {
  public:
    Forecast(const Fitter& fitter, const Fit& fit, std::optional<std::size_t> sample)
        : fitter_(fitter),
          members_(fit.members),
          counts_(sample ? fitter.locus().samples[*sample] : fitter.pooled()),
          rates_(members_.size()) {
        double all = 0;
        for (std::size_t row = sample.value_or(0);
             row < (sample ? *sample + 1 : fit.fragments.size()); ++row) {
            for (std::size_t member = 0; member < members_.size(); ++member) {
                rates_[member] += fit.fragments[row][member] / column(member).total;
                all += fit.fragments[row][member];
            }
        }
        for (const TermCount& counted : counts_) {
            double& expected = expected_.emplace_back(all * fitter.noise()[counted.term]);
            for (std::size_t member = 0; member < members_.size(); ++member)
                expected += rates_[member] * column(member).weights[counted.term];
        }
    }

    // In the Poisson log-likelihood, if this share of the member's molecules were the candidate.
    double gain(std::size_t member, std::size_t candidate, double share) const {
        const Column &from = column(member), &to = fitter_[candidate].column;
        const double rate = share * rates_[member];
        double sum = rate * (from.total - to.total);
        for (std::size_t at = 0; at < counts_.size(); ++at) {
            const auto [term, count] = counts_[at];
            const double change = double(to.weights[term]) - from.weights[term];
            if (change != 0) sum += count * std::log(1 + rate * change / expected_[at]);
        }
        return sum;
    }

    // The best gain from any share of the member that is most like the candidate.
    double gain(std::size_t candidate) const {
        std::pair<double, std::size_t> nearest{HUGE_VAL, 0};
        const Column& to = fitter_[candidate].column;
        for (std::size_t member = 0; member < members_.size(); ++member) {
            const Column& from = column(member);
            double distance = from.total;
            for (const TermCount& counted : counts_)
                distance -= 2 * std::min(from.weights[counted.term], to.weights[counted.term]);
            if (rates_[member] > 0) nearest = std::min(nearest, {distance, member});
        }
        double best = -HUGE_VAL;
        for (const double share : {1.0, 0.3, 0.1, 0.02, 0.003})
            best = std::max(best, gain(nearest.second, candidate, share));
        return best;
    }

    // The poorly explained terms, each with its deviance for a count.
    Counts residuals() const {
        Counts found;
        for (std::size_t at = 0; at < counts_.size(); ++at) {
            const auto [term, count] = counts_[at];
            const double share = expected_[at] / count;
            if (share < poorly_explained)
                found.push_back({term, float(count * (share - 1 - std::log(share)))});
        }
        return found;
    }

  private:
    const Column& column(std::size_t member) const { return fitter_[members_[member]].column; }

    const Fitter& fitter_;
    const Members& members_;
    const Counts& counts_;
    std::vector<double> rates_;     // by member: its fragments for each unit of prior weight
    std::vector<double> expected_;  // by entry of `counts_`
};

std::uint32_t draw_term(const Counts& weights, Random& random) {
    double left = 0;
    for (const TermCount& one : weights) left += one.count;
    left *= random.uniform();
    for (const TermCount& one : weights) {
        if ((left -= one.count) <= 0) return one.term;
    }
    return weights.back().term;
}

// The best path by them is the one with the fewest segments apart from the isoform.
std::vector<double> likeness(const Locus& locus, const Structure& isoform) {
    std::vector<double> scores;
    for (const std::uint8_t held : inclusion(locus, isoform)) scores.push_back(held ? 1 : -1);
    return scores;
}

// With `required` for the segments that it must hold, and minus infinity for those it must skip.
std::optional<Structure> best_path_with(const Graph& graph, const std::vector<double>& scores) {
    std::optional<Structure> path = graph.best_path(scores);
    for (SegmentId id = 0; path && id < scores.size(); ++id) {
        if (scores[id] == required && !holds(*path, id)) return std::nullopt;
    }
    return path;
}

// Changes nothing, and returns false, if the term contradicts what is required already.
bool require_term(const Term& term, std::vector<double>& scores) {
    std::vector<double> changed = scores;
    for (const auto& [runs, score, opposite] : {std::tuple(&term.holds, required, -HUGE_VAL),
                                                std::tuple(&term.skips, -HUGE_VAL, required)}) {
        for (const Run& run : *runs) {
            for (SegmentId id = run.first; id <= run.last; ++id) {
                if (std::exchange(changed[id], score) == opposite) return false;
            }
        }
    }
    scores = std::move(changed);
    return true;
}

const Graph& graph_for(const Locus& locus, Strand strand, Random& random) {
    for (const Graph& graph : locus.graphs) {
        if (graph.strand == strand) return graph;
    }
    return locus.graphs[random.bits() % locus.graphs.size()];
}

bool has(const Members& members, std::size_t candidate) {
    return std::find(members.begin(), members.end(), candidate) != members.end();
}

// The candidate with the highest gain, of those that are offered with more than `gain`.
struct Best {
    double gain;
    std::optional<std::size_t> candidate = {};

    void offer(std::size_t other, double other_gain) {
        if (other_gain > gain) *this = {other_gain, other};
    }
};

}  // namespace

// Terms cover little of an isoform. The rest is copied from a member or a seed.
std::optional<std::size_t> Proposer::draw_candidate(const Fit& fit, const Counts& residuals) {
    const Locus& locus = fitter_.locus();
    const std::uint32_t first = draw_term(residuals, random_);
    const std::size_t model = locus.seeds.empty() || random_.bits() % 2
                                  ? fit.members[random_.bits() % fit.members.size()]
                                  : fitter_.add(locus.seeds[random_.bits() % locus.seeds.size()]);
    if (!has(fit.members, model) && fitter_[model].column.weights[first] > 0) return model;

    const Strand strand = locus.terms[first].strand;
    const Structure& copied = fitter_[model].structure;
    const Graph& graph =
        graph_for(locus, strand == Strand::unknown ? copied.strand : strand, random_);
    std::vector<double> scores = likeness(locus, copied);
    for (double& score : scores) score += 0.1 * random_.normal();
    require_term(locus.terms[first], scores);
    std::optional<Structure> path = best_path_with(graph, scores);
    for (std::size_t more = random_.bits() % most_terms_joined; path && more > 0; --more) {
        if (!require_term(locus.terms[draw_term(residuals, random_)], scores)) continue;
        std::optional<Structure> wider = best_path_with(graph, scores);
        if (!wider) break;
        path = std::move(wider);
    }
    if (!path) return std::nullopt;
    return fitter_.add(*path);
}

const Members& Proposer::neighbours(std::size_t candidate) {
    const auto [entry, is_new] = neighbours_.try_emplace(candidate);
    Members& found = entry->second;
    if (!is_new) return found;
    const Locus& locus = fitter_.locus();
    const Structure& isoform = fitter_[candidate].structure;
    const Graph& graph = graph_for(locus, isoform.strand, random_);
    std::vector<double> scores = likeness(locus, isoform);
    for (SegmentId id = 0; id < scores.size(); ++id) {
        if (!locus.segments[id].exonic) continue;
        const double own = std::exchange(scores[id], scores[id] > 0 ? -HUGE_VAL : required);
        if (const std::optional<Structure> path = best_path_with(graph, scores)) {
            const std::size_t neighbour = fitter_.add(*path);
            if (!has(found, neighbour)) found.push_back(neighbour);
        }
        scores[id] = own;
    }
    return found;
}

// An isoform that lies within another has no term of its own, and so leaves none poorly explained.
std::optional<std::size_t> Proposer::best_split(const Fit& fit, const Members& taken) {
    const Forecast forecast(fitter_, fit, std::nullopt);
    Best best{least_forecast};
    for (std::size_t member = 0; member < fit.members.size(); ++member) {
        for (const std::size_t neighbour : neighbours(fit.members[member])) {
            if (has(taken, neighbour)) continue;
            for (const double share : {0.5, 0.1})
                best.offer(neighbour, forecast.gain(member, neighbour, share));
        }
    }
    return best.candidate;
}

// Pooling shows what many samples share faintly, and one sample shows which terms go together.
Members Proposer::propose(const Fit& fit, const Members& refused) {
    Members taken = refused;
    taken.insert(taken.end(), fit.members.begin(), fit.members.end());
    const std::size_t before = taken.size();
    for (std::size_t turn = 0; turn < most_proposals; ++turn) {
        std::optional<std::size_t> sample;
        if (turn + 1 == most_proposals) sample = random_.bits() % fit.fragments.size();
        const Forecast forecast(fitter_, fit, sample);
        const Counts residuals = forecast.residuals();
        Best best{least_forecast};
        for (std::size_t draw = 0; !residuals.empty() && draw < draws_per_proposal; ++draw) {
            const std::optional<std::size_t> drawn = draw_candidate(fit, residuals);
            if (drawn && !has(taken, *drawn)) best.offer(*drawn, forecast.gain(*drawn));
        }
        if (best.candidate) taken.push_back(*best.candidate);
    }
    if (taken.size() < before + most_proposals) {
        if (const std::optional<std::size_t> split = best_split(fit, taken))
            taken.push_back(*split);
    }
    return {taken.begin() + before, taken.end()};
}

Members Proposer::revisions(const Fit& fit, std::size_t member, double least_gain) {
    const Forecast forecast(fitter_, fit, std::nullopt);
    Members changed = fit.members;
    const double prior = fitter_.log_prior(changed);
    std::vector<std::pair<double, std::size_t>> gains;
    for (const std::size_t neighbour : neighbours(fit.members[member])) {
        if (has(fit.members, neighbour)) continue;
        changed[member] = neighbour;
        const double gain =
            forecast.gain(member, neighbour, 1) + fitter_.log_prior(changed) - prior;
        if (gain > least_gain) gains.emplace_back(gain, neighbour);
    }
    std::sort(gains.rbegin(), gains.rend());
    Members ranked;
    for (const auto& [gain, neighbour] : gains) ranked.push_back(neighbour);
    return ranked;
}

}  // namespace pyiso::biisq
