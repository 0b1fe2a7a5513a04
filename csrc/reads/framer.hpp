// Finds the records in a stream of inflated BGZF blocks, whose edges may fall anywhere.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "reads/record.hpp"

namespace pyiso {

struct FramedRecords {
    std::uint64_t first_number = 0;                  // how many records of the file came before
    std::vector<Bytes> records;                      // point into the pieces, or into `rejoined`
    std::deque<std::vector<std::uint8_t>> rejoined;  // records that lay across pieces
};

class Framer {
  public:
    static constexpr std::uint32_t max_record_size = 64 << 20;

    // Replaces `out` with the records that end in `pieces`, which continue those of the last call.
    void frame(const std::vector<Bytes>& pieces, FramedRecords& out);

    std::uint64_t framed() const { return framed_; }
    bool is_between_records() const { return partial_.empty(); }
    // Takes over from a framer that started where this one stands, between two records.
    void continue_with(Framer later);

    // Throws InputError if the stream stopped inside a record.
    void finish() const;

  private:
    std::size_t framed_size(const std::uint8_t* size_field) const;
    std::size_t complete_partial(Bytes piece, FramedRecords& out);

    std::vector<std::uint8_t> partial_;  // the start of a record, with its size field
    std::uint64_t framed_ = 0;
};

[[noreturn]] void throw_corrupt_record(std::uint64_t index, const char* cause);

}  // namespace pyiso
