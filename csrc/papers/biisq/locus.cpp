#include "papers/biisq/locus.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace pyiso::biisq {
namespace {

// Below this, the exponential of a term's expected log probability comes close to underflow.
constexpr double least_weight = 0.05;

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

bool in_range(const std::vector<Run>& runs, std::size_t segments) {
    return std::all_of(runs.begin(), runs.end(),
                       [&](Run run) { return run.first <= run.last && run.last < segments; });
}

double strand_share(const Locus& locus, Strand term, Strand isoform) {
    if (term == Strand::unknown) return 1;
    if (isoform == Strand::unknown) return 0.5;
    return term == isoform ? 1 - locus.wrong_strand : locus.wrong_strand;
}

}  // namespace

std::optional<Structure> Graph::best_path(const std::vector<double>& scores) const {
    const auto stop = SegmentId(nodes.size());
    std::vector<double> onward(nodes.size(), -HUGE_VAL);
    std::vector<SegmentId> choices(nodes.size(), stop);
    SegmentId start = stop;
    double best = -HUGE_VAL;
    for (SegmentId id = stop; id-- > 0;) {
        if (nodes[id].can_end) onward[id] = 0;
        for (const SegmentId to : nodes[id].next) {
            if (onward[to] <= onward[id]) continue;
            onward[id] = onward[to];
            choices[id] = to;
        }
        onward[id] += scores[id];
        if (nodes[id].can_start && onward[id] > best) {
            best = onward[id];
            start = id;
        }
    }
    if (start == stop) return std::nullopt;
    Structure path{strand, {{start, start}}};
    for (SegmentId id = choices[start]; id != stop; id = choices[id]) {
        if (id > path.exons.back().last + 1) path.exons.push_back({id, id});
        path.exons.back().last = id;
    }
    return path;
}

void Locus::check() const {
    for (const Term& term : terms) {
        require(!term.holds.empty() && in_range(term.holds, segments.size()) &&
                    in_range(term.skips, segments.size()) && term.gap_begin <= term.gap_end &&
                    term.gap_end <= segments.size(),
                "a term must hold a segment, and name only those of the locus");
        require(std::any_of(term.places.begin(), term.places.end(),
                            [](float places) { return places > 0 && std::isfinite(places); }),
                "a term must have places");
    }
    for (const Counts& sample : samples) {
        for (const auto [term, count] : sample) {
            require(term < terms.size() && count > 0 && std::isfinite(count),
                    "counts must be finite, not negative, and of the locus's terms");
        }
    }
    for (const Structure& seed : seeds) check(seed);
}

void Locus::check(const Structure& isoform) const {
    require(!isoform.exons.empty() && in_range(isoform.exons, segments.size()),
            "an isoform must hold a segment, and only those of the locus");
}

Counts Locus::pooled() const {
    std::vector<double> sums(terms.size());
    for (const Counts& sample : samples) {
        for (const auto [term, count] : sample) sums[term] += count;
    }
    Counts counts;
    for (std::uint32_t term = 0; term < sums.size(); ++term) {
        if (sums[term] > 0) counts.push_back({term, float(sums[term])});
    }
    return counts;
}

std::vector<std::uint8_t> inclusion(const Locus& locus, const Structure& isoform) {
    std::vector<std::uint8_t> held(locus.segments.size());
    for (const Run& exon : isoform.exons) std::fill(&held[exon.first], &held[exon.last] + 1, 1);
    return held;
}

Column::Column(const Locus& locus, const Structure& isoform, double eta)
    : weights(locus.terms.size()) {
    const std::vector<std::uint8_t> held = inclusion(locus, isoform);
    std::vector<std::uint32_t> before(held.size() + 1), bases_before(held.size() + 1);
    for (std::size_t id = 0; id < held.size(); ++id) {
        before[id + 1] = before[id] + held[id];
        bases_before[id + 1] = bases_before[id] + held[id] * locus.segments[id].length;
    }
    const auto holds_all = [&](Run run) {
        return before[run.last + 1] - before[run.first] == run.last + 1 - run.first;
    };
    const auto holds_any = [&](Run run) { return before[run.last + 1] > before[run.first]; };

    const double scale = eta * locus.terms_per_place;
    for (std::size_t at = 0; at < weights.size(); ++at) {
        const Term& term = locus.terms[at];
        if (!std::all_of(term.holds.begin(), term.holds.end(), holds_all) ||
            std::any_of(term.skips.begin(), term.skips.end(), holds_any))
            continue;
        const std::uint32_t gap = bases_before[term.gap_end] - bases_before[term.gap_begin];
        const std::size_t step = (gap + Term::gap_step / 2) / Term::gap_step;
        if (step >= term.places.size()) continue;
        const double places = term.places[step] * strand_share(locus, term.strand, isoform.strand);
        weights[at] = float(std::max(scale * places, least_weight));
        total += weights[at];
    }
    total = std::max({total, scale * (bases_before.back() - locus.fragment_length), least_weight});
}

std::vector<double> noise_probabilities(const Locus& locus, double epsilon) {
    std::vector<double> probabilities;
    double all = 0, exonic = 0;
    for (const Term& term : locus.terms) {
        const double places = *std::max_element(term.places.begin(), term.places.end());
        probabilities.push_back(places);
        all += places;
    }
    for (const Segment& segment : locus.segments) exonic += segment.exonic * segment.length;
    for (double& probability : probabilities) probability *= epsilon / std::max(all, exonic);
    return probabilities;
}

std::vector<double> prior_means(const std::vector<const Column*>& columns,
                                const std::vector<double>& noise) {
    std::vector<double> means;
    means.reserve(columns.size() * noise.size());
    for (const Column* column : columns) {
        for (std::size_t term = 0; term < noise.size(); ++term) {
            const double weight = column->weights[term];
            means.push_back(weight > 0 ? weight / column->total : noise[term]);
        }
    }
    return means;
}

}  // namespace pyiso::biisq
