#include "paths/path_table.hpp"

#include <utility>

namespace pyiso {
namespace {

constexpr int shard_bits = 9;
constexpr std::size_t words_per_sweep = 1 << 21;  // about 300,000 fragments

std::size_t shard_of(Path path) { return path.first() >> shard_bits; }

// `path` must be followed by its label, if it is `labelled`.
WordTable::Entry add_path(WordTable& shard, Path path, bool labelled, std::uint32_t count,
                          Margins margins) {
    const WordTable::Entry entry = shard.add(path.begin(), path.size() + labelled, count);
    shard.note(entry) = (Margins(shard.note(entry)) | margins).word();
    return entry;
}

}  // namespace

PathTable::PathTable(const Segments& segments) : shards_((segments.size() >> shard_bits) + 1) {}

void PathTable::count(const std::vector<std::uint32_t>& words, bool labelled) {
    for (std::size_t at = 0; at < words.size();) {
        const std::size_t number = shard_of(Path(&words[at]));
        Shard& shard = shards_[number];
        const std::lock_guard lock(shard.mutex);
        shard.mark_used();
        while (at < words.size() && shard_of(Path(&words[at])) == number) {
            const Path path(&words[at]);
            add_path(shard.table, path, labelled, 1, Margins(path.end()[labelled]));
            at += path.size() + labelled + 1;
        }
    }
    const std::size_t before = words_counted_.fetch_add(words.size());
    if (before % words_per_sweep + words.size() >= words_per_sweep) shrink_idle_shards();
}

PathTable::Name PathTable::name(Path path, bool labelled, Margins margins) {
    const Name number = shard_of(path);
    Shard& shard = shards_[number];
    const std::lock_guard lock(shard.mutex);
    shard.mark_used();
    return number << 32 | add_path(shard.table, path, labelled, 0, margins);
}

// A sorted file does not come back to them, and they then take half the memory.
void PathTable::shrink_idle_shards() {
    for (Shard& shard : shards_) {
        const std::lock_guard lock(shard.mutex);
        if (shard.sweeps_left > 0 && --shard.sweeps_left == 0) shard.table.shrink();
    }
}

void PathTable::relabel(const std::vector<std::uint32_t>& labels, std::vector<Name>& names,
                        const Executor& executor) {
    std::vector<std::vector<Name*>> by_shard(shards_.size());
    for (Name& name : names) {
        if (name != nowhere) by_shard[name >> 32].push_back(&name);
    }
    executor.for_each(shards_.size(), [&](std::size_t number) {
        WordTable& table = shards_[number].table;
        WordTable old = std::exchange(table, {});  // its notes become the new entries
        std::vector<std::uint32_t> words;
        for (const WordTable::Entry entry : old.entries()) {
            const Path path(old.words(entry));
            words.assign(path.begin(), path.end());
            words.push_back(labels[label_of(old, entry)]);
            old.note(entry) = add_path(table, Path(words.data()), words.back(), old.count(entry),
                                       Margins(old.note(entry)));
        }
        table.shrink();
        for (Name* name : by_shard[number])
            *name = Name(number) << 32 | old.note(WordTable::Entry(*name));
    });
}

std::vector<WordTable> PathTable::take_shards() {
    std::vector<WordTable> tables;
    for (Shard& shard : shards_) tables.push_back(std::exchange(shard.table, {}));
    return tables;
}

}  // namespace pyiso
