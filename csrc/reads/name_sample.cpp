#include "reads/name_sample.hpp"

#include <algorithm>
#include <iterator>

namespace pyiso {

constexpr std::size_t most_names = 8192;

void NameSample::add(const std::vector<Sighting>& sightings) {
    for (const Sighting& sighting : sightings) {
        if (sighting.name > highest_) continue;
        Reads& reads = by_name_[sighting.name];
        Read& read = sighting.second ? reads.second : reads.first;
        ++read.seen;
        read.placements = std::max<std::int64_t>(read.placements, sighting.placements);
        while (by_name_.size() > most_names) {
            highest_ = highest_ / 2;
            for (auto entry = by_name_.begin(); entry != by_name_.end();) {
                entry = entry->first > highest_ ? by_name_.erase(entry) : std::next(entry);
            }
        }
    }
}

NameCounts NameSample::counts() const {
    const auto is_repeated = [](Read read) { return read.placements == 1 && read.seen > 1; };
    const auto is_incomplete = [](Read read) { return read.seen < read.placements; };
    NameCounts counts;
    counts.names = by_name_.size();
    for (const auto& [name, reads] : by_name_) {
        counts.repeated += is_repeated(reads.first) || is_repeated(reads.second);
        counts.multi_mapped += std::max(reads.first.placements, reads.second.placements) > 1;
        counts.incomplete += is_incomplete(reads.first) || is_incomplete(reads.second);
    }
    return counts;
}

std::vector<std::uint64_t> NameSample::lone_names() const {
    std::vector<std::uint64_t> names;
    for (const auto& [name, reads] : by_name_) {
        if (!reads.first.seen || !reads.second.seen) names.push_back(name);
    }
    std::sort(names.begin(), names.end());
    return names;
}

}  // namespace pyiso
