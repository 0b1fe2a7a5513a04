// Numbers strings in the order of their first appearance.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/hash.hpp"

namespace pyiso {

class NameTable {
  public:
    static constexpr std::int32_t none = -1;

    explicit NameTable(std::size_t expected = 0) {
        std::size_t slots = 16;
        while (slots < 2 * expected + 2) slots *= 2;
        slots_.resize(slots);
        ends_.reserve(expected + 1);
    }

    std::int32_t size() const { return static_cast<std::int32_t>(ends_.size() - 1); }

    std::size_t bytes() const { return text_.size(); }

    // Valid until the next add().
    std::string_view operator[](std::int32_t index) const {
        return {text_.data() + ends_[index], ends_[index + 1] - ends_[index]};
    }

    std::int32_t find(std::string_view name) const { return slots_[probe(name, hash(name))].index; }

    std::int32_t add(std::string_view name) {
        const std::uint32_t code = hash(name);
        Slot& slot = slots_[probe(name, code)];
        if (slot.index != none) return slot.index;
        slot = {code, size()};
        text_.append(name);
        ends_.push_back(text_.size());
        if (2 * ends_.size() > slots_.size()) grow();
        return size() - 1;
    }

    // Quicker where the name is usually that of the index `guess`, which may be `none`.
    std::int32_t add(std::string_view name, std::int32_t guess) {
        return guess != none && (*this)[guess] == name ? guess : add(name);
    }

    // The names so far keep their numbers, but get new ones if they are added again.
    void forget() { slots_.assign(slots_.size(), {}); }

  private:
    struct Slot {
        std::uint32_t code = 0;
        std::int32_t index = none;
    };

    static std::uint32_t hash(std::string_view name) {
        return static_cast<std::uint32_t>(hash_bytes(name.data(), name.size()));
    }

    // The slot that holds `name`, or the free one where it belongs.
    std::size_t probe(std::string_view name, std::uint32_t code) const {
        const std::size_t mask = slots_.size() - 1;
        for (std::size_t at = code & mask;; at = (at + 1) & mask) {
            const Slot& slot = slots_[at];
            if (slot.index == none || (slot.code == code && (*this)[slot.index] == name)) return at;
        }
    }

    void grow() {
        std::vector<Slot> larger(2 * slots_.size());
        const std::size_t mask = larger.size() - 1;
        for (const Slot& slot : slots_) {
            if (slot.index == none) continue;
            std::size_t at = slot.code & mask;
            while (larger[at].index != none) at = (at + 1) & mask;
            larger[at] = slot;
        }
        slots_.swap(larger);
    }

    std::string text_;
    std::vector<std::size_t> ends_{0};
    std::vector<Slot> slots_;
};

}  // namespace pyiso
