#include "model/fasta_scanner.hpp"

#include <algorithm>
#include <limits>

#include "common/errors.hpp"
#include "common/simd.hpp"

namespace pyiso {

namespace {

constexpr std::size_t longest_name = 1000;

// As for samtools faidx, only visible ASCII letters are bases.
bool is_blank(char letter) { return static_cast<unsigned char>(letter - '!') > '~' - '!'; }

bool has_blank(std::string_view line) {
    unsigned char found = 0;  // with no early exit, so that the loop becomes vector code
    for (const char letter : line) found |= is_blank(letter);
    return found;
}

PYISO_VECTORISED std::size_t count_bases(std::string_view text) {
    constexpr std::size_t stretch = 224;  // its count fits in a byte, and so in a vector's lane
    std::size_t blanks = 0;
    for (std::size_t first = 0; first < text.size(); first += stretch) {
        unsigned char found = 0;
        for (const char letter : text.substr(first, stretch)) found += is_blank(letter);
        blanks += found;
    }
    return text.size() - blanks;
}

}  // namespace

// Most of a genome is only counted, which needs no cutting into lines.
void FastaScanner::skip_unwanted(std::string_view& text) {
    constexpr std::int64_t fewest = 128, most = 1 << 14;
    while (!in_header_ && !sequences.empty()) {
        std::int64_t& position = sequences.back().second;
        const bool is_taken = numbered_ && position < std::numeric_limits<std::int32_t>::max();
        const std::int64_t room = is_taken ? next_wanted(std::int32_t(position)) - position : most;
        if (room < fewest) return;
        std::string_view skipped = text.substr(0, std::size_t(std::min(room, most)));
        skipped = skipped.substr(0, skipped.find('>'));
        if (skipped.empty()) return;
        position += std::int64_t(count_bases(skipped));
        at_line_start_ = skipped.back() == '\n';
        text.remove_prefix(skipped.size());
    }
}

void FastaScanner::feed(std::string_view text) {
    std::string letters;
    while (skip_unwanted(text), !text.empty()) {
        const std::size_t end = std::min(text.find('\n'), text.size());
        const std::string_view line = text.substr(0, end);
        in_header_ |= at_line_start_ && !line.empty() && line.front() == '>';
        at_line_start_ = end < text.size();
        if (in_header_) {
            header_ += line.substr(0, longest_name - header_.size());
            if (at_line_start_) start_sequence();
        } else if (has_blank(line)) {
            letters.assign(line);
            letters.erase(std::remove_if(letters.begin(), letters.end(), is_blank), letters.end());
            add_bases(letters);
        } else {
            add_bases(line);
        }
        text.remove_prefix(end + at_line_start_);
    }
}

void FastaScanner::start_sequence() {
    const std::size_t first = std::min(header_.find_first_not_of("> \t"), header_.size());
    sequences.emplace_back(header_.substr(first, header_.find_first_of(" \t\r\v\f", first) - first),
                           0);
    const auto contig = contigs_.find(sequences.back().first);
    numbered_ = contig != contigs_.end();
    if (numbered_) {
        start_contig(contig->second);
        contigs_.erase(contig);  // of sequences with one name, the first counts
    }
    header_.clear();
    in_header_ = false;
}

void FastaScanner::add_bases(std::string_view bases) {
    if (bases.empty()) return;
    if (sequences.empty()) {
        throw InputError(
            "line 1 does not begin with '>', so this is not a FASTA file. "
            "Give the genome that the reads were aligned to");
    }
    const std::int64_t position = sequences.back().second;
    const std::int64_t end = sequences.back().second += std::int64_t(bases.size());
    if (numbered_ && end < std::numeric_limits<std::int32_t>::max())
        take(std::int32_t(position), bases);
}

void FastaScanner::end_file() {
    if (in_header_) start_sequence();
    if (sequences.empty()) throw InputError("the file is empty. Give the genome as FASTA");
}

}  // namespace pyiso
