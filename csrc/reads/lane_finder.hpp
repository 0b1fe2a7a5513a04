// Finds the lane of each of a file's fragments.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "reads/fragment.hpp"

namespace pyiso {

class LaneFinder {
  public:
    // Read groups are numbered from 1 in the header's order, and those that it lacks by their
    // hashes. Beyond Lane::read_groups, some share a number.
    LaneFinder(Lane of_file, const std::vector<std::string>& read_groups);

    Lane operator()(const Mate& mate) const {
        return of_file_.with(mate.read_group ? number(mate.read_group) : 0,
                             mate.single ? Lane::Reads::single : Lane::Reads::pairs);
    }

  private:
    std::uint32_t number(std::uint32_t hash) const;

    Lane of_file_;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> declared_;  // hashes and places, sorted
};

}  // namespace pyiso
