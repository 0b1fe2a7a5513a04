#include "paths/unmappable.hpp"

#include <algorithm>

namespace pyiso {
namespace {

auto first_ending_after(const std::vector<Interval>& intervals, std::int32_t position) {
    return std::partition_point(intervals.begin(), intervals.end(),
                                [&](Interval one) { return one.end <= position; });
}

}  // namespace

Unmappable::Unmappable(const std::vector<std::vector<std::int32_t>>& edges)
    : intervals_(edges.size()) {
    for (std::size_t contig = 0; contig < edges.size(); ++contig) {
        std::vector<Interval> given;
        for (std::size_t at = 1; at < edges[contig].size(); at += 2)
            given.push_back({edges[contig][at - 1], edges[contig][at]});
        std::sort(given.begin(), given.end(),
                  [](Interval one, Interval other) { return one.start < other.start; });
        std::vector<Interval>& merged = intervals_[contig];
        for (const Interval next : given) {
            if (next.length() <= 0) continue;
            if (merged.empty() || next.start > merged.back().end) merged.push_back(next);
            merged.back().end = std::max(merged.back().end, next.end);
        }
    }
}

bool Unmappable::holds(std::int32_t contig, std::int32_t position) const {
    if (contig < 0) return false;
    const auto found = first_ending_after(intervals_.at(contig), position);
    return found != intervals_[contig].end() && found->start <= position;
}

std::vector<Interval> Unmappable::along(std::int32_t contig,
                                        const std::vector<Interval>& exons) const {
    const std::vector<Interval>& all = intervals_.at(contig);
    std::vector<Interval> found;
    std::int32_t passed = 0;
    for (const Interval exon : exons) {
        for (auto one = first_ending_after(all, exon.start);
             one != all.end() && one->start < exon.end; ++one) {
            found.push_back({passed + (std::max(one->start, exon.start) - exon.start),
                             passed + (std::min(one->end, exon.end) - exon.start)});
        }
        passed += exon.length();
    }
    return found;
}

std::vector<Fragment> MappableFilter::keep(const std::vector<Fragment>& fragments) {
    std::vector<Fragment> kept;
    for (const Fragment& fragment : fragments) {
        const Fragment used = one_mate_ ? fragment.one_mate() : fragment;
        const auto is_lost = [&](const Mate* mate) {
            return mate && unmappable_.holds(used.contig, mate->start());
        };
        if (!is_lost(used.left) && !is_lost(used.right)) kept.push_back(fragment);
    }
    unique_left_out_ += fragments.size() - kept.size();
    return kept;
}

void MappableFilter::add_unique(const std::vector<Fragment>& fragments) {
    sink_.add_unique(keep(fragments));
}

// A pair whose mates were placed apart is no fragment of any isoform, and is left out too.
void MappableFilter::add_multi_mapped(const std::vector<Fragment>& fragments) {
    for (const Fragment& fragment : fragments) {
        const bool is_half = !fragment.right && fragment.left->mate_mapped;
        multi_mapped_ += (is_half ? 0.5 : 1.0) / fragment.left->placements;
    }
}

}  // namespace pyiso
