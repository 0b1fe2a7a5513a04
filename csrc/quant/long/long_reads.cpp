#include "quant/long/long_reads.hpp"

#include <algorithm>
#include <cmath>

#include "infer/linear.hpp"
#include "infer/random.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_pilot_loci = 300, most_pilot_paths = 150;
constexpr int rounds = 3;

// Protocols differ by about this much in the power of a molecule's length that its yield follows.
constexpr double length_bias_sd = 0.3;

std::array<double, 3> length_terms(double length) {
    return {1, std::log(length / 1000), length / 1000 - 1};
}

}  // namespace

double LengthBias::operator()(double length) const {
    const std::array<double, 3> terms = length_terms(std::clamp(length, shortest, longest));
    return std::exp(log_yield + per_log_length * terms[1] + per_kilobase * terms[2]);
}

LongReads::LongReads(const Evidence& all, const Reference& reference, const LibraryOptions& options,
                     const Executor& executor)
    : evidence_(all.select([](const CountedPath& counted) { return counted.path.is_long(); },
                           reference, executor)),
      sample_{reference, evidence_, {}} {
    for (const CountedLibrary& counted : all.counts.libraries) {
        sample_.libraries.push_back(counted.is_long() ? learn_long_library(counted.counts, options)
                                                      : Library());
    }
}

void LongReads::learn(const SampleModel& model, const Executor& executor) {
    std::vector<std::int32_t> loci = evidence_.largest_first;
    const auto paths = [&](std::int32_t locus) { return evidence_.by_locus[locus].size(); };
    const auto depth = [&](std::int32_t locus) {
        return double(paths(locus)) / double(sample_.reference.loci.loci[locus].transcripts.size());
    };
    std::stable_sort(loci.begin(), loci.end(),
                     [&](auto one, auto other) { return depth(one) > depth(other); });
    loci.resize(std::min(loci.size(), most_pilot_loci));
    std::vector<Library>& libraries = sample_.libraries;
    for (int round = 0; round < rounds; ++round) {
        std::vector<std::vector<LongReadTally>> tallies(
            loci.size(), std::vector<LongReadTally>(libraries.size()));
        std::vector<std::vector<EndEvidence>> ends(loci.size());
        executor.for_each(loci.size(), [&](std::size_t at) {
            if (paths(loci[at]) > 0)
                LongLocus(sample_, loci[at], most_pilot_paths).tally(model, tallies[at], ends[at]);
        });
        for (std::size_t library = 0; library < libraries.size(); ++library) {
            LongReadTally total;
            for (const std::vector<LongReadTally>& of_locus : tallies) total += of_locus[library];
            if (libraries[library].long_reads) libraries[library].long_reads = total.estimate();
        }
        std::vector<EndEvidence> all;
        for (const auto& of_locus : ends) all.insert(all.end(), of_locus.begin(), of_locus.end());
        sample_.end_prior = learn_end_prior(all);
    }
}

void LongReads::fit(const SampleModel& model, bool with_rivals, std::vector<FittedEnds>& ends,
                    const Executor& executor) {
    fits_.assign(ends.size(), {});
    unannotated_.assign(ends.size(), {});
    executor.for_each(ends.size(), [&](std::size_t task) {
        const std::int32_t index = evidence_.largest_first[task];
        naming_locus(sample_.reference, index, [&] {
            LongLocus locus(sample_, index);
            fits_[index] = locus.fit(model, with_rivals, ends[index]);
            unannotated_[index] = locus.unannotated(fits_[index].matrix.genes);
        });
    });
}

std::vector<double> LongReads::lengths(std::int32_t locus, const FittedEnds& ends) const {
    const Reference& reference = sample_.reference;
    const LocusParameters& parameters = ends.parameters;
    std::vector<double> found;
    for (std::size_t column = 0; column < fits_[locus].isoforms; ++column) {
        const EndForm* form = parameters.forms.empty() ? nullptr : &parameters.forms[column];
        const std::int32_t index =
            reference.loci.loci[locus].transcripts[form ? form->isoform : column];
        const double shifts =
            form ? parameters.ends[form->ends[0]].mean() + parameters.ends[form->ends[1]].mean()
                 : 0;
        found.push_back(std::max(reference.annotation.transcripts[index].length() + shifts, 100.0));
    }
    return found;
}

