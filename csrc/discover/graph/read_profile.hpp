// Where one contig's reads lie: their depth, and the places where fragments start and end.
#pragma once

#include <cstdint>
#include <vector>

#include "discover/graph/junctions.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

constexpr std::int32_t chance_overhang = 10;  // bases that a read can be misplaced by

class ReadProfile {
  public:
    ReadProfile(const FragmentStore& store, std::int32_t contig);

    std::int64_t depth(std::int32_t position) const;  // in reads
    std::int64_t fragments(Interval interval) const;  // that start there
    bool mostly_single() const { return 2 * single_reads_ > left_ends_.size(); }

    // Where the depth is above zero, and above `share` of the junctions that pass over. Sorted.
    std::vector<Interval> covered(const std::vector<Junction>& junctions, double share) const;

    // Appends the places inside `stretch` where left ends grow denser, as at a transcript's left
    // end, and where right ends grow sparser.
    void find_steps(Interval stretch, std::vector<std::int32_t>& steps) const;

  private:
    // Each is sorted.
    std::vector<std::int32_t> block_starts_, block_ends_;
    std::vector<std::int32_t> left_ends_, right_ends_;  // first bases, and last bases
    std::size_t single_reads_ = 0;
};

}  // namespace pyiso
