// From an annotation and its grafts to one list of events.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "events/events.hpp"
#include "novel/graft.hpp"

namespace pyiso {

struct EventList {
    Annotation annotation;      // the known transcripts, and then the grafts
    std::vector<Event> events;  // the annotation's own, with their ids and order, and then the new
    std::size_t known = 0;
    // By transcript: a place that its fitted 3' end may not pass, or 0. Otherwise the long form of
    // a tandem UTR could be fitted with the short form's end.
    std::vector<std::int32_t> boundaries = {};
    // By transcript: the known one that it was grafted on in the end, or itself.
    std::vector<std::int32_t> hosts = {};
};

// Throws std::logic_error if `findings` do not fit the annotation.
EventList list_events(const Annotation& known, const std::vector<ContigFindings>& findings);

}  // namespace pyiso
