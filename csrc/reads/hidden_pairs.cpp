#include "reads/hidden_pairs.hpp"

#include <unordered_map>

#include "common/errors.hpp"

namespace pyiso {
namespace {

constexpr std::size_t fewest_pairs = 5;
constexpr double least_in_pairs = 0.02;  // of the reads that claim no mate
constexpr double least_facing = 0.8;     // of the repeated names

}  // namespace

bool has_hidden_pairs(const std::vector<Bytes>& records, DecodeOptions options) {
    std::unordered_map<std::uint64_t, Mate> by_name;
    std::size_t repeats = 0, pairs = 0;
    std::vector<Interval> blocks;
    RecordCounts ignored;
    const auto decode = [&](Bytes record, bool pair_by_name, Mate& mate) {
        options.pair_by_name = pair_by_name;
        blocks.clear();
        return decode_record(record, options, mate, blocks, ignored);
    };
    try {
        for (const Bytes record : records) {
            Mate mate;
            if (!decode(record, false, mate) || mate.mate_mapped || mate.placements > 1) continue;
            decode(record, true, mate);
            const auto [entry, is_new] = by_name.try_emplace(mate.name, mate);
            const Mate& earlier = entry->second;
            repeats += !is_new;
            pairs += earlier.reference == mate.reference && earlier.reversed != mate.reversed;
        }
    } catch (const InputError&) {
        return false;  // the reader will come to this record, and give its number
    }
    return pairs >= fewest_pairs && pairs >= least_in_pairs * by_name.size() &&
           pairs >= least_facing * repeats;
}

}  // namespace pyiso
