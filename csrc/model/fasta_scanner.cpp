#include "model/fasta_scanner.hpp"

#include <algorithm>
#include <iterator>
#include <limits>

#include "common/errors.hpp"

namespace pyiso {

constexpr std::size_t longest_name = 1000;

void FastaScanner::feed(std::string_view text) {
    std::string without_returns;
    if (text.find('\r') != std::string_view::npos) {
        std::remove_copy(text.begin(), text.end(), std::back_inserter(without_returns), '\r');
        text = without_returns;
    }
    while (!text.empty()) {
        const std::size_t end = std::min(text.find('\n'), text.size());
        const std::string_view line = text.substr(0, end);
        in_header_ |= at_line_start_ && !line.empty() && line.front() == '>';
        at_line_start_ = end < text.size();
        if (in_header_) {
            header_ += line.substr(0, longest_name - header_.size());
            if (at_line_start_) start_sequence();
        } else if (!line.empty()) {
            add_bases(line);
        }
        text.remove_prefix(end + at_line_start_);
    }
}

void FastaScanner::start_sequence() {
    const std::size_t first = std::min(header_.find_first_not_of("> \t"), header_.size());
    sequences.emplace_back(header_.substr(first, header_.find_first_of(" \t", first) - first), 0);
    const auto contig = contigs_.find(sequences.back().first);
    numbered_ = contig != contigs_.end();
    if (numbered_) start_contig(contig->second);
    header_.clear();
    in_header_ = false;
}

void FastaScanner::add_bases(std::string_view bases) {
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
