#include "quant/bias_learning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "quant/bias_regression.hpp"
#include "quant/coverage.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_loci = 400;
constexpr double least_fragments = 30;  // for a locus or an isoform to count
constexpr std::size_t fewest_isoforms = 20;
constexpr int rounds = 4;

// Keeps a single locus from outweighing a few hundred fragments in each of its cells.
constexpr double least_overdispersion = 0.003;

// Loci with many fragments for each isoform say most, and multi-mappers are not shared out yet.
std::vector<std::int32_t> choose_loci(const Reference& reference, const Evidence& evidence,
                                      std::size_t most_isoforms, const Executor& executor) {
    std::vector<double> depths(evidence.by_locus.size());
    executor.for_each(depths.size(), [&](std::size_t locus) {
        const std::size_t isoforms = reference.loci.loci[locus].transcripts.size();
        if (isoforms > most_isoforms) return;
        double unique = 0, all = 0;
        for (const std::uint32_t index : evidence.by_locus[locus]) {
            const CountedPath& counted = evidence.counts.paths[index];
            if (!reference.segments.exonic(counted.path.first())) continue;
            unique += counted.count;
            all += evidence.fragments(counted);
        }
        if (unique >= least_fragments && unique >= 0.9 * all)
            depths[locus] = unique / double(isoforms);
    });
    std::vector<std::int32_t> loci;
    for (std::size_t locus = 0; locus < depths.size(); ++locus) {
        if (depths[locus] > 0) loci.push_back(std::int32_t(locus));
    }
    std::stable_sort(loci.begin(), loci.end(),
                     [&](auto one, auto other) { return depths[one] > depths[other]; });
    loci.resize(std::min(loci.size(), most_loci));
    return loci;
}

// The loci that a sample's model is learned from, as fitted so far.
class Pilot {
  public:
    Pilot(const SampleModel& sample, std::vector<std::int32_t> loci, const Reference& reference,
          const Evidence& evidence, const Executor& executor)
        : sample_(sample),
          loci_(std::move(loci)),
          reference_(reference),
          evidence_(evidence),
          executor_(executor),
          parameters_(loci_.size()) {}

    // Returns the prior that these ends call for.
    EndPrior fit_ends(const EndOptions& options) {
        std::vector<std::vector<EndEvidence>> by_locus(loci_.size());
        executor_.for_each(loci_.size(), [&](std::size_t at) {
            parameters_[at] = pyiso::fit_ends(sample_, reference_.loci, loci_[at], evidence_,
                                              options, &by_locus[at])
                                  .parameters;
        });
        std::vector<EndEvidence> all;
        for (const auto& ends : by_locus) all.insert(all.end(), ends.begin(), ends.end());
        return learn_end_prior(all);
    }

    std::vector<Coverage> cover() const {
        std::vector<Coverage> covered(loci_.size());
        executor_.for_each(loci_.size(), [&](std::size_t at) {
            LocusModel model(sample_, reference_.loci, loci_[at], &parameters_[at]);
            LocusFit fit = build_locus_fit(model, evidence_, loci_[at]);
            fit.maximise(1e-2);
            covered[at] = find_coverage(model, fit, evidence_, loci_[at]);
        });
        return covered;
    }

  private:
    const SampleModel& sample_;
    std::vector<std::int32_t> loci_;
    const Reference& reference_;
    const Evidence& evidence_;
    const Executor& executor_;
    std::vector<LocusParameters> parameters_;
};

CountVariance find_noise(const std::vector<Coverage>& loci, const SampleModel& sample) {
    std::vector<CellCount> cells;
    for (const Coverage& locus : loci) {
        const std::vector<CellCount> more = compare_coverage(locus, sample.bias);
        cells.insert(cells.end(), more.begin(), more.end());
    }
    const CountVariance found = fit_variance(cells, counting_variance(sample.library));
    return {found.counting, std::max(found.overdispersion, least_overdispersion)};
}

