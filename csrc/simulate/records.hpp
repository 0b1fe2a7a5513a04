// Simulated fragments' reads as BAM and FASTQ records.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace pyiso::simulate {

// The arrays of `Molecules` and `Fragments` in pyiso/commands/simulate/, which it borrows.
struct Arrays {
    std::size_t molecules = 0;
    const std::int64_t *contigs, *signs, *offsets, *first_exons, *first_fragments;  // by molecule
    const std::int64_t *exon_starts, *exon_offsets;                                 // by exon
    const std::int32_t* starts;                                                     // by fragment
    const std::int16_t* signed_lengths;
    const std::uint8_t* bases;  // A, C, G, T or N by offset; null if the reads have none
};

// A read is twice its fragment's number, plus 1 for the fragment's right one.
class Records {
  public:
    // The fragment named r`n` is number n * stride, and `inverse` undoes that, both modulo their
    // total. `transcript_ids` are those of the first molecules.
    Records(Arrays arrays, std::int32_t read_length, bool paired, std::uint64_t stride,
            std::uint64_t inverse, std::vector<std::string> transcript_ids);

    // The contig in the upper 32 bits, and the start in the lower.
    std::int64_t sort_key(std::int64_t read) const;

    // Appends the record, and returns its last base as `sort_key` would give it.
    std::int64_t add_bam(std::int64_t read, std::string& bytes) const;

    // Read 1 or 2 of the fragments with these numbers in their names.
    void add_fastq(std::uint64_t first, std::uint64_t end, int mate, std::string& bytes) const;

  private:
    struct Placed {
        std::size_t molecule;
        std::int64_t offset;  // of its first base
        std::int32_t length;
    };
    struct Base {
        std::size_t exon;
        std::int64_t position;
    };

    std::size_t molecule_of(std::uint64_t fragment) const;
    Placed place(std::size_t molecule, std::uint64_t fragment, bool right) const;
    Base locate(std::size_t molecule, std::int64_t offset) const;
    Base advance(std::size_t exon, std::int64_t offset) const;
    char* put_name(std::uint64_t name, char* to) const;

    Arrays arrays_;
    std::int32_t read_length_;
    bool paired_;
    std::uint64_t total_, stride_, inverse_;
    std::size_t name_length_;
    std::vector<std::string> transcript_ids_;
    std::vector<std::uint32_t> molecule_at_;  // of every 256th fragment
};

}  // namespace pyiso::simulate
