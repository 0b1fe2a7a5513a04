#include "reads/fragment_codec.hpp"

#include <limits>

#include "common/errors.hpp"

namespace pyiso {
namespace {

enum Flag : std::uint8_t {
    reversed = 1,
    second = 2,
    mate_mapped = 4,
    partner_follows = 8,
    spliced = 16,
    spliced_forward = 32,
    spliced_reverse = 64,
    several_placements = 128,
};

constexpr std::int64_t beyond = std::numeric_limits<std::int32_t>::max();

void require(bool sound) {
    if (!sound) throw InputError("a block of fragments is damaged");
}

void encode_number(std::uint64_t value, Encoded& bytes) {
    for (; value >= 128; value >>= 7) bytes.push_back(std::uint8_t(value | 128));
    bytes.push_back(std::uint8_t(value));
}

void encode_mate(const Mate& mate, bool has_partner, Encoded& bytes) {
    bytes.push_back(std::uint8_t(
        mate.reversed * reversed | mate.second * second | mate.mate_mapped * mate_mapped |
        has_partner * partner_follows | (mate.block_count > 1) * spliced |
        (mate.splice_strand > 0) * spliced_forward | (mate.splice_strand < 0) * spliced_reverse |
        (mate.placements > 1) * several_placements));
    if (mate.block_count > 1) encode_number(mate.block_count, bytes);
    for (std::uint32_t at = 0; at < mate.block_count; ++at) {
        if (at > 0)
            encode_number(std::uint64_t(mate.blocks[at].start - mate.blocks[at - 1].end), bytes);
        encode_number(std::uint64_t(mate.blocks[at].length()), bytes);
    }
}

}  // namespace

void encode_step(std::int64_t step, Encoded& bytes) {
    encode_number(std::uint64_t(step < 0 ? -2 * step - 1 : 2 * step), bytes);
}

void encode_body(const Fragment& fragment, bool named, Encoded& bytes) {
    if (named) {
        encode_number(fragment.left->name, bytes);
        encode_number(std::uint64_t(fragment.left->placements), bytes);
    }
    encode_mate(*fragment.left, fragment.right, bytes);
    if (!fragment.right) return;
    encode_step(std::int64_t(fragment.right->start()) - fragment.left->start(), bytes);
    encode_mate(*fragment.right, false, bytes);
}

const std::vector<Fragment>& FragmentDecoder::decode(const std::uint8_t* bytes, std::size_t size,
                                                     bool named, std::int32_t contig, Lane lane) {
    // A mate takes three bytes or more, and a block two, so nothing moves while pointers are taken.
    mates_.clear();
    mates_.reserve(size / 3 + 1);
    blocks_.clear();
    blocks_.reserve(size / 2 + 1);
    fragments_.clear();
    std::int64_t start = 0;
    for (next_ = bytes, end_ = bytes + size; next_ < end_;) {
        start += take_step();
        const std::uint64_t name = named ? take_number() : 0;
        const auto placements = std::int32_t(named ? take_count() : 0);
        const std::uint8_t flags = take_byte();
        Mate *left = &take_mate(start, flags), *right = nullptr;
        if (flags & partner_follows) {
            const std::int64_t step = take_step();
            require(step >= 0);
            right = &take_mate(start + step, take_byte());
        }
        for (Mate* mate : {left, right}) {
            if (!named || !mate) break;
            mate->name = name;
            mate->placements = placements;
        }
        fragments_.push_back({left, right, contig, lane});
    }
    return fragments_;
}

Mate& FragmentDecoder::take_mate(std::int64_t start, std::uint8_t flags) {
    Mate& mate = mates_.emplace_back();
    mate.placements = flags & several_placements ? 2 : 1;
    mate.reversed = flags & reversed;
    mate.second = flags & second;
    mate.mate_mapped = flags & mate_mapped;
    mate.splice_strand = std::int8_t(bool(flags & spliced_forward) - bool(flags & spliced_reverse));
    mate.block_count = flags & spliced ? std::uint32_t(take_count()) : 1;
    mate.blocks = blocks_.data() + blocks_.size();
    for (std::uint32_t at = 0; at < mate.block_count; ++at) {
        if (at > 0) start += take_count();
        const std::int64_t end = start + take_count();
        require(start >= 0 && end < beyond);
        blocks_.push_back({std::int32_t(start), std::int32_t(end)});
        mate.length += blocks_.back().length();
        start = end;
    }
    return mate;
}

std::uint8_t FragmentDecoder::take_byte() {
    require(next_ < end_);
    return *next_++;
}

std::uint64_t FragmentDecoder::take_number() {
    std::uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
        require(shift < 64);
        const std::uint8_t byte = take_byte();
        value |= std::uint64_t(byte & 127) << shift;
        if (byte < 128) return value;
    }
}

std::int64_t FragmentDecoder::take_count() {
    const std::uint64_t count = take_number();
    require(count > 0 && count <= std::uint64_t(beyond));
    return std::int64_t(count);
}

std::int64_t FragmentDecoder::take_step() {
    const std::uint64_t step = take_number();
    require(step < 2 * std::uint64_t(beyond));
    return step & 1 ? -std::int64_t(step / 2 + 1) : std::int64_t(step / 2);
}

}  // namespace pyiso
