// Counts distinct sequences of 32-bit words, compactly.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "common/errors.hpp"
#include "common/hash.hpp"

namespace pyiso {

class WordTable {
  public:
    using Entry = std::uint32_t;  // stays valid as the table grows; depends on the order of adding

    Entry add(const std::uint32_t* words, std::size_t size, std::uint32_t count) {
        if (2 * entries_ >= slots_.size()) grow();
        const std::uint32_t hash = hash_words(words, size);
        std::size_t at = hash & (slots_.size() - 1);
        for (; slots_[at].entry; at = (at + 1) & (slots_.size() - 1)) {
            const Entry entry = slots_[at].entry;
            if (slots_[at].hash == hash && holds(entry, words, size)) {
                add_count(entry, count);
                return entry;
            }
        }
        arena_.push_back(~0u);
        arena_.push_back(count);
        arena_.push_back(std::uint32_t(size));
        slots_[at] = {hash, Entry(arena_.size())};
        arena_.insert(arena_.end(), words, words + size);
        ++entries_;
        return slots_[at].entry;
    }

    void add_count(Entry entry, std::uint32_t count) {
        if (__builtin_add_overflow(arena_[entry - 2], count, &arena_[entry - 2])) {
            throw InputError("over 4 billion fragments lie on one path. Subsample the reads.");
        }
    }

    // A word that the caller may keep with an entry. At first it has every bit set.
    std::uint32_t& note(Entry entry) { return arena_[entry - 3]; }
    std::uint32_t note(Entry entry) const { return arena_[entry - 3]; }

    std::uint32_t count(Entry entry) const { return arena_[entry - 2]; }
    std::size_t size(Entry entry) const { return arena_[entry - 1]; }
    const std::uint32_t* words(Entry entry) const { return &arena_[entry]; }

    std::size_t entry_count() const { return entries_; }

    // In the order in which they came.
    std::vector<Entry> entries() const {
        std::vector<Entry> all;
        all.reserve(entries_);
        for (std::size_t at = 3; at < arena_.size(); at += size(Entry(at)) + 3) {
            all.push_back(Entry(at));
        }
        return all;
    }

    // Frees what only adding needs. The next `add` makes it again.
    void shrink() {
        slots_ = std::vector<Slot>();
        arena_.shrink_to_fit();
    }

  private:
    struct Slot {
        std::uint32_t hash = 0;
        Entry entry = 0;
    };

    static std::uint32_t hash_words(const std::uint32_t* words, std::size_t size) {
        std::uint64_t state = size;
        for (std::size_t at = 0; at < size; ++at) state = state * 0x9e3779b97f4a7c15ULL + words[at];
        return std::uint32_t(mix(state, 0));
    }

    // Entries are too short for a call to memcmp to pay.
    bool holds(Entry entry, const std::uint32_t* words, std::size_t size) const {
        if (this->size(entry) != size) return false;
        for (std::size_t at = 0; at < size; ++at) {
            if (arena_[entry + at] != words[at]) return false;
        }
        return true;
    }

    void grow() {
        std::size_t capacity = 256;
        while (capacity <= 2 * entries_) capacity *= 2;
        const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(capacity));
        for (const Slot& slot : old) {
            if (slot.entry) place(slot);
        }
        if (!old.empty()) return;
        for (const Entry entry : entries()) place({hash_words(words(entry), size(entry)), entry});
    }

    void place(Slot slot) {
        std::size_t at = slot.hash & (slots_.size() - 1);
        while (slots_[at].entry) at = (at + 1) & (slots_.size() - 1);
        slots_[at] = slot;
    }

    std::vector<std::uint32_t> arena_;  // for each entry: its note, its count, its size, its words
    std::vector<Slot> slots_;
    std::size_t entries_ = 0;
};

}  // namespace pyiso
