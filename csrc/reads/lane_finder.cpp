#include "reads/lane_finder.hpp"

#include <algorithm>

#include "reads/record.hpp"

namespace pyiso {

LaneFinder::LaneFinder(Lane of_file, const std::vector<std::string>& read_groups)
    : of_file_(of_file) {
    for (const std::string& id : read_groups)
        declared_.emplace_back(hash_read_group(id), std::uint32_t(declared_.size()));
    std::sort(declared_.begin(), declared_.end());
}

std::uint32_t LaneFinder::number(std::uint32_t hash) const {
    const auto found = std::lower_bound(declared_.begin(), declared_.end(), std::pair(hash, 0u));
    const bool is_declared = found != declared_.end() && found->first == hash;
    return 1 + (is_declared ? found->second : hash) % (Lane::read_groups - 1);
}

}  // namespace pyiso
