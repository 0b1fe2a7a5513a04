#include "novel/hosts.hpp"

#include <algorithm>
#include <utility>

namespace pyiso {

std::optional<Anchor> find_anchor(const Transcript& transcript, std::int32_t site,
                                  std::int32_t reach, bool right) {
    const std::vector<Interval>& exons = transcript.exons;
    const auto is_before = [&](Interval exon) {
        return right ? exon.end <= site : exon.start < site;
    };
    const auto at =
        std::size_t(std::partition_point(exons.begin(), exons.end(), is_before) - exons.begin());
    if (right && at < exons.size() && exons[at].start <= reach)
        return Anchor{at, at > 0 && exons[at].start == site};
    if (!right && at > 0 && exons[at - 1].end >= reach)
        return Anchor{at - 1, at < exons.size() && exons[at - 1].end == site};
    return {};
}

std::vector<Interval> introns_of(const std::vector<Interval>& exons) {
    std::vector<Interval> introns;
    for (std::size_t at = 1; at < exons.size(); ++at)
        introns.push_back({exons[at - 1].end, exons[at].start});
    return introns;
}

bool has_introns(const Transcript& transcript, const std::vector<Interval>& introns) {
    const std::vector<Interval>& exons = transcript.exons;
    auto exon = std::partition_point(exons.begin(), exons.end(),
                                     [&](Interval one) { return one.end < introns[0].start; });
    if (std::size_t(exons.end() - exon) <= introns.size()) return false;
    return std::all_of(introns.begin(), introns.end(), [&](Interval intron) {
        ++exon;
        return intron == Interval{exon[-1].end, exon->start};
    });
}

Hosts::Hosts(std::vector<const Transcript*> transcripts)
    : transcripts_(std::move(transcripts)), structure_(transcripts_) {
    std::sort(transcripts_.begin(), transcripts_.end(), [](const auto* one, const auto* other) {
        return one->span() == other->span() ? one->id < other->id : one->span() < other->span();
    });
    for (const Transcript* transcript : transcripts_)
        reaches_.push_back(
            std::max(reaches_.empty() ? 0 : reaches_.back(), transcript->span().end));
}

std::vector<const Transcript*> Hosts::near(Interval interval, Strand strand) const {
    std::vector<const Transcript*> found;
    auto at = std::size_t(std::upper_bound(reaches_.begin(), reaches_.end(), interval.start) -
                          reaches_.begin());
    for (; at < transcripts_.size() && transcripts_[at]->span().start < interval.end; ++at) {
        const Transcript* transcript = transcripts_[at];
        if (transcript->span().end > interval.start && may_be_same(transcript->strand, strand))
            found.push_back(transcript);
    }
    return found;
}

}  // namespace pyiso
