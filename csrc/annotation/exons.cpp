#include "annotation/exons.hpp"

#include <algorithm>
#include <utility>

namespace pyiso {

bool merge_exons(std::vector<Interval>& exons) {
    if (!std::is_sorted(exons.begin(), exons.end())) std::sort(exons.begin(), exons.end());
    exons.erase(std::unique(exons.begin(), exons.end()), exons.end());
    const std::size_t distinct = exons.size();
    std::size_t kept = 0;
    for (const Interval exon : exons) {
        if (kept > 0 && exon.start <= exons[kept - 1].end) {
            exons[kept - 1].end = std::max(exons[kept - 1].end, exon.end);
        } else {
            exons[kept++] = exon;
        }
    }
    exons.resize(kept);
    return kept < distinct;
}

std::int32_t bases_covered(const std::vector<Interval>& exons, Interval stretch) {
    auto exon = std::partition_point(exons.begin(), exons.end(),
                                     [&](Interval one) { return one.end <= stretch.start; });
    std::int32_t bases = 0;
    for (; exon != exons.end() && exon->start < stretch.end; ++exon) {
        bases += std::min(exon->end, stretch.end) - std::max(exon->start, stretch.start);
    }
    return bases;
}

bool extend_to(Interval span, std::vector<Interval>& exons) {
    const bool moves = span.start < exons.front().start || span.end > exons.back().end;
    exons.front().start = std::min(exons.front().start, span.start);
    exons.back().end = std::max(exons.back().end, span.end);
    return moves;
}

void splice_out(std::vector<Interval> introns, std::vector<Interval>& exons) {
    std::sort(introns.begin(), introns.end());
    auto intron = introns.begin();
    for (Interval exon : std::exchange(exons, {})) {
        for (; intron != introns.end() && intron->start < exon.end; ++intron) {
            if (intron->start <= exon.start || intron->end >= exon.end) continue;
            exons.push_back({exon.start, intron->start});
            exon.start = intron->end;
        }
        exons.push_back(exon);
    }
}

bool wrap_around(std::int32_t contig_length, std::vector<Interval>& exons) {
    const std::int32_t excess = exons.back().end - contig_length;
    if (excess <= 0 || excess > contig_length) return false;
    for (const Interval exon : std::exchange(exons, {})) {
        if (exon.start < contig_length) {
            exons.push_back({exon.start, std::min(exon.end, contig_length)});
        }
        if (exon.end > contig_length) {
            exons.push_back({std::max(exon.start - contig_length, 0), exon.end - contig_length});
        }
    }
    merge_exons(exons);
    return true;
}

}  // namespace pyiso
