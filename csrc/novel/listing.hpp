// From an annotation and its grafts to one list of events.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "events/events.hpp"
#include "novel/graft.hpp"

namespace pyiso {

struct EventList {
    Annotation annotation;      // the known transcripts, and then the grafts
    std::vector<Event> events;  // the annotation's own, with their ids and order, and then the new
    std::size_t known = 0;
};

// `contigs` begin with those of `known`. Throws std::invalid_argument if `findings` do not fit it.
EventList list_events(const Annotation& known, std::vector<std::string> contigs,
                      const std::vector<ContigFindings>& findings);

}  // namespace pyiso
