// Cutting the lines of an annotation into fields, and the fields into attributes.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "annotation/annotation.hpp"

namespace pyiso {

// Leaves room to add a fragment's length to any position.
constexpr std::int64_t largest_position = 2'146'000'000;

inline bool starts_with(std::string_view text, std::string_view start) {
    return text.substr(0, start.size()) == start;
}

inline bool ends_with(std::string_view text, std::string_view end) {
    return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

inline std::string_view trim(std::string_view text) {
    const auto blank = [](char byte) { return byte == ' ' || byte == '\t' || byte == '\r'; };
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

// A whole number of at most 18 digits, with no sign.
inline std::optional<std::int64_t> to_number(std::string_view text) {
    if (text.empty() || text.size() > 18) return std::nullopt;
    std::int64_t value = 0;
    for (const char digit : text) {
        if (digit < '0' || digit > '9') return std::nullopt;
        value = 10 * value + (digit - '0');
    }
    return value;
}

// The first `size` tab-separated fields of a line, trimmed; those it lacks are empty.
template <std::size_t size>
struct Fields : std::array<std::string_view, size> {
    std::size_t count = 0;

    explicit Fields(std::string_view line) {
        while (count < size && !line.empty()) (*this)[count++] = trim(take_until(line, '\t'));
    }
};

// These throw InputError.
std::int32_t parse_position(std::string_view text, const char* what);
Strand parse_strand(std::string_view text);

// Reads `key "value";` (GTF) and `key=value;` (GFF3) alike.
class Attributes {
  public:
    explicit Attributes(std::string_view text) : rest_(text) {}
    bool next();

    std::string_view key, value;
    bool is_gff3 = false;

  private:
    std::string_view rest_;
};

// Undoes GFF3's percent escapes, but not those of control characters, which would break tables.
// The result may point into `buffer`.
std::string_view unescape(std::string_view text, std::string& buffer);

}  // namespace pyiso
