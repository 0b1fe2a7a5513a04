// What the reader hands on: alignments reduced to their blocks, and paired into fragments.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/interval.hpp"
#include "reads/lane.hpp"

namespace pyiso {

// What is left of a read without its ends: `span` cuts into the first and last of these blocks.
struct TrimmedRead {
    const Interval* first;
    const Interval* last;
    Interval span;
};

// One alignment of one read.
struct Mate {
    std::uint64_t name = 0;            // hash of the read's name, the same for both mates
    std::uint64_t pairing_key = 0;     // the same for the two mates of one alignment
    const Interval* blocks = nullptr;  // left to right; each gap between two is an intron
    std::uint32_t block_count = 0;     // at least 1
    std::int32_t reference = 0;        // index into the file's header
    std::int32_t mate_start = 0;
    std::int32_t placements = 1;    // NH: how many alignments the read has
    std::int32_t length = 0;        // reference bases in the blocks
    std::int8_t splice_strand = 0;  // 1 or -1 where the aligner says which strand is spliced
    bool reversed = false;
    bool second = false;        // read 2 of a pair
    bool mate_mapped = false;   // anywhere
    bool expects_mate = false;  // the mate is mapped to the same contig
    bool proper = false;        // the aligner placed it and its mate as a pair
    std::uint8_t suffix = 0;    // 1 or 2 where `name` leaves out a last ".1" or ".2"
    bool single = false;        // sequenced without a mate
    bool secondary = false;
    std::uint32_t read_group = 0;  // a hash of its id, or 0 for none

    std::int32_t start() const { return blocks[0].start; }
    std::int32_t end() const { return blocks[block_count - 1].end; }

    // Less `trim` bases at each end, though one base always stays.
    TrimmedRead trimmed(std::int32_t trim) const {
        const Interval* first = blocks;
        const Interval* last = blocks + block_count - 1;
        std::int32_t head = std::min(trim, (length - 1) / 2), tail = head;
        while (head >= first->length()) head -= (first++)->length();
        while (tail >= last->length()) tail -= (last--)->length();
        return {first, last, {first->start + head, last->end - tail}};
    }
};

// One alignment of one fragment.
struct Fragment {
    const Mate* left = nullptr;   // the mate that starts first, or the only one
    const Mate* right = nullptr;  // null for a single read or a lone mate
    std::int32_t contig = -1;     // as the caller numbers contigs; -1 for one that it left out
    Lane lane = {};

    bool read1_reversed() const { return left->reversed != left->second; }

    // For a method without pairs. The name chooses the mate.
    Fragment one_mate() const {
        return {right && right->second == (right->name & 1) ? right : left, nullptr, contig, lane};
    }
};

// Calls `visit` with each lane, and its fragments in their order.
void for_each_lane(const std::vector<Fragment>& fragments,
                   const std::function<void(Lane, const std::vector<Fragment>&)>& visit);

class FragmentSink {
  public:
    virtual ~FragmentSink() = default;

    // Fragments with one alignment. Called from several threads at once, in any order.
    virtual void add_unique(const std::vector<Fragment>& fragments) = 0;

    // Alignments of fragments that may have several, to be gathered by name. Mates that were
    // placed apart are among them, even where `placements` is 1. Called from one thread at a time,
    // in an order that depends only on the file.
    virtual void add_multi_mapped(const std::vector<Fragment>& fragments) = 0;

    // Called after each file. A name in the next file belongs to another fragment.
    virtual void end_file() = 0;
};

}  // namespace pyiso
