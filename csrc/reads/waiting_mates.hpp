// The mates that have been seen while their partners have not.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "common/errors.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

// An open-addressed multiset that borrows its mates.
class WaitingMates {
  public:
    std::size_t size() const { return size_; }

    void prefetch(const Mate& mate) const { __builtin_prefetch(&slots_[home(mate.pairing_key)]); }
    void prefetch_partner(const Mate& mate) const {
        const Slot& slot = slots_[home(mate.pairing_key)];
        const Mate* likely = slot.mate ? slot.mate : &mate;
        __builtin_prefetch(likely);
        __builtin_prefetch(likely + 1);  // where a held mate has its blocks
    }

    // Removes and returns the partner of `mate`; null if it is not here. Of several with its name,
    // that is one whose position agrees. Such a one needs no flag to say that it is the other read.
    Mate* take_partner(const Mate& mate) {
        std::optional<std::size_t> found;
        for (std::size_t at = home(mate.pairing_key); slots_[at].mate; at = next(at)) {
            if (slots_[at].key != mate.pairing_key) continue;
            const Mate& other = *slots_[at].mate;
            const bool is_other_read = other.second != mate.second;
            if (other.mate_start == mate.start() && mate.mate_start == other.start() &&
                (is_other_read || other.reversed != mate.reversed)) {
                found = at;
                break;
            }
            if (is_other_read && !found) found = at;
        }
        if (!found) return nullptr;
        Mate* partner = slots_[*found].mate;
        erase(*found);
        return partner;
    }

    void insert(Mate& mate) {
        // A sparse table is quicker, until its memory matters.
        if (4 * ++size_ > slots_.size() * (slots_.size() < large_table ? 1 : 3)) {
            const std::vector<Slot> old =
                std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
            for (const Slot& slot : old) {
                if (slot.mate) place(slot);
            }
        }
        place({mate.pairing_key, &mate});
    }

    // Removes and returns them all.
    std::vector<Mate*> drain() {
        std::vector<Mate*> mates(size_ + 1);
        std::size_t found = 0;
        for (const Slot& slot : slots_) {  // with no branch, which would be a guess
            mates[found] = slot.mate;
            found += slot.mate != nullptr;
        }
        mates.pop_back();
        // What a deep locus once needed would keep the table out of the cache.
        slots_.assign(std::max(slots_.size() / (32 * size_ < slots_.size() ? 4 : 1), small_table),
                      {});
        size_ = 0;
        return mates;
    }

  private:
    static constexpr std::size_t small_table = 1 << 10, large_table = 1 << 20;
    static constexpr std::size_t longest_probe = 10'000;  // only equal keys make one this long

    struct Slot {
        std::uint64_t key = 0;
        Mate* mate = nullptr;
    };

    std::size_t home(std::uint64_t key) const { return key & (slots_.size() - 1); }
    std::size_t next(std::size_t at) const { return home(at + 1); }

    void place(const Slot& slot) {
        std::size_t at = home(slot.key);
        for (std::size_t steps = 0; slots_[at].mate; at = next(at)) {
            if (++steps == longest_probe) {
                throw InputError(
                    "over 10,000 reads that await their mates have the same name, which is the "
                    "limit. Align the reads again, with a name for each pair.");
            }
        }
        slots_[at] = slot;
    }

    // Moves later slots back into the hole, where that keeps them reachable from their homes.
    void erase(std::size_t hole) {
        for (std::size_t at = next(hole); slots_[at].mate; at = next(at)) {
            if (home(at - slots_[at].key) >= home(at - hole)) {
                slots_[hole] = slots_[at];
                hole = at;
            }
        }
        slots_[hole].mate = nullptr;
        --size_;
    }

    std::vector<Slot> slots_ = std::vector<Slot>(small_table);
    std::size_t size_ = 0;
};

}  // namespace pyiso
