// An event's forms in segments: where they differ, and which of them a path fits.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "events/events.hpp"
#include "model/library.hpp"
#include "model/placements.hpp"
#include "paths/path.hpp"
#include "paths/unmappable.hpp"

namespace pyiso {

// Fragments by the forms that they fit: "10" is the first of two alone.
using ClassCounts = std::map<std::string, double>;

struct SegmentJunction {
    SegmentId before, after;
    bool operator==(const SegmentJunction& other) const {
        return before == other.before && after == other.after;
    }
};

class EventShape {
  public:
    EventShape(const Event& event, const Segments& segments, const Unmappable* unmappable);

    std::size_t forms() const { return forms_.size(); }
    const std::vector<Run>& runs(std::size_t form) const { return forms_[form]; }
    Run span() const { return span_; }
    // Where the forms differ, and the nearest shared segment on each side that has one.
    Run core() const { return core_; }
    std::size_t holders(SegmentId id) const;  // the forms that have it

    // The junctions that no other form has, from 5' to 3'.
    const std::vector<SegmentJunction>& own_junctions(std::size_t form) const {
        return own_junctions_[form];
    }

    // Only the part of a path between the flanking exons' inner edges is compared. What it does
    // beyond them belongs to other events.
    bool fits(std::size_t form, Path path) const;
    static bool shows(SegmentJunction junction, Path path);

    // How many fragments of a form, at one for each place, have a read across one of `junctions`;
    // or, with `exons`, also in a stretch that no other form has. Flanking exons count as endless.
    double exposure(std::size_t form, const std::vector<SegmentJunction>& junctions, bool exons,
                    const Library& library) const;

  private:
    bool has(std::size_t form, SegmentJunction junction) const;
    void find_core();

    const Segments& segments_;
    std::vector<std::vector<Run>> forms_;
    std::vector<std::vector<SegmentJunction>> own_junctions_;
    std::vector<std::vector<Range>> lost_;  // by form: the read starts in it that are unmappable
    Run span_;
    Run core_;
};

}  // namespace pyiso
