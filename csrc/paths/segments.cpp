#include "paths/segments.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>

namespace pyiso {
namespace {

// Where the space beyond an end of a transcript is cut, so that paths show how far it runs on.
constexpr std::int32_t flank_cuts[] = {150, 450, 1000, 2000, Segments::longest_flank};

// How many of `flank_cuts` an end calls for. An end in another transcript's intron gets fewer.
int flank_pieces(bool three_prime, bool in_intron) {
    return three_prime ? (in_intron ? 3 : 5) : (in_intron ? 1 : 2);
}

// Appends the cuts inside a stretch with no exon: its flanks, and then a few more, so that a peak
// of reads in one piece can be told from the intron's level. Flanks leave some room between them.
void cut_gap(std::int64_t start, std::int64_t end, int left_flank, int right_flank, bool open_ended,
             std::vector<std::int64_t>& cuts) {
    constexpr std::int64_t least_room = 100;
    std::int64_t low = start, high = end;
    for (int at = 0; at < std::max(left_flank, right_flank); ++at) {
        if (at < left_flank && start + flank_cuts[at] + least_room <= high)
            cuts.push_back(low = start + flank_cuts[at]);
        if (at < right_flank && end - flank_cuts[at] - least_room >= low)
            cuts.push_back(high = end - flank_cuts[at]);
    }
    // What follows the last exon stays whole, since the index reaches to the last segment.
    const std::int64_t pieces = open_ended ? 1 : std::min<std::int64_t>((high - low) / 1000, 3);
    for (std::int64_t piece = 1; piece < pieces; ++piece)
        cuts.push_back(low + (high - low) * piece / pieces);
    std::sort(cuts.begin(), cuts.end());
}

// Several times as quick as std::sort on a chromosome's edges, which have 36 bits.
void radix_sort(std::vector<std::uint64_t>& edges) {
    constexpr int digit_bits = 12, digits = 3;
    constexpr std::size_t values = 1 << digit_bits;
    if (edges.size() < values) return std::sort(edges.begin(), edges.end());
    std::vector<std::uint64_t> moved(edges.size());
    for (int shift = 0; shift < digits * digit_bits; shift += digit_bits) {
        std::array<std::size_t, values + 1> places{};
        for (const std::uint64_t edge : edges) ++places[(edge >> shift) % values + 1];
        std::partial_sum(places.begin(), places.end(), places.begin());
        for (const std::uint64_t edge : edges) moved[places[(edge >> shift) % values]++] = edge;
        edges.swap(moved);
    }
}

}  // namespace

std::vector<Segments::Segment> Segments::cut_contig(
    const std::vector<const Transcript*>& transcripts, std::int32_t longest_piece) {
    // An edge is an exon's start or end: its position, then a bit for a start, a bit for an end of
    // a transcript, a bit for a transcript that is spliced, and its strands.
    constexpr std::uint64_t opens = 16, outermost = 8, of_spliced = 4, position_shift = 5;
    std::vector<std::uint64_t> edges{std::uint64_t(contig_end) << position_shift};
    for (const Transcript* transcript : transcripts) {
        const std::size_t exons = transcript->exons.size();
        const std::uint64_t bits = (transcript->strand != Strand::reverse ? on_forward : 0) |
                                   (transcript->strand != Strand::forward ? on_reverse : 0) |
                                   (exons > 1 ? of_spliced : 0);
        for (const Interval& exon : transcript->exons) {
            edges.push_back(std::uint64_t(exon.start) << position_shift | opens | bits);
            edges.push_back(std::uint64_t(exon.end) << position_shift | bits);
        }
        edges[edges.size() - 2 * exons] |= outermost;
        edges.back() |= outermost;
    }
    radix_sort(edges);

    // The strands of the transcripts that start in the block of exons which opens at an edge.
    const auto starts_in_block = [&](const std::uint64_t* edge) {
        std::uint64_t strands = 0;
        for (int depth = 0; *edge & opens || depth > 0; ++edge) {
            depth += *edge & opens ? 1 : -1;
            if (*edge & opens && *edge & outermost) strands |= *edge & (on_forward | on_reverse);
            if (depth == 0) break;
        }
        return strands;
    };
    std::vector<Segment> segments;
    std::vector<std::int64_t> cuts;
    std::int64_t start = 0, forward = 0, reverse = 0, spliced = 0;
    std::uint64_t ends_in_block = 0;  // the same for those that end in the last block
    for (const std::uint64_t& edge : edges) {
        const std::int64_t end = edge >> position_shift, length = end - start;
        const std::uint8_t strands = (forward ? on_forward : 0) | (reverse ? on_reverse : 0);
        cuts.assign(1, start);
        if (strands) {
            const std::int64_t pieces = (length + longest_piece - 1) / longest_piece;
            for (std::int64_t piece = 1; piece < pieces; ++piece)
                cuts.push_back(start + length * piece / pieces);
        } else if (length > 0) {
            const std::uint64_t ends = std::exchange(ends_in_block, 0);
            const std::uint64_t starts = starts_in_block(&edge);
            cut_gap(start, end, ends ? flank_pieces(ends & on_forward, spliced) : 0,
                    starts ? flank_pieces(starts & on_reverse, spliced) : 0, end == contig_end,
                    cuts);
        }
        cuts.push_back(end);
        for (std::size_t at = 1; length > 0 && at < cuts.size(); ++at) {
            const auto after =
                std::uint8_t(std::min<std::size_t>(cuts.size() - 1 - at, most_pieces));
            segments.push_back(
                {std::int32_t(cuts[at]), 0, after, strands, spliced > 0, false, false});
        }
        start = end;
        const int step = edge & opens ? 1 : -1;
        forward += edge & on_forward ? step : 0;
        reverse += edge & on_reverse ? step : 0;
        spliced += edge & outermost && edge & of_spliced ? step : 0;
        if (edge & outermost && step < 0) ends_in_block |= edge & (on_forward | on_reverse);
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

    std::vector<SegmentId> firsts{0};
    for (const auto& segments : cut) firsts.push_back(firsts.back() + SegmentId(segments.size()));
    segments_.reserve(std::size_t(firsts.back()) + 1);
    segments_.emplace_back().end = contig_end;
    for (std::vector<Segment>& segments : cut) {
        segments_.insert(segments_.end(), segments.begin(), segments.end());
        segments = std::vector<Segment>();
    }
    executor.for_each(contigs, [&](std::size_t contig) {
        const std::size_t count = firsts[contig + 1] - firsts[contig];
        index_contig(std::int32_t(contig), firsts[contig], count);
        link_contig(std::int32_t(contig), members[contig], count);
    });
}

void Segments::index_contig(std::int32_t contig, SegmentId first, std::size_t count) {
    std::vector<SegmentId>& index = indexes_[contig];
    index.resize((start(first + SegmentId(count) - 1) >> bucket_bits) + 1);
    for (std::size_t bucket = 0; bucket < index.size(); ++bucket)
        index[bucket] = first = advance(first, std::int32_t(bucket << bucket_bits));
}

void Segments::link_contig(std::int32_t contig, const std::vector<const Transcript*>& transcripts,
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
            if (id != none) {
                follow(id, entry);
                segments_[id + 1].precedes_intron = segments_[entry + 1].follows_intron = true;
            }
            for (id = entry; end(id) < exon.end; ++id) follow(id, id + 1);
        }
        follow(id, none);
    }
    for (SegmentId id = first; id < first + count; ++id) {
        const SegmentId next = successors[id - first];
        if (next < none && next - id <= std::numeric_limits<std::uint16_t>::max())
            segments_[id + 1].to_successor = std::uint16_t(next - id);
    }
}

}  // namespace pyiso
