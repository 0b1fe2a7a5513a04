// A fragment's path: the segments that it is known to visit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "paths/segments.hpp"

namespace pyiso {

enum class PathKind : std::uint8_t {
    closed,      // a pair with no whole segment between its mates: one chain, from end to end
    open,        // a pair with segments between its mates: two chains, and their length
    left_read,   // a single read on the forward strand, so its fragment's left end: one chain
    right_read,  // a single read on the reverse strand
    // Fits no transcript. With a new junction it is the segments on either side of that, and else,
    // as where mates are at odds, one segment: its place.
    broken,
    partial,  // has a new junction: a chain of known ones for each mate, where the rest is left off
    // A long read. Its runs have its junctions moved to any splice sites nearby, and are followed
    // by its blocks as they were aligned.
    molecule,
};

// A view of a path, packed into words: a head, a word for the length, then each run's two ends.
// Between two runs of one chain lies a junction. Open paths that differ only in their lengths may
// share their words, so the length is to be had from `known_length` alone.
class Path {
  public:
    static constexpr std::size_t head_words = 2;
    static constexpr std::size_t max_runs = 0x3fff;
    static constexpr std::int32_t length_step = 8;
    static constexpr std::int32_t longest_known = 4096;

    // `more_length` is added to the words' own. It is a multiple of `length_step`.
    explicit Path(const std::uint32_t* words, std::int32_t more_length = 0)
        : packed_(reinterpret_cast<std::uintptr_t>(words) | std::uint64_t(more_length / length_step)
                                                                << address_bits) {}

    static std::uint32_t head(PathKind kind, bool read1_reversed, std::size_t runs,
                              std::size_t left_runs) {
        return std::uint32_t(kind) | read1_reversed << 3 |
               std::uint32_t(runs << 4 | left_runs << 18);
    }

    PathKind kind() const { return PathKind(begin()[0] & 7); }
    bool whole() const { return kind() < PathKind::broken; }
    bool is_long() const { return kind() == PathKind::molecule; }
    bool read1_reversed() const { return begin()[0] >> 3 & 1; }
    std::size_t runs() const { return begin()[0] >> 4 & max_runs; }
    std::size_t left_runs() const { return begin()[0] >> 18; }  // all of them, unless it is open
    Run run(std::size_t at) const {
        return {begin()[head_words + 2 * at], begin()[head_words + 2 * at + 1]};
    }
    Interval block(std::size_t at) const {  // of a long read
        const Run edges = run(runs() + at);
        return {std::int32_t(edges.first), std::int32_t(edges.last)};
    }
    SegmentId first() const { return run(0).first; }
    SegmentId last() const { return run(runs() - 1).last; }

    // For an open path, the fragment's bases that lie in its two chains are at least this many,
    // and fewer than `length_step` more. An isoform adds what it holds between the chains. For a
    // broken path it only tells apart the junctions that join the same segments.
    std::int32_t known_length() const {
        return std::int32_t(begin()[1] + (packed_ >> address_bits) * length_step);
    }

    const std::uint32_t* begin() const {
        return reinterpret_cast<const std::uint32_t*>(packed_ % (std::uint64_t{1} << address_bits));
    }
    const std::uint32_t* end() const { return begin() + size(); }
    std::size_t size() const { return head_words + (is_long() ? 4 : 2) * runs(); }

  private:
    static constexpr int address_bits = 54;  // a process's addresses have 47 or 48
    static_assert(longest_known / length_step < 1 << (64 - address_bits));

    std::uint64_t packed_;  // the words' address, and above it the steps to add to their length
};

// The bases of a path's first segment that lie before all of its fragments, once they are trimmed,
// and those of its last segment that lie after them. They place transcripts' ends within segments.
class Margins {
  public:
    static constexpr std::int32_t unknown = 0xffff;

    explicit Margins(std::uint32_t word = ~0u) : word_(word) {}
    Margins(std::int32_t left, std::int32_t right)
        : word_(std::uint32_t(std::min(left, unknown)) << 16 | std::min(right, unknown)) {}

    std::int32_t left() const { return std::int32_t(word_ >> 16); }
    std::int32_t right() const { return std::int32_t(word_ & 0xffff); }
    std::uint32_t word() const { return word_; }

    // Of the fragments of both.
    Margins operator|(Margins other) const {
        return {std::min(left(), other.left()), std::min(right(), other.right())};
    }

  private:
    std::uint32_t word_;
};

}  // namespace pyiso
