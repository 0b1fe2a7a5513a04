#include "paths/segments.hpp"

#include <algorithm>
#include <limits>

namespace pyiso {
namespace {

// A few pieces, so that a lump of reads in one can be told from the intron's level.
std::int64_t intron_pieces(std::int64_t length) {
    return length == 0 ? 0 : std::clamp<std::int64_t>(length / 1000, 1, 3);
}

}  // namespace

std::vector<Segments::Segment> Segments::cut_contig(
    const std::vector<const Transcript*>& transcripts, std::int32_t longest_piece) {
    // An edge is an exon's start or end: its position, then a bit for a start, a bit for an end of
    // a spliced transcript, and its strands.
    constexpr std::uint64_t opens = 8, outermost = 4;
    constexpr std::uint64_t contig_end = std::numeric_limits<std::int32_t>::max();
    std::vector<std::uint64_t> edges{contig_end << 4};
    for (const Transcript* transcript : transcripts) {
        const std::uint64_t strands = (transcript->strand != Strand::reverse ? on_forward : 0) |
                                      (transcript->strand != Strand::forward ? on_reverse : 0);
        for (const Interval& exon : transcript->exons) {
            edges.push_back(std::uint64_t(exon.start) << 4 | opens | strands);
            edges.push_back(std::uint64_t(exon.end) << 4 | strands);
        }
        if (const std::size_t exons = transcript->exons.size(); exons > 1) {
            edges[edges.size() - 2 * exons] |= outermost;
            edges.back() |= outermost;
        }
    }
    std::sort(edges.begin(), edges.end());

    std::vector<Segment> segments;
    std::int64_t start = 0, forward = 0, reverse = 0, spliced = 0;
    for (const std::uint64_t edge : edges) {
        const std::int64_t end = edge >> 4, length = end - start;
        const std::uint8_t strands = (forward ? on_forward : 0) | (reverse ? on_reverse : 0);
        std::int64_t pieces =
            strands ? (length + longest_piece - 1) / longest_piece : intron_pieces(length);
        // What follows the last exon stays whole, since the index reaches to the last segment.
        if (!strands && edge >> 4 == contig_end) pieces = std::min<std::int64_t>(pieces, 1);
        for (std::int64_t piece = 0; piece < pieces; ++piece) {
            segments.push_back({std::int32_t(start + length * piece / pieces),
                                std::int32_t(start + length * (piece + 1) / pieces),
                                std::int32_t(end), strands, spliced > 0});
        }
        start = end;
        const int step = edge & opens ? 1 : -1;
        forward += edge & on_forward ? step : 0;
        reverse += edge & on_reverse ? step : 0;
        spliced += edge & outermost ? step : 0;
    }
    return segments;
}

Segments::Segments(const Annotation& annotation, const Executor& executor,
                   std::int32_t longest_piece)
    : indexes_(annotation.contigs.size()) {
    const std::size_t contigs = annotation.contigs.size();
    std::vector<std::vector<const Transcript*>> members(contigs);
    for (const Transcript& transcript : annotation.transcripts) {
        members[transcript.contig].push_back(&transcript);
    }
    std::vector<std::vector<Segment>> cut(contigs);
    executor.for_each(contigs, [&](std::size_t contig) {
        cut[contig] = cut_contig(members[contig], longest_piece);
    });

    std::size_t total = 0;
    for (const std::vector<Segment>& segments : cut) total += segments.size();
    segments_.reserve(total);
    for (std::size_t contig = 0; contig < contigs; ++contig) {
        auto id = SegmentId(segments_.size());
        segments_.insert(segments_.end(), cut[contig].begin(), cut[contig].end());
        for (std::int64_t at = 0; at <= segments_.back().start; at += 1 << bucket_bits) {
            id = advance(id, std::int32_t(at));
            indexes_[contig].push_back(id);
        }
    }
    unbranched_.resize(total);
    executor.for_each(contigs, [&](std::size_t contig) {
        find_unbranched(std::int32_t(contig), members[contig], cut[contig].size());
    });
}

void Segments::find_unbranched(std::int32_t contig,
                               const std::vector<const Transcript*>& transcripts,
                               std::size_t count) {
    constexpr SegmentId unseen = ~SegmentId{0}, none = unseen - 1;
    const SegmentId first = find(contig, 0);
    std::vector<SegmentId> successors(count, unseen);
    const auto follow = [&](SegmentId id, SegmentId next) {
        SegmentId& successor = successors[id - first];
        successor = successor == unseen || successor == next ? next : none;
    };
    for (const Transcript* transcript : transcripts) {
        SegmentId id = none;
        for (const Interval& exon : transcript->exons) {
            const SegmentId entry = find(contig, exon.start);
            if (id != none) follow(id, entry);
            for (id = entry; end(id) < exon.end; ++id) follow(id, id + 1);
        }
        follow(id, none);
    }
    for (auto id = SegmentId(first + count); id-- > first;) {
        const SegmentId next = successors[id - first];
        unbranched_[id] = next < none ? unbranched_[next] : Unbranched{id, 0};
        unbranched_[id].length += length(id);
    }
}

}  // namespace pyiso
