// Fragments as bytes, about ten each. Cohort summaries store these bytes, so the layout is fixed.
//
// A fragment is a step and a body. The step is its start less the last fragment's. The body is, if
// it is named, its name and its number of placements; then its left mate; then any right mate,
// after the step to it. A mate is a byte of flags, its number of blocks if it is spliced, and the
// lengths of its blocks and introns. Numbers take seven bits a byte, the lowest first, and a step's
// lowest bit is its sign.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "reads/fragment.hpp"

namespace pyiso {

using Encoded = std::vector<std::uint8_t>;

void encode_step(std::int64_t step, Encoded& bytes);
// Without a name, only whether the fragment has several placements is kept.
void encode_body(const Fragment& fragment, bool named, Encoded& bytes);

class FragmentDecoder {
  public:
    // Takes any bytes, and throws InputError if they are not fragments. The result lasts until the
    // next call.
    const std::vector<Fragment>& decode(const std::uint8_t* bytes, std::size_t size, bool named,
                                        std::int32_t contig, Lane lane = {});

  private:
    Mate& take_mate(std::int64_t start, std::uint8_t flags);
    std::uint8_t take_byte();
    std::uint64_t take_number();
    std::int64_t take_count();
    std::int64_t take_step();

    const std::uint8_t *next_ = nullptr, *end_ = nullptr;
    std::vector<Mate> mates_;
    std::vector<Interval> blocks_;
    std::vector<Fragment> fragments_;
};

}  // namespace pyiso
