// Reads a FASTA file from start to end, in pieces of any size, so it needs no index.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace pyiso {

// The caller's number for each name that a sequence may have.
using ContigNumbers = std::unordered_map<std::string, std::int32_t>;

class FastaScanner {
  public:
    explicit FastaScanner(ContigNumbers contigs) : contigs_(std::move(contigs)) {}
    virtual ~FastaScanner() = default;

    void feed(std::string_view text);
    void end_file();

    std::vector<std::pair<std::string, std::int64_t>> sequences;  // each one's name and length

  private:
    // Called only for the numbered contigs, with their bases in order.
    virtual void start_contig(std::int32_t contig) = 0;
    virtual void take(std::int32_t position, std::string_view bases) = 0;
    // The bases from `position` up to the one returned may be left out of those.
    virtual std::int32_t next_wanted(std::int32_t position) { return position; }

    void skip_unwanted(std::string_view& text);
    void start_sequence();
    void add_bases(std::string_view bases);

    ContigNumbers contigs_;
    std::string header_;
    bool in_header_ = false, at_line_start_ = true;
    bool numbered_ = false;  // the current sequence
};

}  // namespace pyiso
