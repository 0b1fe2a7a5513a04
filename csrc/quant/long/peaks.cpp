#include "quant/long/peaks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyiso {
namespace {

constexpr std::size_t most_peaks = 24;
constexpr std::int32_t flank = 150;  // in which the density beside a peak is measured
constexpr double fewest_reads = 2, standard_deviations = 3;

}  // namespace

Peaks::Peaks(std::vector<ReadEnd> ends) {
    std::sort(ends.begin(), ends.end(),
              [](ReadEnd one, ReadEnd other) { return one.position < other.position; });
    std::vector<std::int64_t> positions;
    std::vector<double> before{0};  // the reads before each position
    for (const ReadEnd& end : ends) {
        if (positions.empty() || positions.back() != end.position) {
            positions.push_back(end.position);
            before.push_back(before.back());
        }
        before.back() += end.count;
    }
    const auto below = [&](std::int64_t position) {
        return before[std::lower_bound(positions.begin(), positions.end(), position) -
                      positions.begin()];
    };
    const auto within = [&](std::int64_t low, std::int64_t high) {
        return below(high + 1) - below(low);
    };
    std::vector<std::pair<double, std::int64_t>> highest_first;
    for (const std::int64_t centre : positions) {
        const double reads = within(centre - reach, centre + reach);
        // Of windows with much the same reads, the one with most near its centre is best.
        if (reads >= fewest_reads)
            highest_first.emplace_back(-reads - within(centre - reach / 4, centre + reach / 4),
                                       centre);
    }
    std::sort(highest_first.begin(), highest_first.end());

    for (const auto& candidate : highest_first) {
        const std::int64_t centre = candidate.second, low = centre - reach, high = centre + reach;
        const auto overlaps = [&](const Peak& peak) {
            return std::abs(peak.centre - centre) < width;
        };
        if (std::any_of(peaks_.begin(), peaks_.end(), overlaps)) continue;
        const auto outside_peaks = [&](std::int64_t from, std::int64_t to) {
            double reads = within(from, to);
            for (const Peak& peak : peaks_) {
                const std::int64_t start = std::max<std::int64_t>(from, peak.centre - reach),
                                   end = std::min(to, std::int64_t{peak.centre} + reach);
                if (start <= end) reads -= within(start, end);
            }
            return reads;
        };
        const double expected =
            std::max(outside_peaks(low - flank, low - 1), outside_peaks(high + 1, high + flank)) *
            width / flank;
        const double reads = within(low, high);
        if (reads < expected + standard_deviations * std::sqrt(expected)) continue;
        const auto middle = std::lower_bound(before.begin(), before.end(), below(low) + reads / 2);
        peaks_.push_back(
            {std::int32_t(centre), std::int32_t(positions[middle - before.begin() - 1])});
        if (peaks_.size() == most_peaks) break;
    }
}

int Peaks::find(std::int32_t position) const {
    for (std::size_t at = 0; at < peaks_.size(); ++at) {
        if (std::abs(peaks_[at].centre - position) <= reach) return int(at);
    }
    return none;
}

}  // namespace pyiso
