// Counts an event's long reads so that their truncation favours no form.
//
// A read runs from its 3' end until it stops. So it is counted where it enters the event from that
// side, before the forms' lengths can matter. If it then stops within the event, it may have been
// on its way to a third isoform, as often as the reads that went on were.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "psi/event_shape.hpp"

namespace pyiso {

class LongReadCounter {
  public:
    LongReadCounter(const EventShape& shape, Strand strand, const Segments& segments);

    void add(Path read, double count);
    // Of the reads that rule out some form, and not all. They are discounted for the biases that
    // remain.
    ClassCounts classes() const;

  private:
    // Segments in the order in which a read passes them: their ids, negated on the forward strand.
    struct Stretch {
        std::int64_t from, to;
    };
    enum class Outcome { misses, stops, crosses, leaves };
    struct Course {
        Outcome outcome = Outcome::misses;
        std::int64_t reached = 0;  // the last segment in which it agrees with the form
    };
    struct Reads {
        double stopped = 0, crossed = 0, left = 0;
    };

    Stretch turned(Run run) const;
    std::vector<Stretch> stretches_of(Path read) const;
    Course follow(const std::vector<Stretch>& read, std::size_t form) const;
    bool has_nearer_end(Path read, std::size_t form) const;
    bool has_truncated_form() const;  // one that only starts later than another, as reads do
    bool has_small_exon() const;

    const EventShape& shape_;
    const Segments& segments_;
    bool forward_;
    std::vector<std::vector<Stretch>> forms_;
    Stretch core_;
    bool shared_entry_, shared_exit_;
    std::map<std::string, Reads> by_class_;
};

}  // namespace pyiso
