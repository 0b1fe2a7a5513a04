#include "reads/record.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <optional>
#include <string>

#include "common/errors.hpp"
#include "common/hash.hpp"

namespace pyiso {

struct RecordFilter {
    bool skip_duplicates = false;
    bool skip_wasp_failed = false;
};

std::shared_ptr<const RecordFilter> record_filter(const std::map<std::string, double>& options) {
    auto filter = std::make_shared<RecordFilter>();
    for (const auto& [name, value] : options) {
        if (name == "skip_duplicates") {
            filter->skip_duplicates = value != 0;
        } else if (name == "skip_wasp_failed") {
            filter->skip_wasp_failed = value != 0;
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
    first_read = 0x40,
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

bool is_printable(std::uint8_t letter) { return ' ' <= letter && letter <= '~'; }

std::size_t start_of_tags(const std::uint8_t* record) {
    const std::size_t cigar_size = std::size_t{4} * load<std::uint16_t>(record + at_cigar_count);
    const std::size_t bases = load<std::uint32_t>(record + at_sequence_size);
    return at_name + record[at_name_size] + cigar_size + (bases + 1) / 2 + bases;
}

// Of a tag's value, by its type's letter; 0 if it is not fixed.
constexpr std::array<std::uint8_t, 256> fixed_sizes = [] {
    std::array<std::uint8_t, 256> sizes{};
    sizes['A'] = sizes['c'] = sizes['C'] = 1;
    sizes['s'] = sizes['S'] = 2;
    sizes['i'] = sizes['I'] = sizes['f'] = 4;
    sizes['d'] = 8;
    return sizes;
}();

std::size_t fixed_size(std::uint8_t type) {
    if (!fixed_sizes[type]) malformed("a tag has an unknown type");
    return fixed_sizes[type];
}

// Calls `visit` with each tag: its name's two letters, its type's letter, and all of its value.
template <class Visit>
__attribute__((always_inline)) inline void for_each_tag(Bytes tags, Visit visit) {
    for (std::size_t at = 0; at + 3 <= tags.size;) {
        const std::uint8_t* tag = tags.data + at;
        const std::size_t left = tags.size - at - 3;
        std::size_t size = left + 1;
        if (tag[2] == 'C') {  // most are, and the next tag's place then waits for no load
            size = 1;
        } else if (tag[2] == 'Z' || tag[2] == 'H') {
            const void* end = std::memchr(tag + 3, 0, left);
            if (end) size = static_cast<const std::uint8_t*>(end) - (tag + 3) + 1;
        } else if (tag[2] == 'B') {
            if (left >= 5) size = 5 + fixed_size(tag[3]) * load<std::uint32_t>(tag + 4);
        } else {
            size = fixed_size(tag[2]);
        }
        if (size > left) malformed("a tag runs past the record's end");
        visit(tag, size);
        at += 3 + size;
    }
}

constexpr unsigned code(const char* name) { return unsigned(name[0]) << 8 | unsigned(name[1]); }

// Each points to its tag's type letter, which the value follows; or is null.
struct Tags {
    const std::uint8_t *nh = nullptr, *hi = nullptr, *xs = nullptr, *ts = nullptr, *cg = nullptr,
                       *vw = nullptr;
    Bytes read_group;

    explicit Tags(Bytes tags) {
        for_each_tag(tags, [&](const std::uint8_t* tag, std::size_t size) {
            switch (unsigned(tag[0]) << 8 | tag[1]) {
                case code("NH"):
                    nh = tag + 2;
                    break;
                case code("HI"):
                    hi = tag + 2;
                    break;
                case code("XS"):
                    if (tag[2] == 'A') xs = tag + 2;
                    break;
                case code("ts"):
                    if (tag[2] == 'A') ts = tag + 2;
                    break;
                case code("CG"):
                    cg = tag + 2;
                    break;
                case code("vW"):
                    vw = tag + 2;
                    break;
                case code("RG"):
                    read_group = {tag + 3, size};
            }
        });
    }
};

__attribute__((always_inline)) inline std::optional<std::int32_t> integer(const std::uint8_t* tag) {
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
std::int8_t splice_strand(const Tags& tags, bool read_reversed) {
    const auto sign = [](const std::uint8_t* tag) {
        return tag ? (tag[1] == '+') - (tag[1] == '-') : 0;
    };
    const int absolute = sign(tags.xs);
    return std::int8_t(absolute ? absolute : sign(tags.ts) * (read_reversed ? -1 : 1));
}

// A CIGAR too long for its field is kept in the tag CG, behind a placeholder of S and N.
Bytes real_cigar(Bytes cigar, const std::uint8_t* tag) {
    if (cigar.size != 8 || (cigar.data[0] & 15) != soft_clip || (cigar.data[4] & 15) != intron) {
        return cigar;
    }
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

std::uint32_t shortened(std::uint64_t hash) { return std::max(std::uint32_t(hash), 1u); }

// A read's name less what tells its mates apart: a comment, which BBMap keeps, and a number.
struct Name {
    Bytes stem;
    std::uint8_t number = 0;  // 1 or 2, where the name or its comment says which read this is
    bool is_sure = true;      // or else the number may be that of a fragment, as in SRA's names

    Name(Bytes name, bool is_paired) : stem(name) {
        const auto is_number = [](std::uint8_t letter) { return letter == '1' || letter == '2'; };
        if (const void* space = std::memchr(name.data, ' ', name.size)) {
            stem.size = static_cast<const std::uint8_t*>(space) - name.data;
            const std::uint8_t* comment = name.data + stem.size + 1;
            if (name.size > stem.size + 2 && is_number(comment[0]) && comment[1] == ':') {
                number = comment[0] - '0';
            }
        }
        const std::uint8_t* end = stem.data + stem.size;
        if (stem.size <= 2 || !is_number(end[-1])) return;
        if (end[-2] == '/' || (is_paired && (end[-2] == '.' || end[-2] == '_' || end[-2] == ':'))) {
            is_sure = end[-2] == '/';
            number = end[-1] - '0';
            stem.size -= 2;
        }
    }
};

// Believes whichever of the flags and the mate's position says that there is an aligned mate. An
// unmapped mate is given no position, or the same one. Returns whether it is to be sought by name
// alone.
bool set_mate(unsigned flags, std::int32_t start, std::int32_t mate_reference,
              const DecodeOptions& options, Mate& mate) {
    const bool is_placed = mate_reference >= 0 && mate.mate_start >= 0;
    const bool is_elsewhere = mate_reference != mate.reference || mate.mate_start != start;
    mate.mate_mapped =
        (flags & paired) && (!(flags & mate_unmapped) || (is_placed && is_elsewhere));
    const bool by_name = mate.mate_mapped ? mate_reference < 0 : options.pair_by_name;
    if (by_name) {
        mate.mate_mapped = true;
        mate.mate_start = start;
    }
    mate.expects_mate =
        by_name ? mate.placements == 1 : mate.mate_mapped && mate_reference == mate.reference;
    mate.proper = mate.expects_mate && !by_name && (flags & proper_pair);
    return by_name;
}

// Mates are known by name, within their read group. Where a name alone could fit two alignments, so
// are HI and the starts.
void set_keys(const Name& name, const Tags& tags, std::int32_t start, bool by_name, Mate& mate) {
    mate.name = hash_name(name.stem.data, name.stem.size);
    mate.read_group = 0;
    if (tags.read_group.data) {
        const std::uint64_t hash = hash_name(tags.read_group.data, tags.read_group.size);
        mate.name ^= hash << 2;  // the last two bits make choices that the name alone should make
        mate.read_group = shortened(hash);
    }
    mate.pairing_key = mate.name + std::uint64_t(mate.reference);
    mate.suffix = name.is_sure ? 0 : name.number;
    if (mate.placements > 1 || (mate.suffix && !by_name)) {
        const auto [low, high] = std::minmax(start, mate.mate_start);
        mate.pairing_key = mix(mix(mate.pairing_key, low), high);
    }
    if (mate.placements > 1) mate.pairing_key = mix(mate.pairing_key, integer(tags.hi).value_or(0));
}

bool is_second(unsigned flags, const Name& name, const Mate& mate) {
    if ((flags & paired) && (flags & (first_read | second_read))) return flags & second_read;
    if (!mate.mate_mapped) return false;
    return name.number ? name.number == 2 : drawn_as_second(mate);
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
    wasp_failed += other.wasp_failed;
    secondary_without_nh += other.secondary_without_nh;
    without_nh += other.without_nh;
    mate_missing += other.mate_missing;
    paired_by_name += other.paired_by_name;
    unmapped_fragments += other.unmapped_fragments;
    long_reads += other.long_reads;
    return *this;
}

std::uint32_t hash_read_group(const std::string& id) {
    return shortened(hash_name(reinterpret_cast<const std::uint8_t*>(id.c_str()), id.size() + 1));
}

std::size_t guess_record_start(Bytes bytes, std::int32_t reference_count) {
    constexpr std::size_t size_field = 4, likely_size = 1 << 24;
    for (std::size_t at = 0; at + size_field + at_name <= bytes.size; ++at) {
        const std::uint8_t* data = bytes.data + at + size_field;
        const auto is_place = [&](int at_contig, int at_position) {
            const auto contig = load<std::int32_t>(data + at_contig);
            return -1 <= contig && contig < reference_count &&
                   load<std::int32_t>(data + at_position) >= -1;
        };
        const std::size_t size = load<std::uint32_t>(bytes.data + at);
        const std::size_t name_end = at + size_field + at_name + data[at_name_size];
        if (size < likely_size && is_place(at_reference, at_start) &&
            is_place(at_mate_reference, at_mate_start) && start_of_tags(data) <= size &&
            data[at_name_size] > 1 && name_end <= bytes.size && bytes.data[name_end - 1] == 0 &&
            std::all_of(data + at_name, bytes.data + name_end - 1, is_printable)) {
            return at;
        }
    }
    return bytes.size;
}

bool decode_record(Bytes record, const DecodeOptions& options, Mate& mate,
                   std::vector<Interval>& blocks, RecordCounts& counts) {
    ++counts.total;
    if (record.size < at_name) malformed("it is shorter than its fixed fields");
    const std::uint8_t* data = record.data;
    const std::size_t name_size = data[at_name_size];
    const std::size_t cigar_size = std::size_t{4} * load<std::uint16_t>(data + at_cigar_count);
    const std::size_t at_tags = start_of_tags(data);
    if (name_size == 0 || at_tags > record.size) malformed("its fields do not fit in it");

    unsigned flags = load<std::uint16_t>(data + at_flags);
    const auto start = load<std::int32_t>(data + at_start);
    mate.reference = load<std::int32_t>(data + at_reference);
    if (mate.reference >= options.reference_count) malformed("its contig is not in the header");
    if (mate.reference < 0 || start < 0 || cigar_size == 0) flags |= unmapped;
    if (!passes_flags(flags, options.filter, counts)) return false;

    const Tags tags({data + at_tags, record.size - at_tags});
    if (integer(tags.vw).value_or(1) != 1) {
        ++counts.wasp_failed;
        if (options.filter.skip_wasp_failed) return false;
    }
    const std::optional<std::int32_t> placements = integer(tags.nh);
    mate.placements = std::max(placements.value_or(1), 1);
    if ((flags & secondary) && mate.placements == 1) return ++counts.secondary_without_nh, false;

    append_blocks(real_cigar({data + at_name + name_size, cigar_size}, tags.cg), start, mate,
                  blocks);
    if (mate.block_count == 0) return passes_flags(flags | unmapped, options.filter, counts);
    counts.without_nh += !placements;
    mate.reversed = flags & reversed;
    mate.secondary = flags & secondary;
    mate.splice_strand = mate.block_count > 1 ? splice_strand(tags, mate.reversed) : 0;
    mate.mate_start = load<std::int32_t>(data + at_mate_start);
    const bool by_name =
        set_mate(flags, start, load<std::int32_t>(data + at_mate_reference), options, mate);
    counts.paired_by_name += by_name;
    mate.single = !(flags & paired) && !by_name;
    const Name name({data + at_name, name_size - 1}, !mate.single);
    set_keys(name, tags, start, by_name, mate);
    mate.second = is_second(flags, name, mate);
    return true;
}

}  // namespace pyiso
