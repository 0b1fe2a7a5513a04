// One contig's annotated transcripts, as hosts to changes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "discover/graph/junction_filter.hpp"
#include "novel/change.hpp"

namespace pyiso {

// The exon of a transcript that would hold a splice site.
struct Anchor {
    std::size_t exon;
    bool exact;  // it has that site already
};

// `site` is an intron's right end if `right`, and else its left. The exon holds the base beyond the
// site, or lies within `reach`.
std::optional<Anchor> find_anchor(const Transcript& transcript, std::int32_t site,
                                  std::int32_t reach, bool right);

std::vector<Interval> introns_of(const std::vector<Interval>& exons);
// Whether they are among the transcript's, with no other between them.
bool has_introns(const Transcript& transcript, const std::vector<Interval>& introns);

class Hosts {
  public:
    explicit Hosts(std::vector<const Transcript*> transcripts);

    const KnownStructure& structure() const { return structure_; }
    // Those whose spans overlap the interval, and that may lie on the strand.
    std::vector<const Transcript*> near(Interval interval, Strand strand) const;

  private:
    std::vector<const Transcript*> transcripts_;  // by span, then id
    std::vector<std::int32_t> reaches_;           // the furthest end of any up to each
    KnownStructure structure_;
};

}  // namespace pyiso
