// The mates that have been seen while their partners have not.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "reads/fragment.hpp"

namespace pyiso {

// An open-addressed multiset that borrows its mates.
class WaitingMates {
  public:
    std::size_t size() const { return size_; }

    void prefetch(const Mate& mate) const { __builtin_prefetch(&slots_[home(mate.pairing_key)]); }

    // Removes and returns the partner of `mate`; null if it is not here.
    const Mate* take_partner(const Mate& mate) {
        for (std::size_t at = home(mate.pairing_key); slots_[at].mate; at = next(at)) {
            const Slot slot = slots_[at];
            if (slot.key == mate.pairing_key && slot.mate->second != mate.second) {
                erase(at);
                return slot.mate;
            }
        }
        return nullptr;
    }

    void insert(const Mate& mate) {
        if (4 * ++size_ > slots_.size()) {
            const std::vector<Slot> old =
                std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
            for (const Slot& slot : old) {
                if (slot.mate) place(slot);
            }
        }
        place({mate.pairing_key, &mate});
    }

    // Removes and returns them all.
    std::vector<const Mate*> drain() {
        std::vector<const Mate*> mates;
        for (Slot& slot : slots_) {
            if (slot.mate) mates.push_back(std::exchange(slot.mate, nullptr));
        }
        size_ = 0;
        return mates;
    }

  private:
    struct Slot {
        std::uint64_t key = 0;
        const Mate* mate = nullptr;
    };

    std::size_t home(std::uint64_t key) const { return key & (slots_.size() - 1); }
    std::size_t next(std::size_t at) const { return home(at + 1); }

    void place(const Slot& slot) {
        std::size_t at = home(slot.key);
        while (slots_[at].mate) at = next(at);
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

    std::vector<Slot> slots_ = std::vector<Slot>(1024);
    std::size_t size_ = 0;
};

}  // namespace pyiso
