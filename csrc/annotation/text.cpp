#include "annotation/text.hpp"

#include <charconv>

#include "annotation/notices.hpp"
#include "common/errors.hpp"

namespace pyiso {

void reject_position(std::string_view text, const char* what) {
    throw InputError(std::string("the ") + what + " is '" + excerpt(text) +
                     (to_number(text)
                          ? "', beyond what a BAM file can hold. Split the contig, as for alignment"
                          : "'. Write it as a whole number, in digits only"));
}

void reject_strand(std::string_view text) {
    throw InputError("the strand is '" + excerpt(text) + "'. Write it as +, - or .");
}

bool Attributes::next() {
    std::size_t at = 0;
    const auto skip = [&](auto wanted) {
        while (at < rest_.size() && wanted(rest_[at])) ++at;
    };
    skip([](char byte) { return byte == ' ' || byte == ';'; });
    if (at == rest_.size() || rest_[at] == '#') return false;
    const std::size_t start = at;
    skip([](char byte) { return byte != ' ' && byte != '=' && byte != ';' && byte != '"'; });
    key = rest_.substr(start, at - start);
    skip([](char byte) { return byte == ' '; });
    is_gff3 = at < rest_.size() && rest_[at] == '=';
    rest_.remove_prefix(at + is_gff3);

    const bool quoted = starts_with(rest_, "\"");
    const std::size_t close = quoted ? rest_.find('"', 1) : std::string_view::npos;
    if (close != std::string_view::npos) {
        value = trim(rest_.substr(1, close - 1));
        rest_.remove_prefix(close + 1);
        return true;
    }
    if (quoted && (key == "gene_id" || key == "transcript_id")) {
        throw InputError("the quotes of " + std::string(key) +
                         " are not closed. If the file was cut short, copy it again");
    }
    value = trim(take_until(rest_, ';'));
    return true;
}

std::string_view unquote(std::string_view field, std::string& buffer) {
    if (field.size() < 2 || field.front() != '"' || field.back() != '"') return field;
    buffer.clear();
    for (std::size_t at = 1; at + 1 < field.size(); ++at) {
        buffer += field[at];
        if (field[at] == '"' && field[at + 1] == '"') ++at;
    }
    return buffer;
}

std::string_view unescape(std::string_view text, std::string& buffer) {
    if (text.find('%') == std::string_view::npos) return text;
    buffer.clear();
    for (std::size_t at = 0; at < text.size(); ++at) {
        unsigned byte = 0;
        const char* digits = text.data() + at + 1;
        const bool escape = text[at] == '%' && at + 2 < text.size() &&
                            std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2 &&
                            byte >= ' ';
        buffer += escape ? static_cast<char>(byte) : text[at];
        if (escape) at += 2;
    }
    return buffer;
}

}  // namespace pyiso
