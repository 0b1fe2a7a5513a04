// Finds the lane of each of a file's fragments.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "reads/record.hpp"

namespace pyiso {

class LaneFinder {
  public:
    // Read groups are numbered from 1 in the header's order, and those that it lacks by their
    // hashes. Beyond Lane::read_groups, some share a number.
    LaneFinder(Lane of_file, const std::vector<std::string>& read_groups);

    // Decides from the file's first records which read groups have long reads, since many a long
    // read is no longer than a short one. With `expected`, the header speaks of long reads.
    void find_long_reads(const std::vector<Bytes>& records, const DecodeOptions& options,
                         bool expected);

    Lane operator()(const Mate& mate) const {
        const std::uint32_t group = number(mate);
        if (!mate.single) return of_file_.with(group, Lane::Reads::pairs);
        const bool is_long = is_long_[group] || mate.length > longest_short_read;
        return of_file_.with(group, is_long ? Lane::Reads::long_reads : Lane::Reads::single);
    }

  private:
    static constexpr std::int32_t longest_short_read = 600;  // a merged pair of 300 each

    std::uint32_t number(const Mate& mate) const {
        return mate.read_group ? number(mate.read_group) : 0;
    }
    std::uint32_t number(std::uint32_t hash) const;
    static bool are_long(std::vector<std::int32_t> lengths, bool expected);

    Lane of_file_;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> declared_;  // hashes and places, sorted
    std::vector<char> is_long_ = std::vector<char>(Lane::read_groups);
};

}  // namespace pyiso
