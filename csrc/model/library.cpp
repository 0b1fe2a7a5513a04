#include "model/library.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <tuple>

namespace pyiso {
namespace {

// For single reads, which cannot show it: the default of Cufflinks (Trapnell et al. 2010).
constexpr double assumed_mean = 200, assumed_sd = 80;
constexpr double fewest_pairs = 50;
constexpr std::uint64_t fewest_roomy_pairs = 20, enough_roomy_pairs = 500;

void learn_strands(const LibraryCounts& counts, Strandedness given, Library& library) {
    const auto sense = double(counts.sense), antisense = double(counts.antisense);
    library.detected =
        counts.mixed ? Strandedness::unstranded : detect_strandedness(sense, antisense);
    if (counts.stated != Strandedness::detect) given = counts.stated;
    library.strandedness = given == Strandedness::detect ? library.detected : given;
    if (library.strandedness == Strandedness::unstranded) return;
    const double leak = library.strandedness == library.detected
                            ? (std::min(sense, antisense) + 1) / (sense + antisense + 2)
                            : 0.01;
    library.sense = library.strandedness == Strandedness::forward ? 1 - leak : leak;
}

// Smooths by a normal kernel, and mixes in a wider curve for the tails that a sample leaves empty.
FragmentLengths smooth(const FragmentLengths& rough, double pairs) {
    const double spread = std::max(rough.sd(), 1.0);
    const double quartiles = std::max(rough.quantile(0.75) - rough.quantile(0.25), 1);
    const double width = std::min(spread, quartiles / 1.34) * std::pow(pairs, -0.2);
    const auto reach = std::int32_t(std::ceil(4 * width));
    std::vector<double> kernel;
    for (std::int32_t step = -reach; step <= reach; ++step) {
        kernel.push_back(std::exp(-std::pow(step / width, 2) / 2));
    }
    const double kernel_total = std::accumulate(kernel.begin(), kernel.end(), 0.0);

    const FragmentLengths wide = FragmentLengths::gamma(rough.mean(), 1.25 * spread);
    const double wide_share = 0.001 + 10 / (pairs + 10);
    std::vector<double> weights(max_length + 1);
    for (std::int32_t length = 1; length <= max_length; ++length) {
        double near = 0;
        for (std::int32_t step = -reach; step <= reach; ++step) {
            near += kernel[step + reach] * rough.probability(length + step);
        }
        weights[length] =
            (1 - wide_share) * near / kernel_total + wide_share * wide.probability(length);
    }
    return FragmentLengths(std::move(weights));
}

// Outside one known exon, mates may have an unknown intron between them. Tukey's far fence cuts
// that off.
FragmentLengths without_outliers(const FragmentLengths& lengths) {
    const std::int32_t fence = 4 * lengths.quantile(0.75) - 3 * lengths.quantile(0.25);
    std::vector<double> weights;
    for (std::int32_t length = 0; length <= fence; ++length)
        weights.push_back(lengths.probability(length));
    return FragmentLengths(std::move(weights));
}

// The likeliest normal distribution, given each pair's limit, under a broad prior about the assumed
// one. A skewed curve would make a long tail out of a slight asymmetry.
FragmentLengths fit_normal(const MeasuredPairs& measured) {
    constexpr double prior_sd = 0.5;  // of the logarithms of the mean, and of the SD over the mean
    constexpr double tiny = 1e-12;    // so that one outlier does not decide
    const auto curve = [](double shift, double spread) {
        return FragmentLengths::normal(assumed_mean * std::exp(shift),
                                       assumed_sd * std::exp(shift + spread));
    };
    const auto score = [&](double shift, double spread) {
        const FragmentLengths lengths = curve(shift, spread);
        double sum = -(shift * shift + spread * spread) / (2 * prior_sd * prior_sd);
        for (std::int32_t at = 1; at <= max_length; ++at) {
            if (!measured.lengths[at] && !measured.limits[at]) continue;
            const double fitting = lengths.mass(1, std::min(at, lengths.longest()));
            sum += double(measured.lengths[at]) * std::log(lengths.probability(at) + tiny * tiny);
            sum -= double(measured.limits[at]) * std::log(fitting + tiny);
        }
        return sum;
    };
    double shift = 0, spread = 0, best = score(shift, spread);
    for (double step = 0.25; step > 0.002;) {
        const double before = best, from_shift = shift, from_spread = spread;
        for (const double next_shift : {from_shift - step, from_shift, from_shift + step}) {
            for (const double next_spread : {from_spread - step, from_spread, from_spread + step}) {
                if (std::abs(next_shift) > 2 || next_spread < -3 || next_spread > 0.75) continue;
                if (const double found = score(next_shift, next_spread); found > best) {
                    std::tie(best, shift, spread) = std::tuple(found, next_shift, next_spread);
                }
            }
        }
        if (best == before) step /= 2;
    }
    return curve(shift, spread);
}

// Keeps the shape that was `seen` as far as enough pairs had room, and adds a fitted tail.
FragmentLengths extrapolate(const FragmentLengths& seen, const MeasuredPairs& measured) {
    const FragmentLengths fitted = fit_normal(measured);
    std::int32_t edge = max_length;
    for (auto roomy = measured.limits[edge]; roomy < fewest_roomy_pairs;) {
        roomy += measured.limits[--edge];
    }
    const auto share_within = [&](const FragmentLengths& of) {
        return of.mass(1, std::min(edge, of.longest()));
    };
    const double scale = share_within(fitted) / share_within(seen);
    std::vector<double> weights(max_length + 1);
    for (std::int32_t length = 1; length <= max_length; ++length) {
        weights[length] =
            length <= edge ? scale * seen.probability(length) : fitted.probability(length);
    }
    return FragmentLengths(std::move(weights));
}

struct LearnedLengths {
    FragmentLengths lengths;
    std::uint64_t evidence;  // see Library::length_evidence
};

std::optional<LearnedLengths> estimate_lengths(const MeasuredPairs& measured, bool has_outliers) {
    const std::vector<double> lengths(measured.lengths.begin(), measured.lengths.end());
    const std::vector<double> limits(measured.limits.begin(), measured.limits.end());
    const double pairs = std::accumulate(lengths.begin(), lengths.end(), 0.0);
    if (pairs < fewest_pairs) return std::nullopt;
    const FragmentLengths rough(product_limit(lengths, limits));
    const FragmentLengths found = smooth(has_outliers ? without_outliers(rough) : rough, pairs);
    const auto roomy = std::min(std::int32_t(found.mean() + 3 * found.sd()), max_length);
    const auto evidence = std::uint64_t(std::accumulate(limits.begin() + roomy, limits.end(), 0.0));
    return LearnedLengths{evidence < fewest_roomy_pairs ? extrapolate(found, measured) : found,
                          evidence};
}

// An unannotated isoform cannot spoil the pairs inside exons, so they decide if enough have room.
std::optional<LearnedLengths> choose_lengths(const LibraryCounts& counts, bool sparse_annotation) {
    std::optional<LearnedLengths> direct = estimate_lengths(counts.in_exons, sparse_annotation);
    if (direct && direct->evidence >= enough_roomy_pairs) return direct;
    std::optional<LearnedLengths> spliced = estimate_lengths(counts.across_introns, true);
    return spliced && (!direct || spliced->evidence > direct->evidence) ? spliced : direct;
}

void learn_lengths(const LibraryCounts& counts, const LibraryOptions& options,
                   bool sparse_annotation, Library& library) {
    double mean = std::max(assumed_mean, 1.25 * library.read_length), sd = assumed_sd;
    mean = std::min(mean, double(max_length));
    if (const std::optional<LearnedLengths> learned = choose_lengths(counts, sparse_annotation)) {
        library.lengths = learned->lengths;
        library.length_source = LengthSource::learned;
        library.length_evidence = learned->evidence;
        mean = library.lengths.mean();
        sd = library.lengths.sd();
    }
    if (options.fragment_mean > 0) {
        sd *= options.fragment_mean / mean;
        mean = options.fragment_mean;
        library.length_source = LengthSource::given;
    }
    if (options.fragment_sd > 0) {
        sd = options.fragment_sd;
        library.length_source = LengthSource::given;
    }
    if (options.shape == LengthShape::normal) {
        library.lengths = FragmentLengths::normal(mean, sd);
    } else if (library.length_source != LengthSource::learned) {
        library.lengths = FragmentLengths::gamma(mean, sd);
    }
}

}  // namespace

Library learn_library(const LibraryCounts& counts, const LibraryOptions& options,
                      const PathOptions& paths) {
    Library library;
    library.trim = paths.trim;
    const auto commonest =
        std::max_element(counts.read_lengths.rbegin(), counts.read_lengths.rend());
    library.read_length =
        *commonest ? std::int32_t(counts.read_lengths.rend() - commonest) - 1 : 100;
    const auto fragments = double(counts.pairs + counts.single_reads);
    library.paired = paths.one_mate ? 0 : double(counts.pairs) / std::max(fragments, 1.0);
    library.mates_sequenced = counts.pairs > counts.single_reads / 100;
    learn_strands(counts, options.strandedness, library);
    if (options.reads_are_fragments && library.paired == 0) {
        library.lengths = FragmentLengths::fixed(library.read_length);
        library.length_source = LengthSource::read_length;
    } else {
        learn_lengths(counts, options, paths.sparse_annotation, library);
    }
    return library;
}

Library learn_long_library(const LibraryCounts& counts, const LibraryOptions& options) {
    Library library;
    learn_strands(counts, options.strandedness, library);
    std::size_t bin = 0;
    for (auto reads = counts.read_lengths[0]; 2 * reads < counts.single_reads;)
        reads += counts.read_lengths[++bin];
    library.read_length = std::int32_t(bin) * long_read_step + long_read_step / 2;
    library.paired = 0;
    library.mates_sequenced = false;
    library.length_source = LengthSource::read_length;
    library.long_reads.emplace();
    return library;
}

}  // namespace pyiso
