// Finds the path of a fragment.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "paths/path.hpp"
#include "paths/path_counts.hpp"
#include "paths/segments.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

class Tracer {
  public:
    // `trim` bases are ignored at both ends of every read. Aligners often run that far into an
    // intron where they should have spliced; trimming all reads alike keeps the model exact.
    Tracer(const Segments& segments, std::int32_t trim, bool keep_partial = false)
        : segments_(segments), trim_(trim), keep_partial_(keep_partial) {}

    // Appends the path's words. The fragment must lie on one of the annotation's contigs.
    void trace(const Fragment& fragment, std::vector<std::uint32_t>& words);

    // Of the fragment that was traced last, once it is trimmed.
    Interval span() const {
        return {left_.span.start, std::max(left_.span.end, paired_ ? right_.span.end : 0)};
    }

    Margins margins(Path path) const;  // of the fragment that was traced last

    SplicedReads spliced;

  private:
    struct Chain {
        std::vector<Run> runs;
        std::int32_t contig = -1;
        SegmentId first = 0;                          // of the read traced last
        Interval span;                                // of the trimmed read
        std::size_t known_first = 0, known_runs = 0;  // its longest stretch with no new junction
        Interval new_junction;                        // its first, unless it fits
        bool fits = false;  // every junction lies on the edges of segments
    };

    void trace_mate(const Mate& mate, std::int32_t contig, Chain& chain);
    PathKind combine(const Fragment& fragment);
    bool merge_right_into_left();
    std::int32_t known_length() const;
    bool keep_known_stretches();
    SegmentId place() const;
    std::uint32_t reduce_broken();

    const Segments& segments_;
    std::int32_t trim_;
    bool keep_partial_;
    Chain left_, right_;
    bool paired_ = false;
};

}  // namespace pyiso
