// What was odd about an annotation: one line for each kind of oddity, with a count.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace pyiso {

enum class Oddity {
    orphan_line,
    both_strands,
    overlapping_copies,
    stand_in,
    empty_gene,
    in_earlier_file,
    no_exons,
    line_per_exon,
    parts_beyond_exons,
    ends_from_line,
    over_origin,
    contradicted,
    no_strand,
    merged_exons,
    repeated_transcript,
    repeated_gene,
    inferred_gene,
    several_names,
};

class Notices {
  public:
    void add(Oddity oddity, std::string_view example);
    std::vector<std::string> lines() const;

  private:
    struct Tally {
        std::size_t count = 0;
        std::string examples;
    };
    std::map<Oddity, Tally> tallies_;
};

// The start of `text`, in a form that is safe to print.
std::string excerpt(std::string_view text);

}  // namespace pyiso
