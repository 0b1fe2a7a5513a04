// The annotation's contigs, cut into segments that every transcript holds whole or not at all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "common/parallel.hpp"

namespace pyiso {

// Segments are numbered through all contigs, and leave no gaps: introns and the space between
// genes are segments too.
using SegmentId = std::uint32_t;

// Consecutive segments, both ends included.
struct Run {
    SegmentId first = 0;
    SegmentId last = 0;
};

class Segments {
  public:
    // Exons are cut further, into pieces no longer than this, so that paths keep the shape of the
    // coverage. Bias and misfit are learned from it.
    static constexpr std::int32_t default_piece = 200;
    // The space beyond transcripts' ends is cut too, at most this far out.
    static constexpr std::int32_t longest_flank = 3500;

    Segments(const Annotation& annotation, const Executor& executor,
             std::int32_t longest_piece = default_piece);

    std::size_t size() const { return segments_.size() - 1; }
    std::int32_t start(SegmentId id) const {
        const std::int32_t before = segments_[id].end;
        return before == contig_end ? 0 : before;
    }
    std::int32_t end(SegmentId id) const { return at(id).end; }
    std::int32_t length(SegmentId id) const { return end(id) - start(id); }
    std::int32_t length(Run run) const { return end(run.last) - start(run.first); }

    // Where the next exon starts or ends, seen from this segment.
    std::int32_t stretch_end(SegmentId id) const {
        while (at(id).pieces_after == most_pieces) id += most_pieces;
        return end(id + at(id).pieces_after);
    }

    // Where every transcript that holds this segment goes next, across an intron too. It is the
    // segment itself if they part or end.
    SegmentId successor(SegmentId id) const { return id + at(id).to_successor; }

    bool exonic(SegmentId id) const { return at(id).strands != 0; }

    // Some transcript has an intron just before it, or just after.
    bool follows_intron(SegmentId id) const { return at(id).follows_intron; }
    bool precedes_intron(SegmentId id) const { return at(id).precedes_intron; }
    bool is_last(SegmentId id) const { return end(id) == contig_end; }  // of a contig

    // In an exon or an intron of a transcript that has both.
    bool in_spliced_transcript(SegmentId id) const { return at(id).in_spliced_transcript; }

    // The strand of the exons here; unknown if there are none, or they disagree.
    Strand strand(SegmentId id) const {
        const std::uint8_t strands = at(id).strands;
        return strands == on_forward   ? Strand::forward
               : strands == on_reverse ? Strand::reverse
                                       : Strand::unknown;
    }

    // The segment that holds `position`, which is at least 0 and less than 2^31 - 1.
    SegmentId find(std::int32_t contig, std::int32_t position) const {
        const std::vector<SegmentId>& index = indexes_[contig];
        const std::size_t bucket = std::size_t(position) >> bucket_bits;
        return advance(bucket < index.size() ? index[bucket] : index.back(), position);
    }

    // The same, for a position in `from` or a little after it.
    SegmentId advance(SegmentId from, std::int32_t position) const {
        while (end(from) <= position) ++from;
        return from;
    }

    Run run(std::int32_t contig, Interval interval) const {
        return {find(contig, interval.start), find(contig, interval.end - 1)};
    }

  private:
    static constexpr int bucket_bits = 11;
    static constexpr std::uint8_t on_forward = 1, on_reverse = 2;
    static constexpr std::int32_t contig_end = 0x7fffffff;
    static constexpr std::uint8_t most_pieces = 255;

    // A whole genome has millions.
    struct Segment {
        std::int32_t end;
        std::uint16_t to_successor;
        std::uint8_t pieces_after;  // in its stretch, up to `most_pieces`
        std::uint8_t strands : 2;   // of the exons that cover it; both for an unknown strand
        bool in_spliced_transcript : 1, follows_intron : 1, precedes_intron : 1;
    };

    const Segment& at(SegmentId id) const { return segments_[std::size_t(id) + 1]; }

    static std::vector<Segment> cut_contig(const std::vector<const Transcript*>& transcripts,
                                           std::int32_t longest_piece);
    void index_contig(std::int32_t contig, SegmentId first, std::size_t count);
    void link_contig(std::int32_t contig, const std::vector<const Transcript*>& transcripts,
                     std::size_t count);

    std::vector<Segment> segments_;  // after one that stands for the end of an earlier contig
    std::vector<std::vector<SegmentId>> indexes_;  // by contig and bucket: its first segment
};

}  // namespace pyiso
