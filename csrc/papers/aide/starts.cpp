#include "papers/aide/starts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyiso {
namespace {

constexpr double least_fragments = 20;  // for a gene's shares to be worth learning from
constexpr double least_expected = 2;    // and for an exon's
constexpr double least_density = 0.01;
constexpr std::size_t fewest_examples = 20, most_examples = 1000;

}  // namespace

LogNormal::LogNormal(const FragmentLengths& seen)
    : shortest(seen.quantile(0.001)), longest(seen.quantile(0.999)) {
    double mean = 0, square = 0;
    for (std::int32_t length = 1; length <= seen.longest(); ++length) {
        mean += seen.probability(length) * std::log(length);
        square += seen.probability(length) * std::pow(std::log(length), 2);
    }
    median = std::exp(mean);
    shape = std::sqrt(std::max(square - mean * mean, 1e-6));
}

FragmentLengths LogNormal::lengths() const {
    std::vector<double> weights(std::size_t(longest) + 1);
    for (std::int32_t length = std::max(shortest, 1); length <= longest; ++length) {
        weights[length] = std::exp(-std::pow(std::log(length / median) / shape, 2) / 2) / length;
    }
    return FragmentLengths(std::move(weights));
}

StartRegression::StartRegression(const Reference& reference, const Evidence& evidence,
                                 const FragmentLengths& lengths, bool learn,
                                 const Executor& executor)
    : reference_(reference) {
    for (std::size_t locus = 0; learn && locus < reference.loci.loci.size(); ++locus) {
        const std::vector<std::int32_t>& transcripts = reference.loci.loci[locus].transcripts;
        if (transcripts.size() == 1)
            add_examples(reference.annotation.transcripts[transcripts[0]], evidence, lengths,
                         locus);
    }
    if (examples_.size() < fewest_examples) {
        examples_.clear();
        return;
    }
    const std::size_t kept = std::min(examples_.size(), most_examples);
    for (std::size_t at = 0; at < kept; ++at)
        examples_[at] = examples_[at * examples_.size() / kept];
    examples_.resize(kept);
    choose_bandwidths(executor);
}

std::vector<Run> StartRegression::subexons(const Transcript& transcript) const {
    const Segments& segments = reference_.segments;
    std::vector<Run> found;
    for (const Interval& exon : transcript.exons) {
        const Run run = segments.run(transcript.contig, exon);
        for (SegmentId id = run.first; id <= run.last; id = found.back().last + 1) {
            found.push_back({id, segments.advance(id, segments.stretch_end(id) - 1)});
        }
    }
    if (transcript.strand == Strand::reverse) std::reverse(found.begin(), found.end());
    return found;
}

StartRegression::Features StartRegression::describe(Run exon, const Transcript& transcript) const {
    const Segments& segments = reference_.segments;
    const double length = segments.length(exon);
    double strong = 0;
    for (SegmentId id = exon.first; reference_.gc && id <= exon.last; ++id)
        strong += reference_.gc->count(id, segments.length(id));
    double before = 0;
    for (const Interval& one : transcript.exons)
        before += std::clamp(segments.start(exon.first) - one.start, 0, one.length());
    const double position = (before + length / 2) / transcript.length();
    return {strong / length, transcript.strand == Strand::reverse ? 1 - position : position,
            length / transcript.length()};
}

void StartRegression::add_examples(const Transcript& transcript, const Evidence& evidence,
                                   const FragmentLengths& lengths, std::size_t locus) {
    const std::vector<Run> exons = subexons(transcript);
    const PathKind of_other_end =
        transcript.strand == Strand::reverse ? PathKind::left_read : PathKind::right_read;
    std::vector<double> shares(exons.size());
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        if (!counted.path.whole() || counted.path.kind() == of_other_end) continue;
        const SegmentId start =
            transcript.strand == Strand::reverse ? counted.path.last() : counted.path.first();
        for (std::size_t at = 0; at < exons.size(); ++at) {
            if (exons[at].first <= start && start <= exons[at].last)
                shares[at] += evidence.fragments(counted);
        }
    }
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    const Molecule even(transcript.length(), false, lengths);
    std::int32_t passed = 0;
    for (std::size_t at = 0; total >= least_fragments && at < exons.size(); ++at) {
        const std::int32_t length = reference_.segments.length(exons[at]);
        const double places = even.mass({{passed, passed + length - 1}});
        const double expected = total * places / even.effective_length();
        if (expected >= least_expected)
            examples_.push_back({describe(exons[at], transcript), shares[at] / expected});
        passed += length;
    }
}

double StartRegression::predict(const Features& features, const Features& bandwidths,
                                const Example* left_out) const {
    double sum = 0, weights = 0;
    for (const Example& example : examples_) {
        double distance = 0;
        for (std::size_t at = 0; at < features.size(); ++at) {
            const double step = (features[at] - example.features[at]) / bandwidths[at];
            distance += step * step;
        }
        // Far from every example, where the kernels would vanish, this gives their mean.
        const double weight = &example == left_out ? 0
                              : distance < 400     ? std::exp(-distance / 2)
                                                   : 1e-87;
        sum += weight * example.density;
        weights += weight;
    }
    return sum / weights;
}

// Least squares by leaving one out, one bandwidth at a time, from Silverman's rule.
void StartRegression::choose_bandwidths(const Executor& executor) {
    const auto count = double(examples_.size());
    for (std::size_t at = 0; at < bandwidths_.size(); ++at) {
        double mean = 0, square = 0;
        for (const Example& example : examples_) {
            mean += example.features[at] / count;
            square += example.features[at] * example.features[at] / count;
        }
        bandwidths_[at] =
            std::sqrt(std::max(square - mean * mean, 1e-12)) * std::pow(count, -1.0 / 7);
    }
    constexpr std::array<double, 5> factors{1, 0.25, 0.5, 2, 4};
    for (std::size_t turn = 0; turn < 2 * bandwidths_.size(); ++turn) {
        std::array<double, factors.size()> errors{};
        executor.for_each(factors.size(), [&](std::size_t at) {
            Features tried = bandwidths_;
            tried[turn % tried.size()] *= factors[at];
            for (const Example& example : examples_)
                errors[at] +=
                    std::pow(predict(example.features, tried, &example) - example.density, 2);
        });
        bandwidths_[turn % bandwidths_.size()] *=
            factors[std::size_t(std::min_element(errors.begin(), errors.end()) - errors.begin())];
    }
}

Source StartRegression::make_source(const Transcript& transcript, const LocusModel& model) const {
    const Segments& segments = reference_.segments;
    StartWeights weights;
    if (!examples_.empty()) {
        for (const Run& exon : subexons(transcript)) {
            const double density = predict(describe(exon, transcript), bandwidths_, nullptr);
            weights.steps.insert(weights.steps.end(), std::size_t(segments.length(exon)),
                                 float(std::max(density, least_density)));
        }
    }
    Source source = model.make_isoform(transcript, 0, false);
    source.molecule = {transcript.length(), transcript.strand == Strand::reverse,
                       model.sample().library.lengths, std::move(weights)};
    source.effective_length = std::max(source.molecule.effective_length(), least_effective_length);
    return source;
}

}  // namespace pyiso
