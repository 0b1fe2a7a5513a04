// Cutting the lines of an annotation into fields, and the fields into attributes.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "annotation/annotation.hpp"

namespace pyiso {

// Leaves room to add a fragment's length to any position.
constexpr std::int64_t largest_position = 2'146'000'000;

inline bool starts_with(std::string_view text, std::string_view start) {
    return text.size() >= start.size() && text.substr(0, start.size()) == start;
}

inline bool ends_with(std::string_view text, std::string_view end) {
    return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

inline std::string_view trim(std::string_view text) {
    const auto blank = [](unsigned char byte) { return byte <= ' '; };
    while (!text.empty() && blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && blank(text.back())) text.remove_suffix(1);
    return text;
}

// Removes and returns what comes before the first `separator`, or everything.
inline std::string_view take_until(std::string_view& text, char separator) {
    const std::string_view head = text.substr(0, text.find(separator));
    text.remove_prefix(head.size() + (head.size() < text.size()));
    return head;
}

// Removes the leading digits, up to 18 of them, and returns their value.
inline std::int64_t take_digits(std::string_view& text) {
    const std::size_t most = std::min<std::size_t>(text.size(), 18);
    std::int64_t value = 0;
    std::size_t at = 0;
    for (unsigned digit; at < most && (digit = text[at] - '0') <= 9; ++at)
        value = 10 * value + digit;
    text.remove_prefix(at);
    return value;
}

// A whole number with no sign.
inline std::optional<std::int64_t> to_number(std::string_view text) {
    if (text.empty()) return std::nullopt;
    const std::int64_t value = take_digits(text);
    return text.empty() ? std::optional(value) : std::nullopt;
}

// The top bit of byte i is set where the i-th of the next eight bytes is a tab.
inline std::uint64_t find_tabs(const char* bytes) {
    constexpr std::uint64_t ones = 0x0101010101010101, low_bits = 0x7f * ones;
    std::uint64_t word;
    std::memcpy(&word, bytes, 8);
    if constexpr (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) word = __builtin_bswap64(word);
    word ^= '\t' * ones;
    return ~(((word & low_bits) + low_bits) | word | low_bits);
}

// The first `size` tab-separated fields of a line, trimmed; those it lacks are empty.
template <std::size_t size>
class Fields {
  public:
    // Fields are too short for a call to memchr to pay, except for the last.
    explicit Fields(std::string_view line) : text_(line.data()) {
        std::size_t count = 0;
        starts_[0] = 0;
        for (std::size_t at = 0; at + 8 <= line.size() && count + 1 < size; at += 8) {
            for (auto tabs = find_tabs(text_ + at); tabs != 0; tabs &= tabs - 1) {
                starts_[++count] = at + __builtin_ctzll(tabs) / 8 + 1;
            }
        }
        for (; count < size && starts_[count] < line.size(); ++count) {
            starts_[count + 1] = std::min(line.find('\t', starts_[count]), line.size()) + 1;
        }
        count_ = std::min(count, size);
    }

    std::size_t count() const { return count_; }
    std::string_view operator[](std::size_t index) const {
        if (index >= count_) return {};
        return trim({text_ + starts_[index], starts_[index + 1] - starts_[index] - 1});
    }

  private:
    const char* text_;
    std::size_t count_;
    std::array<std::uint32_t, size + 8> starts_;  // one word may hold eight tabs
};

// These throw InputError.
[[noreturn]] void reject_position(std::string_view text, const char* what);
[[noreturn]] void reject_strand(std::string_view text);

inline std::int32_t parse_position(std::string_view text, const char* what) {
    const auto value = to_number(text);
    if (!value || *value > largest_position) reject_position(text, what);
    return static_cast<std::int32_t>(*value);
}

inline Strand parse_strand(std::string_view text) {
    if (text == "+") return Strand::forward;
    if (text == "-") return Strand::reverse;
    if (text != "." && text != "?" && text != "*") reject_strand(text);
    return Strand::unknown;
}

// Reads `key "value";` (GTF) and `key=value;` (GFF3) alike.
class Attributes {
  public:
    explicit Attributes(std::string_view text) : rest_(text) {}
    bool next();
    std::string_view rest() const { return rest_; }

    std::string_view key, value;
    bool is_gff3 = false;

  private:
    std::string_view rest_;
};

// Undoes the quotes that a spreadsheet puts around a field, and doubles within it. The result may
// point into `buffer`.
std::string_view unquote(std::string_view field, std::string& buffer);

// Undoes GFF3's percent escapes, but not those of control characters, which would break tables.
// The result may point into `buffer`.
std::string_view unescape(std::string_view text, std::string& buffer);

}  // namespace pyiso
