// Tallies what each fragment says of its library: its strand, its lengths and its ends' bases.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "paths/path_counts.hpp"
#include "paths/segments.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

class LibraryObserver {
  public:
    // `bases` is empty without a genome, and may be filled until the first fragment comes.
    LibraryObserver(const Segments& segments, const std::optional<ExonBases>& bases,
                    PathOptions options);

    // What any alignment shows.
    void observe(const Fragment& fragment, Path path, LibraryCounts& library) const;
    // That, and what only a fragment's one alignment can. `span` is trimmed, as by the Tracer.
    void observe_unique(const Fragment& fragment, Path path, Interval span,
                        LibraryCounts& library) const;

  private:
    // From an exonic segment on, the way that every transcript which holds it goes, across introns
    // too.
    struct Unbranched {
        SegmentId last = 0;       // after it, transcripts part or end
        std::int32_t length = 0;  // from the first segment's start
    };

    void measure_across_introns(Path path, Interval span, MeasuredPairs& pairs) const;
    void count_contexts(Path path, Interval span, LibraryCounts& library) const;

    const Segments& segments_;
    const std::optional<ExonBases>& bases_;
    PathOptions options_;
    std::vector<Unbranched> unbranched_;  // by segment
};

}  // namespace pyiso
