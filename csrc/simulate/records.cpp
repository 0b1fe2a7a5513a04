#include "simulate/records.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "common/simd.hpp"

namespace pyiso::simulate {
namespace {

constexpr std::uint16_t proper_pair = 0x3, reversed = 0x10, mate_reversed = 0x20, first_mate = 0x40,
                        second_mate = 0x80;
constexpr std::uint32_t skip = 3;  // the CIGAR operation N, where M is 0
constexpr std::uint8_t unique_mapq = 255, quality = 40;
constexpr int stretch_bits = 8;

constexpr auto digit_pairs = [] {
    std::array<std::array<char, 2>, 100> pairs{};
    for (int at = 0; at < 100; ++at) pairs[at] = {char('0' + at / 10), char('0' + at % 10)};
    return pairs;
}();

struct Head {
    std::int32_t size, contig, start;
    std::uint8_t name_size, mapq;
    std::uint16_t bin, operations, flag;
    std::int32_t bases, mate_contig, mate_start, span;
};
static_assert(sizeof(Head) == 36);

// Calls `visit` with each number below `count`, and with some twice. Reads are so short that a
// scalar loop over the last few would take longer than the vector code for the rest.
template <class Visit>
__attribute__((always_inline)) inline void in_vectors(std::size_t count, Visit visit) {
    constexpr std::size_t lanes = 32;
    for (std::size_t at = 0; count < lanes && at < count; ++at) visit(at);
    for (std::size_t next = 0; count >= lanes && next < count; next += lanes) {
        const std::size_t first = std::min(next, count - lanes);
#pragma omp simd
        for (std::size_t lane = 0; lane < lanes; ++lane) visit(first + lane);
    }
}

// Two letters to a byte.
PYISO_VECTORISED void pack(const std::uint8_t* letters, std::size_t size, char* to) {
    const auto nibble = [](std::uint8_t letter) -> std::uint8_t {
        const auto bits_if = [=](char base, std::uint8_t bits) -> std::uint8_t {
            return std::uint8_t(-(letter == base)) & bits;
        };
        return bits_if('A', 1) | bits_if('C', 2) | bits_if('G', 4) | bits_if('T', 8) |
               bits_if('N', 15);
    };
    in_vectors(size / 2, [=](std::size_t at) {
        to[at] = char(nibble(letters[2 * at]) << 4 | nibble(letters[2 * at + 1]));
    });
    if (size % 2) to[size / 2] = char(nibble(letters[size - 1]) << 4);
}

PYISO_VECTORISED void reverse_complement(const std::uint8_t* letters, std::size_t size, char* to) {
    in_vectors(size, [=](std::size_t at) {
        const std::uint8_t letter = letters[size - 1 - at];
        const std::uint8_t change = letter & 2 ? 'C' ^ 'G' : 'A' ^ 'T';
        to[at] = char(letter == 'N' ? letter : letter ^ change);
    });
}

// Of `count` ascending values, the last that is at most `value`. The first must be. It has no
// branch on them, which would be a guess.
const std::int64_t* last_up_to(std::int64_t value, const std::int64_t* values, std::size_t count) {
    for (std::size_t half; (half = count / 2) > 0; count -= half)
        values += values[half] <= value ? half : 0;
    return values;
}

// `reg2bin` of the SAM specification.
std::uint16_t smallest_bin(std::int64_t first, std::int64_t last) {
    for (int shift = 14, level = 4681; level > 0; shift += 3, level /= 8) {
        if (first >> shift == last >> shift) return std::uint16_t(level + (first >> shift));
    }
    return 0;
}

char* put(const void* from, std::size_t size, char* to) {
    return static_cast<char*>(std::memcpy(to, from, size)) + size;
}

char* put(std::string_view text, char* to) { return put(text.data(), text.size(), to); }

// Appends `size` copies of a byte, and returns the first.
char* extend(std::string& bytes, std::size_t size, int byte) {
    bytes.append(size, char(byte));
    return &bytes[bytes.size() - size];
}

}  // namespace

Records::Records(Arrays arrays, std::int32_t read_length, bool paired, std::uint64_t stride,
                 std::uint64_t inverse, std::vector<std::string> transcript_ids)
    : arrays_(arrays),
      read_length_(read_length),
      paired_(paired),
      total_(std::uint64_t(arrays.first_fragments[arrays.molecules])),
      stride_(stride),
      inverse_(inverse),
      name_length_(1 + std::to_string(total_).size()),
      transcript_ids_(std::move(transcript_ids)) {
    std::uint32_t molecule = 0;
    for (std::int64_t at = 0; at < std::int64_t(total_); at += 1 << stretch_bits) {
        while (arrays.first_fragments[molecule + 1] <= at) ++molecule;
        molecule_at_.push_back(molecule);
    }
    molecule_at_.push_back(std::uint32_t(arrays.molecules));
}

std::size_t Records::molecule_of(std::uint64_t fragment) const {
    if (fragment >= total_) throw std::invalid_argument("there is no such fragment");
    const std::int64_t* firsts = arrays_.first_fragments;
    const std::uint32_t* near = &molecule_at_[fragment >> stretch_bits];
    const std::size_t count = std::size_t(near[1] - near[0]) + 1;
    return std::size_t(last_up_to(std::int64_t(fragment), firsts + near[0], count) - firsts);
}

// A read stops at its fragment's end.
Records::Placed Records::place(std::size_t molecule, std::uint64_t fragment, bool right) const {
    const std::int32_t size = std::abs(arrays_.signed_lengths[fragment]);
    const std::int32_t length = std::min(size, read_length_);
    const std::int64_t start = arrays_.offsets[molecule] + arrays_.starts[fragment];
    return {molecule, start + (right ? size - length : 0), length};
}

Records::Base Records::locate(std::size_t molecule, std::int64_t offset) const {
    const std::int64_t *offsets = arrays_.exon_offsets, *exons = arrays_.first_exons + molecule;
    const auto exon =
        std::size_t(last_up_to(offset, offsets + exons[0], exons[1] - exons[0]) - offsets);
    return advance(exon, offset);
}

// The same for an offset in this exon or a little after it.
Records::Base Records::advance(std::size_t exon, std::int64_t offset) const {
    const std::int64_t* offsets = arrays_.exon_offsets;
    while (offsets[exon + 1] <= offset) ++exon;
    return {exon, arrays_.exon_starts[exon] + offset - offsets[exon]};
}

// An r, and a number of fixed width.
char* Records::put_name(std::uint64_t name, char* to) const {
    *to = 'r';
    std::size_t at = name_length_;
    for (; at > 2; name /= 100) put(digit_pairs[name % 100].data(), 2, to + (at -= 2));
    if (at == 2) to[1] = char('0' + name);
    return to + name_length_;
}

std::int64_t Records::sort_key(std::int64_t read) const {
    const auto fragment = std::uint64_t(read) >> 1;
    const Placed own = place(molecule_of(fragment), fragment, read & 1);
    return arrays_.contigs[own.molecule] << 32 | locate(own.molecule, own.offset).position;
}

std::int64_t Records::add_bam(std::int64_t read, std::string& bytes) const {
    const auto fragment = std::uint64_t(read) >> 1;
    const bool right = read & 1;
    const auto [molecule, offset, length] = place(molecule_of(fragment), fragment, right);
    const Base first = locate(molecule, offset);
    const Base last = advance(first.exon, offset + length - 1);
    const std::int64_t sign = arrays_.signs[molecule];
    const std::string_view strand = first.exon == last.exon || sign == 0 ? ""
                                    : sign < 0                           ? "XSA-"
                                                                         : "XSA+";
    const bool named = molecule < transcript_ids_.size();

    Head head{};
    head.contig = std::int32_t(arrays_.contigs[molecule]);
    head.start = std::int32_t(first.position);
    head.name_size = std::uint8_t(name_length_ + 1);
    head.mapq = unique_mapq;
    head.bin = smallest_bin(first.position, last.position);
    head.operations = std::uint16_t(2 * (last.exon - first.exon) + 1);
    head.flag = right ? reversed : 0;
    head.bases = arrays_.bases ? length : 0;
    head.mate_contig = head.mate_start = -1;
    if (paired_) {
        const bool is_first = (arrays_.signed_lengths[fragment] < 0) == right;
        head.flag = proper_pair | (right ? reversed : mate_reversed) |
                    (is_first ? first_mate : second_mate);
        const std::int64_t mate = place(molecule, fragment, !right).offset;
        head.mate_contig = head.contig;
        const Base mate_first = locate(molecule, mate);
        head.mate_start = std::int32_t(mate_first.position);
        head.span = std::int32_t(right ? head.mate_start - (last.position + 1)
                                       : advance(mate_first.exon, mate + length - 1).position + 1 -
                                             head.start);
    }
    const std::size_t bases = std::size_t(head.bases);
    const std::size_t size = sizeof head + head.name_size + 4 * head.operations + (bases + 1) / 2 +
                             bases + 4 + strand.size() +
                             (named ? 4 + transcript_ids_[molecule].size() : 0);
    head.size = std::int32_t(size - 4);

    char* to = put(&head, sizeof head, extend(bytes, size, quality));
    to = put_name(fragment * inverse_ % total_, to);
    *to++ = 0;
    for (std::size_t exon = first.exon; exon <= last.exon; ++exon) {
        const std::int64_t* edges = arrays_.exon_offsets + exon;
        const auto held = std::min(edges[1], offset + length) - std::max(edges[0], offset);
        std::uint32_t operation = std::uint32_t(held) << 4;
        to = put(&operation, 4, to);
        if (exon == last.exon) break;
        const std::int64_t end = arrays_.exon_starts[exon] + edges[1] - edges[0];
        operation = std::uint32_t(arrays_.exon_starts[exon + 1] - end) << 4 | skip;
        to = put(&operation, 4, to);
    }
    if (bases > 0) pack(arrays_.bases + offset, bases, to);
    to = put(strand, put("NHC\1", to + (bases + 1) / 2 + bases));
    if (named) *put(transcript_ids_[molecule], put("txZ", to)) = 0;
    return arrays_.contigs[molecule] << 32 | last.position;
}

// Names leap through memory, so all reads are placed before the first is spelt.
void Records::add_fastq(std::uint64_t first, std::uint64_t end, int mate,
                        std::string& bytes) const {
    if (!arrays_.bases || first >= end || end > total_)
        throw std::invalid_argument("there are no such reads");
    constexpr std::size_t ahead = 8;
    std::vector<std::pair<Placed, bool>> reads(end - first);
    std::uint64_t fragment = first * stride_ % total_, later = (first + ahead) * stride_ % total_;
    const auto step = [&](std::uint64_t& number) {
        number += stride_ - (number + stride_ >= total_ ? total_ : 0);
    };
    for (auto& [own, right] : reads) {
        __builtin_prefetch(arrays_.starts + later);
        __builtin_prefetch(arrays_.signed_lengths + later);
        right = (arrays_.signed_lengths[fragment] < 0) == (mate == 1);
        own = place(molecule_of(fragment), fragment, right);
        step(fragment);
        step(later);
    }
    for (std::size_t at = 0; at < reads.size(); ++at) {
        const Placed next = reads[std::min(at + ahead, reads.size() - 1)].first;
        for (std::int32_t passed = 0; passed < next.length; passed += 48)
            __builtin_prefetch(arrays_.bases + next.offset + passed);
        const auto length = std::size_t(reads[at].first.length);
        const std::uint8_t* letters = arrays_.bases + reads[at].first.offset;
        char* to = extend(bytes, name_length_ + 2 * length + 6, quality + 33);
        to = put("\n", put_name(first + at, put("@", to)));
        if (reads[at].second) {
            reverse_complement(letters, length, to);
        } else {
            put(letters, length, to);
        }
        put("\n+\n", to + length);
        bytes.back() = '\n';
    }
}

}  // namespace pyiso::simulate