// A negative binomial regression of the loci's long reads on the lengths of their molecules.
void LongReads::learn_length_bias(const std::vector<LocusFit>& of_short,
                                  const std::vector<FittedEnds>& ends) {
    constexpr double overdispersion = 0.2, least_rate = 0.01;  // some fragments for each kilobase
    constexpr std::array<double, 3> ridges{1e-6, 4, 100};
    constexpr int steps = 20;
    struct Observed {
        double length, rate, reads;
    };
    std::vector<Observed> loci;
    double all_rates = 1e-3, all_reads = 1;
    for (std::size_t locus = 0; locus < fits_.size(); ++locus) {
        const LocusFit& fit = fits_[locus];
        const std::vector<double> own = lengths(std::int32_t(locus), ends[locus]);
        const LocusFit& other = of_short[locus];
        const double fragments = other.fragments();
        Observed seen{};
        for (std::size_t column = 0; column < own.size(); ++column) {
            const double rate =
                fragments * other.shares[column] / other.matrix.effective_lengths[column];
            seen.rate += rate;
            seen.length += rate * own[column];
            seen.reads += fit.shares[column];
        }
        seen.reads *= fit.fragments();
        all_rates += seen.rate;
        all_reads += seen.reads;
        if (seen.rate >= least_rate)
            loci.push_back({seen.length / seen.rate, seen.rate, seen.reads});
    }
    LengthBias& bias = length_bias_ = {std::log(all_reads / all_rates)};
    if (loci.empty()) return;
    std::sort(loci.begin(), loci.end(),
              [](auto& one, auto& other) { return one.length < other.length; });
    bias.shortest = loci[loci.size() / 50].length;
    bias.longest = loci[loci.size() - 1 - loci.size() / 50].length;
    for (int step = 0; step < steps; ++step) {
        std::vector<double> information(9);
        std::array<double, 3> scores{0, -ridges[1] * bias.per_log_length,
                                     -ridges[2] * bias.per_kilobase};
        for (std::size_t at = 0; at < 3; ++at) information[4 * at] = ridges[at];
        for (const auto [length, rate, reads] : loci) {
            const double expected = rate * bias(length),
                         weight = 1 / (1 + overdispersion * expected);
            const double limit = 3 * std::sqrt(expected / weight + 1);
            const auto terms = length_terms(std::clamp(length, bias.shortest, bias.longest));
            for (std::size_t at = 0; at < 9; ++at)
                information[at] += weight * expected * terms[at / 3] * terms[at % 3];
            for (std::size_t at = 0; at < 3; ++at)
                scores[at] += weight * std::min(reads - expected, limit) * terms[at];
        }
        Cholesky(information, 3, 1e-9).solve(scores.data());
        const double scale = 1 / std::max(std::abs(scores[0]), 1.0);
        bias.log_yield += scale * scores[0];
        bias.per_log_length += scale * scores[1];
        bias.per_kilobase += scale * scores[2];
    }
    bias.log_yield = std::max(bias.log_yield, std::log(all_reads / all_rates) - 3);
}

std::vector<double> LongReads::depths(std::int32_t locus, const FittedEnds& ends) const {
    std::vector<double> found = lengths(locus, ends);
    found.resize(fits_[locus].matrix.columns(), 1000);
    for (double& value : found) value = length_bias_(value) / long_effective_length;
    return found;
}

void LongReads::add_doubt(std::int32_t locus, const FittedEnds& ends, std::uint64_t seed,
                          Posterior& posterior) const {
    if (posterior.totals.empty()) return;
    std::vector<double> logs = lengths(locus, ends);
    for (double& value : logs) value = std::log(value);
    const LocusMatrix& matrix = fits_[locus].matrix;
    Random random(seed);
    double power = 0;
    for (std::size_t draw = 0; draw < posterior.totals.size(); ++draw) {
        double* shares = &posterior.draws[draw * matrix.columns()];
        power = draw % 2 ? -power : length_bias_sd * random.normal();  // so the mean stays
        std::vector<double> before(logs.size()),
            after(logs.size());  // by gene, which keeps its reads
        for (std::size_t column = 0; column < logs.size(); ++column) {
            if (shares[column] == 0) continue;
            before[matrix.genes[column]] += shares[column];
            after[matrix.genes[column]] += shares[column] *= std::exp(power * logs[column]);
        }
        for (std::size_t column = 0; column < logs.size(); ++column) {
            if (shares[column] > 0)
                shares[column] *= before[matrix.genes[column]] / after[matrix.genes[column]];
        }
    }
}

}  // namespace pyiso
