#include "paths/libraries.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

namespace pyiso {
namespace {

// A smaller lane could not learn a model of its own, so only its strandedness sets it apart.
constexpr double fewest_to_differ = 200;
// Each library costs time, so beyond this many only strandedness starts another.
constexpr std::size_t most_by_likeness = 6;
constexpr double standard_errors = 4;
constexpr double enough_to_detect = 50;  // fragments of known orientation
constexpr double least_dissent = 0.02;   // of the fragments, for a pool to count as mixed

struct CountedLane {
    Lane lane;
    const LibraryCounts* counts;
    Strandedness strandedness;
};

struct Mean {
    double value, variance, count;

    // By more than `share` of it, and beyond chance.
    bool differs(Mean other, double share) const {
        const double gap = std::abs(value - other.value);
        return count >= enough_to_detect && other.count >= enough_to_detect &&
               gap > share * std::max(value, other.value) &&
               gap > standard_errors * std::sqrt(variance / count + other.variance / other.count);
    }
};

Mean mean_of(const LengthHistogram& histogram) {
    double count = 0, sum = 0, squares = 0;
    for (std::size_t length = 0; length < histogram.size(); ++length) {
        const auto seen = double(histogram[length]);
        count += seen;
        sum += seen * double(length);
        squares += seen * double(length * length);
    }
    const double mean = sum / std::max(count, 1.0);
    return {mean, squares / std::max(count, 1.0) - mean * mean, count};
}

// It follows bias by position, and the amount of pre-mRNA.
Mean spliced_share(const LibraryCounts& counts) {
    const auto reads = double(2 * counts.pairs + counts.single_reads);
    const double share = std::min(double(counts.spliced.total) / std::max(reads, 1.0), 1.0);
    return {share, share * (1 - share), double(counts.fragments())};
}

bool mostly_paired(const LibraryCounts& counts) { return counts.pairs > counts.single_reads; }

bool differ(const LibraryCounts& one, const LibraryCounts& other) {
    return mostly_paired(one) != mostly_paired(other) ||
           mean_of(one.read_lengths).differs(mean_of(other.read_lengths), 0.1) ||
           mean_of(one.in_exons.lengths).differs(mean_of(other.in_exons.lengths), 0.05) ||
           spliced_share(one).differs(spliced_share(other), 0.15);
}

// A lane with too few fragments to tell gets its likeliest strandedness, in a mixture whose
// weights are fitted to all lanes. So a thousand tiny lanes of one protocol stay together.
void settle_small_lanes(std::vector<CountedLane>& lanes) {
    constexpr std::array kinds{Strandedness::unstranded, Strandedness::forward,
                               Strandedness::reverse};
    constexpr std::array senses{0.5, 0.98, 0.02};
    constexpr int rounds = 30;
    using ByKind = std::array<double, kinds.size()>;
    const auto is_small = [](const LibraryCounts& counts) {
        return double(counts.sense + counts.antisense) < enough_to_detect;
    };
    ByKind weights{1, 1, 1};
    const auto posterior = [&](const CountedLane& lane) {
        ByKind shares{};
        double total = 0;
        for (std::size_t at = 0; at < kinds.size(); ++at) {
            total += shares[at] = !is_small(*lane.counts)
                                      ? kinds[at] == lane.strandedness
                                      : weights[at] * std::pow(senses[at], lane.counts->sense) *
                                            std::pow(1 - senses[at], lane.counts->antisense);
        }
        for (double& share : shares) share /= total;
        return shares;
    };
    for (int round = 0; round < rounds; ++round) {
        ByKind sums{0.5, 0.5, 0.5};
        for (const CountedLane& lane : lanes) {
            const ByKind shares = posterior(lane);
            for (std::size_t at = 0; at < kinds.size(); ++at) sums[at] += shares[at];
        }
        weights = sums;
    }
    for (CountedLane& lane : lanes) {
        const ByKind shares = posterior(lane);
        lane.strandedness = kinds[std::max_element(shares.begin(), shares.end()) - shares.begin()];
    }
    // Too few fragments show no strandedness even together.
    std::map<Strandedness, std::array<double, 2>> totals;
    for (const CountedLane& lane : lanes) {
        totals[lane.strandedness][0] += double(lane.counts->sense);
        totals[lane.strandedness][1] += double(lane.counts->antisense);
    }
    for (CountedLane& lane : lanes) {
        const auto [sense, antisense] = totals[lane.strandedness];
        if (detect_strandedness(sense, antisense) != lane.strandedness)
            lane.strandedness = Strandedness::unstranded;
    }
}

}  // namespace

// Stranded protocols put well over 80% of reads on one strand. A few reads can do so by chance.
Strandedness detect_strandedness(double sense, double antisense) {
    const double total = sense + antisense, excess = std::abs(sense - antisense);
    if (excess <= 0.6 * total || excess < 4 * std::sqrt(total)) return Strandedness::unstranded;
    return sense > antisense ? Strandedness::forward : Strandedness::reverse;
}

std::vector<CountedLibrary> group_lanes(const std::map<Lane, LibraryCounts>& lanes) {
    std::vector<CountedLane> largest_first;
    for (const auto& [lane, counts] : lanes) {
        largest_first.push_back(
            {lane, &counts, detect_strandedness(double(counts.sense), double(counts.antisense))});
    }
    const auto size = [](const LibraryCounts& counts) {
        return std::tuple(counts.fragments(), counts.sense, counts.spliced.total);
    };
    std::stable_sort(largest_first.begin(), largest_first.end(), [&](auto& one, auto& other) {
        return size(*one.counts) > size(*other.counts);
    });
    settle_small_lanes(largest_first);

    std::vector<CountedLibrary> libraries;
    std::vector<const CountedLane*> founders;
    for (const CountedLane& lane : largest_first) {
        const auto is_of_kind = [&](const CountedLane* founder) {
            return founder->lane.is_long() == lane.lane.is_long() &&
                   founder->lane.stated() == lane.lane.stated() &&
                   founder->strandedness == lane.strandedness;
        };
        auto home = std::find_if(founders.begin(), founders.end(), [&](const CountedLane* founder) {
            return is_of_kind(founder) && !differ(*founder->counts, *lane.counts);
        });
        if (home == founders.end() && (double(lane.counts->fragments()) < fewest_to_differ ||
                                       founders.size() >= most_by_likeness))
            home = std::find_if(founders.begin(), founders.end(), is_of_kind);
        const auto at = std::size_t(home - founders.begin());
        if (at == founders.size()) {
            founders.push_back(&lane);
            libraries.emplace_back().counts.stated = lane.lane.stated();
        }
        libraries[at].counts += *lane.counts;
        libraries[at].lanes.push_back(lane.lane);
    }
    for (CountedLibrary& library : libraries) std::sort(library.lanes.begin(), library.lanes.end());
    std::stable_sort(libraries.begin(), libraries.end(),
                     [&](auto& one, auto& other) { return size(one.counts) > size(other.counts); });
    return libraries;
}

LibraryCounts pool_short_reads(const std::vector<CountedLibrary>& libraries) {
    LibraryCounts pool;
    std::map<Strandedness, double> fragments;
    bool any_stated = false;
    for (const CountedLibrary& library : libraries) {
        if (library.is_long()) continue;
        const LibraryCounts& counts = library.counts;
        const bool stated = counts.stated != Strandedness::detect;
        fragments[stated ? counts.stated
                         : detect_strandedness(double(counts.sense), double(counts.antisense))] +=
            double(counts.fragments());
        any_stated |= stated;
        pool += counts;
    }
    const auto commonest = std::max_element(
        fragments.begin(), fragments.end(),
        [](const auto& one, const auto& other) { return one.second < other.second; });
    if (commonest == fragments.end()) return pool;
    pool.mixed = commonest->second < (1 - least_dissent) * double(pool.fragments());
    if (any_stated) pool.stated = pool.mixed ? Strandedness::unstranded : commonest->first;
    return pool;
}

}  // namespace pyiso
