#include "discover/search/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/simd.hpp"
#include "infer/em.hpp"
#include "infer/lanes.hpp"
#include "infer/mixture.hpp"

namespace pyiso {
namespace {

// Overdispersion is measured in cells of about this many bases, whose rows rise together.
constexpr double cell_width = 200;
constexpr float trace = 1e-9f;  // keeps what no isoform explains from being expected never

struct Contrast {
    double decisive = 0, weighted_decisive = 0;  // log-likelihood, beyond the decisive ratio
    double weight = 1;                           // of the fragments that tell the fits apart
};

PYISO_VECTORISED Contrast find_contrast(const LocusReads& reads, const double* from,
                                        const double* to, CountVariance variance) {
    const double *counts = reads.counts().data(), *references = reads.references().data();
    Contrast found;
    Lanes telling = {}, weighted_telling = {};
    for (std::size_t row = 0; row < reads.counts().size(); row += lane_count) {
        const Lanes one = lanes_at(from + row), other = lanes_at(to + row);
        const Lanes low = one < other ? one : other, high = one < other ? other : one;
        const Lanes contrast = (high - low) / (high + low);
        Lanes weight = {};
        for (std::size_t lane = 0; lane < lane_count; ++lane)
            weight[lane] = variance.weight(cell_width * low[lane], references[row + lane]);
        const Lanes tells = lanes_at(counts + row) * contrast * contrast;
        telling += tells;
        weighted_telling += weight * tells;
        const auto beyond = high > decisive_ratio * low;
        for (std::size_t lane = 0;
             (beyond[0] | beyond[1] | beyond[2] | beyond[3]) && lane < lane_count; ++lane) {
            if (!beyond[lane]) continue;
            const double size =
                counts[row + lane] * std::log(high[lane] / (decisive_ratio * low[lane]));
            const double gain = other[lane] > one[lane] ? size : -size;
            found.decisive += gain;
            found.weighted_decisive += weight[lane] * gain;
        }
    }
    found.weight = (add_up(weighted_telling) + 1e-12) / (add_up(telling) + 1e-12);
    return found;
}

// Single reads may never reach the first junction or the last.
double weakest_support(const Structure& structure, const LocusReads& reads) {
    const std::vector<LocusGraph::Link> links = reads.graph().junctions(structure);
    const bool single = reads.sample().library.paired < 0.5;
    double least = HUGE_VAL;
    for (const LocusGraph::Link& link : links) {
        const bool outer = &link == &links.front() || &link == &links.back();
        if (link.support > 0 || !(single && outer)) least = std::min(least, link.support);
    }
    return least;
}

}  // namespace

bool Fit::has(std::size_t candidate) const {
    return std::find(members.begin(), members.end(), candidate) != members.end();
}

Candidates::Candidates(const LocusReads& reads, MakeSource make_source, Thresholds thresholds,
                       CountVariance variance)
    : reads_(reads),
      make_source_(std::move(make_source)),
      thresholds_(thresholds),
      variance_(variance) {
    matrix_.counts = reads.counts();
    for (const auto& [transcript, structure] : reads.graph().known()) {
        if (by_hash_.count(structure.hash())) continue;
        const double cost = std::size_t(transcript) < thresholds.settled ? 0 : thresholds.known;
        const std::size_t index = insert(structure, cost, transcript, true);
        if (candidates_[index].column.end > 0) known_.push_back(index);
    }
}

std::size_t Candidates::insert(const Structure& structure, double cost, std::int32_t known,
                               bool annotated) {
    Source source = make_source_(reads_.graph().transcript(structure));
    Column masses = reads_.weigh(source);
    // With no overdispersion, the likelihood alone says what a junction's fragments are worth.
    const bool watched = known == Candidate::none && variance_.overdispersion > 0;
    const double support = watched ? weakest_support(structure, reads_) : HUGE_VAL;
    candidates_.push_back({structure, structure.chain(), std::move(source), std::move(masses), cost,
                           known, annotated, support});
    work_ += double(reads_.counts().size());
    return by_hash_[structure.hash()] = size() - 1;
}

std::size_t Candidates::add(const Structure& structure, double prior_cost) {
    if (const auto found = by_hash_.find(structure.hash()); found != by_hash_.end())
        return found->second;
    const Segments& segments = reads_.sample().segments;
    const auto distance = [&](const Structure& other) {
        return std::abs(std::int64_t(segments.start(other.exons.front().first)) -
                        segments.start(structure.exons.front().first)) +
               std::abs(std::int64_t(segments.end(other.exons.back().last)) -
                        segments.end(structure.exons.back().last));
    };
    const std::uint64_t chain = structure.chain();
    const Candidate* nearest = nullptr;
    for (std::size_t at = 0; at < size() && candidates_[at].annotated; ++at) {
        const Candidate& other = candidates_[at];
        const bool same = structure.exons.size() > 1
                              ? other.chain == chain
                              : is_variant(structure, other.structure) &&
                                    distance(other.structure) < other.source.molecule.length();
        if (same && (!nearest || distance(other.structure) < distance(nearest->structure)))
            nearest = &other;
    }
    // An unspliced stretch is a background: it stands for an intron's own rate of pre-mRNA.
    if (structure.exons.size() == 1) prior_cost = nearest ? NAN : 0;
    if (std::isnan(prior_cost)) prior_cost = reads_.graph().on(structure.strand)->cost(structure);
    const double cost = prior_cost + (nearest ? thresholds_.known : thresholds_.novel);
    return insert(structure, cost, nearest ? nearest->known : Candidate::none, false);
}

const Column& Candidates::column(const std::vector<std::size_t>& members, std::size_t at) const {
    const std::vector<Column>& first = reads_.backgrounds();
    return at < first.size() ? first[at] : candidates_[members[at - first.size()]].column;
}

// Isoforms that differ only in their ends pay for their introns once. The discount for
// overdispersion would let an abundant one use a stray junction to fit a dip of coverage, so the
// fragments that a new isoform's junction lacks are paid for in full.
double Candidates::cost(const std::vector<std::size_t>& members,
                        const std::vector<double>& rates) const {
    double total = 0;
    const double* rate = rates.data();
    for (const std::size_t member : members) {
        const Candidate& one = candidates_[member];
        const double shortfall = (least_crossing(*rate++) + 1) / (one.support + 1);
        if (shortfall > 1) total += decisive_ratio * std::log(shortfall);
        const bool repeats = std::any_of(members.begin(), members.end(), [&](std::size_t other) {
            return candidates_[other].chain == one.chain &&
                   std::pair(candidates_[other].cost, other) < std::pair(one.cost, member);
        });
        total += repeats ? std::min(one.cost, thresholds_.novel) : one.cost;
    }
    return total;
}

Fit Candidates::fit(std::vector<std::size_t> members, std::vector<double> start) {
    const std::size_t backgrounds = reads_.backgrounds().size();
    const std::size_t rows = matrix_.rows(), columns = backgrounds + members.size();
    matrix_.effective_lengths.assign(columns, 1);
    matrix_.probabilities.resize(rows * columns);
    for (std::size_t at = 0; at < columns; ++at) {
        const Column& source = column(members, at);
        const double scale = 1 / source.effective_length;
        double* probabilities = &matrix_.probabilities[at * rows];
        for (std::size_t row = 0; row < rows; ++row)
            probabilities[row] = scale * source.masses[row];
    }
    // With many columns, their curvatures cost more than the matrix does.
    work_ += double(rows * columns) * std::max(1.0, double(columns) / 64);
    EmOptions options;
    options.tolerance = fit_tolerance;
    std::vector<double> shares = fit_em(matrix_, options, start).shares;
    shares[backgrounds - 1] = std::max<double>(shares[backgrounds - 1], trace);

    Fit found;
    found.expected.resize(rows);
    for (std::size_t at = 0; at < columns; ++at) {
        if (at >= backgrounds && shares[at] <= 0) continue;
        if (at >= backgrounds) found.members.push_back(members[at - backgrounds]);
        found.shares.push_back(shares[at]);
        const double count = shares[at] * reads_.fragments();
        const double* probabilities = matrix_.column(at);
        for (std::size_t row = 0; count > 0 && row < rows; ++row)
            found.expected[row] += count * probabilities[row];
    }
    found.log_likelihood = sum_weighted_logs(matrix_.counts.data(), found.expected.data(), rows);
    std::vector<double> rates(found.members.size());
    for (std::size_t member = 0; member < rates.size(); ++member)
        rates[member] = rate(found, member);
    found.cost = cost(found.members, rates);
    return found;
}

Fit Candidates::without(const Fit& base, std::size_t member) {
    const std::size_t backgrounds = reads_.backgrounds().size();
    std::vector<std::size_t> members = base.members;
    std::vector<double> start = base.shares;
    members.erase(members.begin() + std::ptrdiff_t(member));
    start.erase(start.begin() + std::ptrdiff_t(backgrounds + member));
    start[backgrounds - 1] += 0.1 * base.share(member);
    return fit(std::move(members), std::move(start));
}

Fit Candidates::replacing(const Fit& base, std::size_t member, const std::vector<std::size_t>& by) {
    std::vector<std::size_t> members = base.members;
    std::vector<double> start = base.shares;
    members[member] = by[0];
    members.insert(members.end(), by.begin() + 1, by.end());
    start.resize(start.size() + by.size() - 1, base.share(member));
    start[reads_.backgrounds().size() - 1] += 0.02 * base.share(member);
    return fit(std::move(members), std::move(start));
}

double Candidates::weight(double rate) const { return variance_.weight(cell_width * rate); }

// The rows that tell the two fits apart decide what their difference is worth as a whole.
double Candidates::evidence(const Fit& from, const Fit& to) const {
    const double plain = to.log_likelihood - from.log_likelihood;
    if (variance_.overdispersion == 0) return plain;
    const Contrast sums =
        find_contrast(reads_, from.expected.data(), to.expected.data(), variance_);
    return sums.weighted_decisive + (plain - sums.decisive) * sums.weight;
}

double Candidates::rate(const Fit& of, std::size_t member) const {
    return of.share(member) * reads_.fragments() /
           candidates_[of.members[member]].column.effective_length;
}

Baseline Candidates::baseline(const Fit& base) const {
    const SampleModel& sample = reads_.sample();
    const Run span = reads_.model().span();
    const auto size = std::int32_t(sample.library.lengths.mean());
    const std::size_t count = span.last - span.first + 1;
    Baseline found{{}, std::vector<float>(count, trace), std::vector<float>(count, trace)};
    std::vector<float> totals(count, trace);
    for (std::size_t member = 0; member < base.members.size(); ++member) {
        const Source& source = candidates_[base.members[member]].source;
        const std::int32_t length = source.molecule.length();
        const double amount = rate(base, member);
        std::int32_t offset = 0;
        for (const Run& run : source.runs) {
            for (SegmentId id = run.first; id <= run.last; offset += sample.segments.length(id++)) {
                const std::int32_t start =
                    std::clamp(offset + (sample.segments.length(id) - size) / 2, 0,
                               std::max(length - size, 0));
                const std::int32_t end = std::min(start + size, length);
                const double weight = amount * source.molecule.start_weight(start, end);
                totals[id - span.first] += float(amount);
                found.position_weights[id - span.first] += float(weight);
                found.weights[id - span.first] +=
                    float(weight * (sample.bias.has_gc()
                                        ? sample.bias.gc_weight(source.gc_share(start, end))
                                        : 1));
            }
        }
    }
    for (std::size_t at = 0; at < count; ++at) {
        found.position_weights[at] /= totals[at];
        found.weights[at] /= totals[at];
    }
    found.expect(base.expected, reads_);
    return found;
}

}  // namespace pyiso
