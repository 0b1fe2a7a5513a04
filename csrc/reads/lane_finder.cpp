#include "reads/lane_finder.hpp"

#include <algorithm>
#include <map>

#include "common/errors.hpp"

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

bool LaneFinder::are_long(std::vector<std::int32_t> lengths, bool expected) {
    constexpr std::int32_t longest_cycles = 310, long_median = 400, expected_median = 160;
    if (lengths.empty()) return false;
    std::sort(lengths.begin(), lengths.end());
    const std::size_t third = lengths.size() / 3 + 1;
    for (std::size_t at = 0; at + third < lengths.size() && lengths[at] <= longest_cycles; ++at) {
        if (lengths[at] == lengths[at + third]) return false;  // a short-read machine's run length
    }
    return lengths[lengths.size() * 9 / 10] > longest_short_read ||
           lengths[lengths.size() / 2] > (expected ? expected_median : long_median);
}

void LaneFinder::find_long_reads(const std::vector<Bytes>& records, const DecodeOptions& options,
                                 bool expected) {
    constexpr std::size_t enough = 20;  // for a read group to be judged apart from the file
    std::vector<std::int32_t> all;
    std::map<std::uint32_t, std::vector<std::int32_t>> by_group;
    std::vector<Interval> blocks;
    RecordCounts ignored;
    try {
        for (const Bytes record : records) {
            Mate mate;
            blocks.clear();
            if (!decode_record(record, options, mate, blocks, ignored) || !mate.single) continue;
            all.push_back(mate.length);
            by_group[number(mate)].push_back(mate.length);
        }
    } catch (const InputError&) {
        return;  // the reader will come to this record, and give its number
    }
    is_long_.assign(is_long_.size(), are_long(all, expected));
    for (const auto& [group, lengths] : by_group) {
        if (lengths.size() >= enough) is_long_[group] = are_long(lengths, expected);
    }
}

}  // namespace pyiso
