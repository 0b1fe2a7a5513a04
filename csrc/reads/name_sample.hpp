// Follows some of a file's read names, to tell whether a name stands for one read and all of its
// alignments. The names are chosen by their hashes, so the order of the records does not matter.
#pragma once

#include <atomic>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "reads/fragment.hpp"

namespace pyiso {

struct NameCounts {
    std::uint64_t names = 0;
    std::uint64_t repeated = 0;  // one read of that name has several unique alignments
    std::uint64_t multi_mapped = 0;
    std::uint64_t incomplete = 0;  // with fewer alignments than NH says
};

class NameSample {
  public:
    struct Sighting {
        std::uint64_t name;
        std::int32_t placements;
        bool second;
    };

    // May be called from any thread, at any time.
    void look_at(const Mate& mate, std::vector<Sighting>& sightings) const {
        const std::uint64_t name = mate.name + mate.suffix;
        if (name > highest_.load(std::memory_order_relaxed)) return;
        sightings.push_back({name, mate.placements, mate.second});
    }
    void add(const std::vector<Sighting>& sightings);
    NameCounts counts() const;
    // Those with one read and no mate, in ascending order.
    std::vector<std::uint64_t> lone_names() const;

  private:
    struct Read {
        std::int64_t seen = 0, placements = 0;
    };
    struct Reads {
        Read first, second;
    };

    std::atomic<std::uint64_t> highest_{~std::uint64_t{0}};
    std::unordered_map<std::uint64_t, Reads> by_name_;
};

}  // namespace pyiso
