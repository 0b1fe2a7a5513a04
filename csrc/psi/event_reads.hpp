// Finds and counts the fragments of an event. Events overlap, so a fragment may count for several.
#pragma once

#include <cstdint>
#include <vector>

#include "psi/event_shape.hpp"
#include "quant/sample.hpp"

namespace pyiso {

// The paths that visit each exonic segment.
class PathIndex {
  public:
    PathIndex(const PathCounts& counts, const Segments& segments);

    // Indices into PathCounts::paths, rising, of the paths in any of the event's exons.
    std::vector<std::uint32_t> find(const EventShape& shape) const;

  private:
    std::vector<std::size_t> starts_;  // by segment
    std::vector<std::uint32_t> paths_;
};

struct EventReads {
    struct OfForm {
        double alone = 0;    // fragments that fit no other form
        double spliced = 0;  // those of them that show one of the form's own junctions
        std::vector<double> by_junction;
    };

    std::vector<std::uint32_t> paths;  // those on the right strand that fit some form
    ClassCounts classes;
    std::vector<OfForm> forms;  // of short reads
    ClassCounts long_reads;     // see LongReadCounter
};

EventReads count_event(const EventShape& shape, Strand strand, const PathIndex& index,
                       const Sample& sample);

}  // namespace pyiso