// `form` has the parts that may be used.
Bias choose_model(const std::vector<Coverage>& loci, BiasForm form, CountVariance noise,
                  const Executor& executor) {
    BiasFit best = fit_bias(flat_bias(form), loci, noise, 3, executor);
    const auto consider = [&](BiasForm other) {
        BiasFit fit = fit_bias(flat_bias(other), loci, noise, 3, executor);
        if (fit.merit <= best.merit) return;
        best = std::move(fit);
        form = other;
    };
    consider({PositionModel::distance, form.gc, form.sequence});
    consider({PositionModel::relative, form.gc, form.sequence});
    if (form.gc) consider({form.model, false, form.sequence});
    return best.bias;
}

// Each fragment's relative start, and the largest that its length allowed.
struct RelativeStarts {
    static constexpr std::size_t bins = 100, knots = 21;
    std::vector<double> starts = std::vector<double>(bins), limits = starts;
    std::size_t genes = 0;

    // A cell's fragments are spread over its placements.
    void add(const Coverage& locus) {
        const Coverage::Track& track = locus.tracks[0];
        std::vector<double> masses(locus.observed.size());
        for (const Coverage::Placement& placement : track.placements)
            masses[placement.cell] += placement.mass;
        const auto bin = [&](std::int64_t at) { return std::size_t(at) * bins / track.length; };
        for (const Coverage::Placement& placement : track.placements) {
            const double count =
                locus.observed[placement.cell] * placement.mass / masses[placement.cell];
            starts[bin(placement.start)] += count;
            limits[bin(track.length - placement.size)] += count;
        }
        ++genes;
    }

    // The curve stays level beyond the starts that most fragments had room for.
    Curve curve() const {
        const std::vector<double> shares = product_limit(starts, limits);
        const double total = std::accumulate(limits.begin(), limits.end(), 0.0);
        constexpr std::size_t reach = bins / (knots - 1);
        Curve found;
        for (std::size_t bin = 0; bin <= bins; bin += reach) {
            const std::size_t low = bin - std::min(bin, reach), high = std::min(bin + reach, bins);
            const double roomy = std::accumulate(limits.begin() + high, limits.end(), 0.0);
            const double density = std::accumulate(&shares[low], shares.data() + high, 0.0) * bins /
                                   double(high - low);
            const bool known = bin == 0 || roomy > 0.2 * total;
            found.knots.push_back(double(bin) / bins);
            found.values.push_back(known ? std::log(density + 0.01) : found.values.back());
        }
        return found;
    }
};

Bias learn_product_limit(const std::vector<Coverage>& loci) {
    RelativeStarts pooled;
    std::vector<RelativeStarts> by_class(Bias::length_classes);
    for (const Coverage& locus : loci) {
        if (locus.tracks.empty() || !locus.tracks[0].oriented) continue;
        pooled.add(locus);
        by_class[Bias::length_class(locus.tracks[0].length)].add(locus);
    }
    std::vector<Curve> curves;
    for (const RelativeStarts& starts : by_class) {
        curves.push_back((starts.genes >= fewest_isoforms ? starts : pooled).curve());
    }
    return {PositionModel::relative, curves, {}};
}

}  // namespace

