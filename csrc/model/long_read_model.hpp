// How a long read departs from its molecule: it is cut short, and its junctions are misaligned.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

// The first of some classes, given by their largest values, that holds `value`; or else the last.
template <std::size_t size>
std::size_t class_of(const std::array<std::int32_t, size>& largest, std::int64_t value) {
    return std::size_t(std::lower_bound(largest.begin(), largest.end() - 1, value) -
                       largest.begin());
}

// The defaults suit noisy reads of which nothing is known.
struct LongReadModel {
    // An aligner cannot place this few bases beyond a junction. It runs on into the intron with
    // them, or puts them somewhere else.
    static constexpr std::int32_t short_anchor = 40;
    static constexpr std::int32_t longest_deletion = 45;  // as which a short intron may be aligned
    static constexpr std::array<std::int32_t, 9> read_lengths{150,  300,  500,  800,  1200,
                                                              1800, 2700, 4000, 10000};
    static constexpr std::array<std::int32_t, 6> wobbles{0, 3, 6, 12, 25, 60};
    static constexpr std::array<std::int32_t, 5> small_exons{10, 20, 30, 45, 70};

    // By its length so far: the chance at each base that a read stops short of the 5' end.
    std::array<double, read_lengths.size()> truncation{5e-4, 5e-4, 5e-4, 5e-4, 5e-4,
                                                       5e-4, 5e-4, 5e-4, 5e-4};
    double internal_starts = 0.1;  // the reads whose 3' end is not their molecule's
    // By the bases that its two sides are off in all: the chance of such a junction.
    std::array<double, wobbles.size()> wobble{0.9, 0.04, 0.025, 0.02, 0.01, 0.005};
    // By its length: the chance that the aligner leaves out an inner exon.
    std::array<double, small_exons.size()> missed_exon{0.7, 0.4, 0.15, 0.03, 0.005};

    // Each table by its name, as pairs of a class's largest value and its figure.
    std::map<std::string, std::vector<std::pair<std::int32_t, double>>> tables() const;

    double truncation_at(std::int32_t length) const {
        return std::max(truncation[class_of(read_lengths, length)], 1e-5);
    }
};

// What some reads show of that model. Each has events, and the exposure that they are a rate of.
struct LongReadTally {
    struct Rate {
        double events = 0, exposure = 0;
    };
    std::array<Rate, LongReadModel::read_lengths.size()> truncation;
    Rate internal_starts;
    std::array<double, LongReadModel::wobbles.size()> wobble{};
    std::array<Rate, LongReadModel::small_exons.size()> missed_exon;

    // `truncated` is the chance that a read of this length stopped short.
    void add_length(std::int32_t length, double truncated, double weight);
    LongReadTally& operator+=(const LongReadTally& other);
    LongReadModel estimate() const;
};

// A read as a copy of part of an isoform.
struct ChainMatch {
    double probability;  // of its junctions
    // Left and right: how far outwards from the isoform's ends it reaches, along the isoform.
    std::array<std::int32_t, 2> shifts;
    bool detached = false;  // it is unspliced, and lies wholly beyond one of those ends
};

// Nothing, if no errors of alignment could make these blocks of those exons. With a `tally`, the
// errors of a match are added to it, each with `weight`.
std::optional<ChainMatch> match_chain(const std::vector<Interval>& blocks,
                                      const std::vector<Interval>& exons,
                                      const LongReadModel& model, LongReadTally* tally = nullptr,
                                      double weight = 1);

}  // namespace pyiso
