#include "reads/record.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <optional>
#include <string>

#include "common/errors.hpp"
#include "common/hash.hpp"

namespace pyiso {

struct RecordFilter {
    bool skip_duplicates = false;
};

std::shared_ptr<const RecordFilter> record_filter(const std::map<std::string, double>& options) {
    auto filter = std::make_shared<RecordFilter>();
    for (const auto& [name, value] : options) {
        if (name == "skip_duplicates") {
            filter->skip_duplicates = value != 0;
        } else {
            throw std::invalid_argument("the reader has no option " + name);
        }
    }
    return filter;
}

namespace {

// Offsets, flags and CIGAR operations are those of the SAM specification, sections 1.4 and 4.2.
enum Offset {
    at_reference = 0,
    at_start = 4,
    at_name_size = 8,
    at_cigar_count = 12,
    at_flags = 14,
    at_sequence_size = 16,
    at_mate_reference = 20,
    at_mate_start = 24,
    at_name = 32,
};
enum Flag {
    paired = 0x1,
    proper_pair = 0x2,
    unmapped = 0x4,
    mate_unmapped = 0x8,
    reversed = 0x10,
    second_read = 0x80,
    secondary = 0x100,
    failed = 0x200,
    duplicate = 0x400,
    supplementary = 0x800,
};
enum Operation { match = 0, deletion = 2, intron = 3, soft_clip = 4, equal = 7, differ = 8 };

template <class Value>
Value load(const std::uint8_t* at) {
    Value value;
    std::memcpy(&value, at, sizeof value);
    return value;
}

[[noreturn]] void malformed(const char* cause) { throw InputError(cause); }

std::size_t fixed_size(std::uint8_t type) {
    switch (type) {
        case 'A':
        case 'c':
        case 'C':
            return 1;
        case 's':
        case 'S':
            return 2;
        case 'i':
        case 'I':
        case 'f':
            return 4;
        case 'd':
            return 8;
        default:
            malformed("a tag has an unknown type");
    }
}

// The tag's type letter, followed by all of its value; or null.
__attribute__((always_inline)) inline const std::uint8_t* find_tag(Bytes tags, const char* name) {
    for (std::size_t at = 0; at + 3 <= tags.size;) {
        const std::uint8_t* tag = tags.data + at;
        const std::size_t left = tags.size - at - 3;
        std::size_t size = left + 1;
        if (tag[2] == 'Z' || tag[2] == 'H') {
            const void* end = std::memchr(tag + 3, 0, left);
            if (end) size = static_cast<const std::uint8_t*>(end) - (tag + 3) + 1;
        } else if (tag[2] == 'B') {
            if (left >= 5) size = 5 + fixed_size(tag[3]) * load<std::uint32_t>(tag + 4);
        } else {
            size = fixed_size(tag[2]);
        }
        if (size > left) malformed("a tag runs past the record's end");
        if (tag[0] == name[0] && tag[1] == name[1]) return tag + 2;
        at += 3 + size;
    }
    return nullptr;
}

__attribute__((always_inline)) inline std::optional<std::int32_t> integer_tag(Bytes tags,
                                                                              const char* name) {
    const std::uint8_t* tag = find_tag(tags, name);
    switch (tag ? *tag : 0) {
        case 'c':
            return load<std::int8_t>(tag + 1);
        case 'C':
            return load<std::uint8_t>(tag + 1);
        case 's':
            return load<std::int16_t>(tag + 1);
        case 'S':
            return load<std::uint16_t>(tag + 1);
        case 'i':
        case 'I':
            return load<std::int32_t>(tag + 1);
        default:
            return std::nullopt;
    }
}

// XS is the strand in the genome. minimap2's ts is relative to the read.
std::int8_t splice_strand(Bytes tags, bool read_reversed) {
    const auto sign = [&](const char* name) {
        const std::uint8_t* tag = find_tag(tags, name);
        return tag && tag[0] == 'A' ? (tag[1] == '+') - (tag[1] == '-') : 0;
    };
    const int absolute = sign("XS");
    return std::int8_t(absolute ? absolute : sign("ts") * (read_reversed ? -1 : 1));
}

// A CIGAR too long for its field is kept in the tag CG, behind a placeholder of S and N.
Bytes real_cigar(Bytes cigar, Bytes tags) {
    if (cigar.size != 8 || (cigar.data[0] & 15) != soft_clip || (cigar.data[4] & 15) != intron) {
        return cigar;
    }
    const std::uint8_t* tag = find_tag(tags, "CG");
    if (!tag || tag[0] != 'B' || fixed_size(tag[1]) != 4) return cigar;
    return {tag + 6, std::size_t{4} * load<std::uint32_t>(tag + 2)};
}

void append_blocks(Bytes cigar, std::int64_t position, Mate& mate, std::vector<Interval>& blocks) {
    mate.block_count = 0;
    mate.length = 0;
    for (std::size_t at = 0; at < cigar.size; at += 4) {
        const auto word = load<std::uint32_t>(cigar.data + at);
        const std::uint32_t operation = word & 15, size = word >> 4;
        if (operation > differ) malformed("its CIGAR has an unknown operation");
        constexpr unsigned on_reference = 1 << match | 1 << deletion | 1 << equal | 1 << differ;
        const bool aligned = (on_reference >> operation & 1) && size > 0;
        if (!aligned && operation != intron) continue;
        const std::int64_t end = position + size;
        if (end >= std::numeric_limits<std::int32_t>::max()) malformed("it ends past 2^31");
        if (aligned) {
            if (mate.block_count > 0 && blocks.back().end == position) {
                blocks.back().end = std::int32_t(end);
            } else {
                Interval& block = blocks.emplace_back();  // field by field, or a store stalls
                block.start = std::int32_t(position);
                block.end = std::int32_t(end);
                ++mate.block_count;
            }
            mate.length += std::int32_t(size);
        }
        position = end;
    }
}

// Quicker than hash_bytes on long names, since one multiplication takes 16 bytes. The constants
// have bytes that no name has, so a factor is zero only by chance.
std::uint64_t hash_name(const std::uint8_t* name, std::size_t size) {
    if (size < 16) return hash_bytes(name, size);
    std::uint64_t state = size;
    const auto take = [&](const std::uint8_t* at) {
        const __uint128_t product = __uint128_t(load<std::uint64_t>(at) ^ 0x9e3779b97f4a7c15ULL) *
                                    (load<std::uint64_t>(at + 8) ^ 0xbf58476d1ce4e5b9ULL ^ state);
        state = std::uint64_t(product) ^ std::uint64_t(product >> 64);
    };
    for (std::size_t at = 0; at + 16 < size; at += 16) take(name + at);
    take(name + size - 16);
    return mix(state, size);
}

// Mates are known by name. Where a name alone could fit two alignments, so are HI and the starts.
void set_keys(Bytes name, Bytes tags, bool is_paired, std::int32_t start, Mate& mate) {
    const std::uint8_t* end = name.data + name.size;
    const bool numbered = is_paired && name.size > 2 && (end[-2] == '/' || end[-2] == '.') &&
                          (end[-1] == '1' || end[-1] == '2');
    mate.name = hash_name(name.data, name.size - (numbered ? 2 : 0));
    mate.pairing_key = mate.name + std::uint64_t(mate.reference);
    mate.suffix = numbered && end[-2] == '.' ? end[-1] - '0' : 0;
    if (mate.placements > 1 || mate.suffix) {
        const auto [low, high] = std::minmax(start, mate.mate_start);
        mate.pairing_key = mix(mix(mate.pairing_key, low), high);
    }
    if (mate.placements > 1) {
        mate.pairing_key = mix(mate.pairing_key, integer_tag(tags, "HI").value_or(0));
    }
}

bool passes_flags(unsigned flags, const RecordFilter& filter, RecordCounts& counts) {
    if (flags & supplementary) return ++counts.supplementary, false;
    if (flags & failed) return ++counts.failed, false;
    if (flags & unmapped) {
        const bool stands_for_pair = (flags & mate_unmapped) && !(flags & second_read);
        counts.unmapped_fragments += !(flags & secondary) && (!(flags & paired) || stands_for_pair);
        return ++counts.unmapped, false;
    }
    if (flags & duplicate) return ++counts.duplicate, !filter.skip_duplicates;
    return true;
}

}  // namespace

RecordCounts& RecordCounts::operator+=(const RecordCounts& other) {
    total += other.total;
    unmapped += other.unmapped;
    supplementary += other.supplementary;
    failed += other.failed;
    duplicate += other.duplicate;
    secondary_without_nh += other.secondary_without_nh;
    without_nh += other.without_nh;
    mate_missing += other.mate_missing;
    unmapped_fragments += other.unmapped_fragments;
    return *this;
}

bool decode_record(Bytes record, const DecodeOptions& options, Mate& mate,
                   std::vector<Interval>& blocks, RecordCounts& counts) {
    ++counts.total;
    if (record.size < at_name) malformed("it is shorter than its fixed fields");
    const std::uint8_t* data = record.data;
    const std::size_t name_size = data[at_name_size];
    const std::size_t cigar_size = std::size_t{4} * load<std::uint16_t>(data + at_cigar_count);
    const std::size_t bases = load<std::uint32_t>(data + at_sequence_size);
    const std::size_t at_tags = at_name + name_size + cigar_size + (bases + 1) / 2 + bases;
    if (name_size == 0 || at_tags > record.size) malformed("its fields do not fit in it");

    unsigned flags = load<std::uint16_t>(data + at_flags);
    const auto start = load<std::int32_t>(data + at_start);
    mate.reference = load<std::int32_t>(data + at_reference);
    if (mate.reference >= options.reference_count) malformed("its contig is not in the header");
    if (mate.reference < 0 || start < 0 || cigar_size == 0) flags |= unmapped;
    if (!passes_flags(flags, options.filter, counts)) return false;

    const Bytes tags{data + at_tags, record.size - at_tags};
    const std::optional<std::int32_t> placements = integer_tag(tags, "NH");
    mate.placements = std::max(placements.value_or(1), 1);
    if ((flags & secondary) && mate.placements == 1) return ++counts.secondary_without_nh, false;

    append_blocks(real_cigar({data + at_name + name_size, cigar_size}, tags), start, mate, blocks);
    if (mate.block_count == 0) return passes_flags(flags | unmapped, options.filter, counts);
    counts.without_nh += !placements;
    mate.reversed = flags & reversed;
    mate.splice_strand = mate.block_count > 1 ? splice_strand(tags, mate.reversed) : 0;
    mate.second = (flags & paired) && (flags & second_read);
    mate.mate_mapped = (flags & paired) && !(flags & mate_unmapped);
    const auto mate_reference = load<std::int32_t>(data + at_mate_reference);
    mate.expects_mate = mate.mate_mapped && mate_reference == mate.reference;
    mate.proper = mate.expects_mate && (flags & proper_pair);
    mate.mate_start = load<std::int32_t>(data + at_mate_start);
    set_keys({data + at_name, name_size - 1}, tags, flags & paired, start, mate);
    return true;
}

}  // namespace pyiso
