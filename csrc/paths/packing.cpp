#include "paths/packing.hpp"

#include <algorithm>

#include "common/memory.hpp"
#include "common/sorting.hpp"
#include "paths/path_table.hpp"

namespace pyiso {
namespace {

using Entry = WordTable::Entry;

constexpr std::size_t many_paths = 500'000;

std::vector<Entry> sorted_entries(const WordTable& shard) {
    struct Keyed {
        std::uint64_t ends, head;
        Entry entry;
    };
    std::vector<Entry> entries = shard.entries();
    std::vector<Keyed> keyed;
    keyed.reserve(entries.size());
    for (const Entry entry : entries) {
        const Path path(shard.words(entry));
        keyed.push_back({std::uint64_t(path.first()) << 32 | path.last(),
                         std::uint64_t(*path.begin()) << 32 | path.known_length(), entry});
    }
    std::sort(keyed.begin(), keyed.end(), [&](const Keyed& one, const Keyed& other) {
        if (one.ends != other.ends) return one.ends < other.ends;
        if (one.head != other.head) return one.head < other.head;
        const std::uint32_t *a = shard.words(one.entry), *b = shard.words(other.entry);
        return std::lexicographical_compare(a, a + shard.size(one.entry), b,
                                            b + shard.size(other.entry));
    });
    for (std::size_t at = 0; at < keyed.size(); ++at) entries[at] = keyed[at].entry;
    return entries;
}

// Returns the groups whose alignments differ in their paths, as (shard, entry) pairs of words.
// There is nothing to share out in the others, so they join the unique counts.
std::vector<Entry> settle_plain_groups(const WordTable& groups, std::vector<WordTable>& shards,
                                       PathCounts& counts) {
    std::vector<Entry> ambiguous;
    for (const Entry group : groups.entries()) {
        const std::uint32_t* words = groups.words(group);
        const std::uint32_t* last = words + groups.size(group) - 2;
        if (!std::equal(words, words + 2, last)) {
            ambiguous.push_back(group);
        } else if (words[0] < shards.size()) {
            shards[words[0]].add_count(words[1], groups.count(group));
        } else {
            counts.unannotated += groups.count(group);
        }
    }
    return ambiguous;
}

// The entries of one shard on which ambiguous fragments lie, and their CountedPath::shared.
struct SharedEntries {
    std::vector<Entry> entries;  // ascending, each once
    std::vector<std::int32_t> numbers;
    std::int32_t next_number = 0;

    // Null for an entry that is not shared.
    std::int32_t* number(Entry entry) {
        const auto found = std::lower_bound(entries.begin(), entries.end(), entry);
        return found != entries.end() && *found == entry ? &numbers[found - entries.begin()]
                                                         : nullptr;
    }
};

std::vector<SharedEntries> find_shared(const WordTable& groups, const std::vector<Entry>& ambiguous,
                                       std::size_t shards, const Executor& executor) {
    std::vector<SharedEntries> shared(shards);
    for (const Entry group : ambiguous) {
        for (std::size_t at = 0; at < groups.size(group); at += 2) {
            const std::uint32_t* words = groups.words(group) + at;
            if (words[0] < shards) shared[words[0]].entries.push_back(words[1]);
        }
    }
    executor.for_each(ambiguous.empty() ? 0 : shards, [&](std::size_t shard) {
        std::vector<Entry>& entries = shared[shard].entries;
        sort_distinct(entries);
        shared[shard].numbers.resize(entries.size());
    });
    return shared;
}

// Writes the shard's paths from `out` on, and returns the words that they point into. Most paths
// are open, and a shape of those has many lengths, so each shape is kept once.
std::vector<std::uint32_t> pack_shard(const WordTable& shard, SharedEntries& shared,
                                      CountedPath* out) {
    const auto lent_length = [](Path path) {
        return path.kind() == PathKind::open ? path.known_length() : 0;
    };
    const std::vector<Entry> entries = sorted_entries(shard);
    std::vector<std::uint32_t> words, places;
    WordTable shapes;  // a note is a place in `words`
    for (const Entry entry : entries) {
        const Path path(shard.words(entry));
        auto place = std::uint32_t(words.size());
        words.insert(words.end(), path.begin(), path.end());
        if (path.kind() == PathKind::open) {
            words[place + 1] = 0;
            std::uint32_t& first = shapes.note(shapes.add(&words[place], path.size(), 0));
            if (first < place) words.resize(place);
            place = first = std::min(first, place);
        }
        places.push_back(place);
    }
    words.shrink_to_fit();
    for (std::size_t at = 0; at < entries.size(); ++at) {
        const Entry entry = entries[at];
        std::int32_t* number = shared.number(entry);
        if (number) *number = shared.next_number++;
        out[at] = {Path(&words[places[at]], lent_length(Path(shard.words(entry)))),
                   shard.count(entry), number ? *number : -1, Margins(shard.note(entry)),
                   PathTable::label_of(shard, entry)};
    }
    return words;
}

std::vector<SharedGroup> list_groups(const WordTable& groups, const std::vector<Entry>& ambiguous,
                                     std::vector<SharedEntries>& shared) {
    std::vector<SharedGroup> listed;
    listed.reserve(ambiguous.size());
    for (const Entry entry : ambiguous) {
        SharedGroup& group = listed.emplace_back();
        group.count = groups.count(entry);
        group.paths.reserve(groups.size(entry) / 2);
        for (std::size_t at = 0; at < groups.size(entry); at += 2) {
            const std::uint32_t* words = groups.words(entry) + at;
            group.paths.push_back(words[0] < shared.size() ? *shared[words[0]].number(words[1])
                                                           : SharedGroup::unannotated);
        }
        std::sort(group.paths.begin(), group.paths.end());
    }
    std::sort(listed.begin(), listed.end(),
              [](const auto& one, const auto& other) { return one.paths < other.paths; });
    return listed;
}

}  // namespace

void pack_paths(std::vector<WordTable> shards, const WordTable& groups, PathCounts& counts,
                const Executor& executor) {
    const std::vector<Entry> ambiguous = settle_plain_groups(groups, shards, counts);
    std::vector<SharedEntries> shared = find_shared(groups, ambiguous, shards.size(), executor);
    std::vector<std::size_t> starts{0};
    for (std::size_t at = 0; at < shards.size(); ++at) {
        starts.push_back(starts.back() + shards[at].entry_count());
        shared[at].next_number = std::int32_t(counts.shared_paths);
        counts.shared_paths += shared[at].entries.size();
    }
    const bool is_large = starts.back() > many_paths;
    if (is_large) release_free_memory();
    counts.paths.resize(starts.back(), {Path(nullptr), 0});
    counts.storage.resize(shards.size());
    executor.for_each(shards.size(), [&](std::size_t at) {
        counts.storage[at] = pack_shard(shards[at], shared[at], counts.paths.data() + starts[at]);
        shards[at] = {};
    });
    counts.groups = list_groups(groups, ambiguous, shared);
    if (is_large) release_free_memory();
}

}  // namespace pyiso
