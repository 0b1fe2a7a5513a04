#include "quant/intron_lumps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pyiso {
namespace {

constexpr double times_median = 3;  // a denser segment is a lump, and is cut down to the median
constexpr double always_kept = 8;   // fragments more, for counting noise

}  // namespace

// The median is over intronic segments, so that short introns, which are spliced slowly and lie
// near exons, have their say. Segments too short to hold a fragment are left out.
double IntronLumps::median_density(Run span, const std::vector<double>& counts) const {
    constexpr std::int32_t shortest = 300;
    std::vector<double> densities;
    for (SegmentId id = span.first; id <= span.last; ++id) {
        if (counts[id - first_] < 0 || segments_.length(id) < shortest) continue;
        densities.push_back((counts[id - first_] + 1) / segments_.length(id));
    }
    if (densities.empty()) return HUGE_VAL;
    const auto median = densities.begin() + (densities.size() - 1) / 2;
    std::nth_element(densities.begin(), median, densities.end());
    return *median;
}

IntronLumps::IntronLumps(const LocusModel& model, const Evidence& evidence, std::int32_t locus)
    : segments_(model.segments()), first_(model.span().first), last_(model.span().last) {
    if (model.sources().size() == model.isoforms()) return;
    std::vector<double> counts(last_ - first_ +
                               1);  // -1 where the segment is not the locus's intron
    for (SegmentId id = first_; id <= last_; ++id) {
        if (segments_.exonic(id) || !model.owns(id)) counts[id - first_] = -1;
    }
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const SegmentId id = counted.path.first();
        if (id < first_ || !intronic(counted.path) || counts[id - first_] < 0) continue;
        if (counted.path.kind() != PathKind::broken)
            counts[id - first_] += evidence.fragments(counted);
    }
    if (*std::max_element(counts.begin(), counts.end()) <= always_kept) return;

    std::vector<double> levels(counts.size());
    for (std::size_t source = model.isoforms(); source < model.sources().size(); ++source) {
        const Run span = model.sources()[source].runs[0];
        const double of_gene = median_density(span, counts);
        for (SegmentId id = span.first; id <= span.last; ++id) {
            levels[id - first_] = std::max(levels[id - first_], of_gene);
        }
    }
    kept_.assign(counts.size(), 1);
    for (SegmentId id = first_; id <= last_; ++id) {
        const double usual = levels[id - first_] * segments_.length(id),
                     count = counts[id - first_];
        if (count > times_median * usual + always_kept)
            kept_[id - first_] = std::max(usual, 1.0) / count;
    }
}

}  // namespace pyiso