// A wrong length leaves a step at the ends of the transcripts, which no smooth trend can explain.
std::optional<FragmentLengths> infer_lengths(const SampleModel& unbiased,
                                             const Reference& reference, const Evidence& evidence,
                                             const Executor& executor) {
    constexpr std::size_t most_used = 100;
    constexpr CountVariance variance{1, 0.05};
    constexpr double prior_sd = 0.3;  // of the logarithms of the mean, and of the SD over the mean
    std::vector<std::int32_t> loci = choose_loci(reference, evidence, 10, executor);
    if (loci.size() < fewest_isoforms) return std::nullopt;
    loci.resize(std::min(loci.size(), most_used));
    Library library = unbiased.library;
    const SampleModel sample{unbiased.annotation, unbiased.segments, library,
                             unbiased.bias,       nullptr,           unbiased.options};
    const Pilot pilot(sample, std::move(loci), reference, evidence, executor);
    const Bias trend(PositionModel::distance,
                     {{{0, 1}, {0, 0}}, {{500, 1500, 4000, 12000}, {0, 0, 0, 0}}}, {});
    const double mean = library.lengths.mean(), sd = library.lengths.sd();
    const auto merit = [&](double shift, double spread) {
        library.lengths =
            FragmentLengths::gamma(mean * std::exp(shift), sd * std::exp(shift + spread));
        return fit_bias(trend, pilot.cover(), variance, 2, executor).merit -
               (shift * shift + spread * spread) / (2 * prior_sd * prior_sd);
    };
    // The peak of a parabola through three values, kept within their range.
    const auto peak = [](double centre, double step, const auto& at) {
        const double low = at(centre - step), middle = at(centre), high = at(centre + step);
        const double bend = std::max(2 * middle - low - high, 1e-9);
        return centre + step * std::clamp((high - low) / (2 * bend), -1.0, 1.0);
    };
    double shift = peak(0.1, 0.3, [&](double tried) { return merit(tried, -0.2); });
    const double spread = peak(-0.3, 0.3, [&](double tried) { return merit(shift, tried); });
    shift = peak(shift, 0.12, [&](double tried) { return merit(tried, spread); });
    return FragmentLengths::gamma(mean * std::exp(shift), sd * std::exp(shift + spread));
}

LearnedBias learn_bias(BiasMethod method, const SampleModel& unbiased, const LibraryCounts& counts,
                       const Reference& reference, const Evidence& evidence,
                       const Executor& executor) {
    LearnedBias learned;
    const SampleModel sample{unbiased.annotation,
                             unbiased.segments,
                             unbiased.library,
                             learned.bias,
                             reference.gc ? &*reference.gc : nullptr,
                             unbiased.options};
    const bool by_product_limit = method == BiasMethod::product_limit;
    Pilot pilot(sample, choose_loci(reference, evidence, by_product_limit ? 1 : 60, executor),
                reference, evidence, executor);
    const auto fit_ends = [&] {
        if (sample.options.fitted_ends) learned.ends.prior = pilot.fit_ends(learned.ends);
    };
    if (method == BiasMethod::fitted && sample.options.fitted_ends && sample.gc) {
        for (const bool three_prime : {false, true})
            learned.bias.sequence[three_prime] = SequenceBias(counts.contexts[three_prime]);
    }
    const auto adopt = [&](Bias curves) {
        curves.sequence = std::move(learned.bias.sequence);
        learned.bias = std::move(curves);
    };
    fit_ends();
    std::vector<Coverage> covered = pilot.cover();
    for (const Coverage& locus : covered) {
        for (const Coverage::Track& track : locus.tracks) {
            learned.isoforms += track.fragments >= least_fragments;
        }
    }
    learned.too_few = learned.isoforms < fewest_isoforms;
    const bool learns = !learned.too_few && method != BiasMethod::none;
    learned.ends.variance = find_noise(covered, sample);
    if (learns && by_product_limit) {
        learned.bias = learn_product_limit(covered);
        if (!sample.gc) return learned;
        const Bias by_gc = fit_bias(flat_bias({PositionModel::uniform, true}), covered,
                                    find_noise(covered, sample), 4, executor)
                               .bias;
        learned.bias = {PositionModel::relative, learned.bias.position(), by_gc.gc()};
        return learned;
    }
    const BiasForm fullest{PositionModel::uniform, bool(sample.gc), learned.bias.has_sequence()};
    if (learns) {
        adopt(choose_model(covered, fullest, learned.ends.variance, executor));
    } else {
        learned.bias = {};
    }
    const bool biased =
        learned.bias.model() != PositionModel::uniform || learned.bias.needs_bases();
    for (int round = 1; round < rounds; ++round) {
        if (round % 2) fit_ends();
        if (!biased) continue;
        covered = pilot.cover();
        learned.ends.variance = find_noise(covered, sample);
        adopt(fit_bias(learned.bias, covered, learned.ends.variance, 1, executor).bias);
    }
    return learned;
}

}  // namespace pyiso
