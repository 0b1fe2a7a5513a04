// Hashes that are the same on every run, so that they may seed generators.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace pyiso {

// Folds `value` into `state`, with the finaliser of SplitMix64 (Steele et al. 2014).
inline std::uint64_t mix(std::uint64_t state, std::uint64_t value) {
    std::uint64_t x = (state ^ value) + 0x9e3779b97f4a7c15ULL;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
}

inline std::uint64_t hash_bytes(const void* data, std::size_t size) {
    const auto* bytes = static_cast<const unsigned char*>(data);
    std::uint64_t state = mix(0, size), word = 0;
    if (size < 8) {
        for (std::size_t at = 0; at < size; ++at) word = word << 8 | bytes[at];
        return mix(state, word);
    }
    for (std::size_t at = 0; at + 8 < size; at += 8) {
        std::memcpy(&word, bytes + at, 8);
        state = mix(state, word);
    }
    std::memcpy(&word, bytes + size - 8, 8);
    return mix(state, word);
}

}  // namespace pyiso
