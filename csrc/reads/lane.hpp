// Which part of a sample a fragment comes from.
#pragma once

#include <cstdint>

namespace pyiso {

// `forward` means that read 1 has the transcript's sense; dUTP libraries are `reverse`.
enum class Strandedness { detect, unstranded, forward, reverse };

// The pairs, the single reads or the long reads of one read group of one file. Cohort summaries
// store `key`, so its layout is fixed.
struct Lane {
    enum class Reads { pairs, single, long_reads };  // lone mates belong to the pairs
    static constexpr std::uint32_t read_groups = 1 << 10;

    std::uint32_t key = 0;

    static Lane of_file(std::uint32_t file, Strandedness stated) {
        return {file << 14 | std::uint32_t(stated) << 12};
    }
    // For the lane of a file. Read group 0 stands for none.
    Lane with(std::uint32_t read_group, Reads reads) const {
        return {key | std::uint32_t(reads) << 10 | read_group};
    }

    std::uint32_t file() const { return key >> 14; }
    Strandedness stated() const { return Strandedness(key >> 12 & 3); }  // by the user
    Reads reads() const { return Reads(key >> 10 & 3); }
    bool is_long() const { return reads() == Reads::long_reads; }
    std::uint32_t read_group() const { return key % read_groups; }
    Lane within_file() const { return Lane().with(read_group(), reads()); }

    bool operator==(Lane other) const { return key == other.key; }
    bool operator!=(Lane other) const { return key != other.key; }
    bool operator<(Lane other) const { return key < other.key; }
};

}  // namespace pyiso
