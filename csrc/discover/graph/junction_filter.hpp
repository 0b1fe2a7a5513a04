// Decides which new junctions are real, and on which strand they lie.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "common/positions.hpp"
#include "discover/graph/read_profile.hpp"
#include "model/library.hpp"

namespace pyiso {

constexpr double few_fragments = 3, sure_fragments = 10;  // across a junction
constexpr double least_gene_fragments = 20;
constexpr double least_proportion = 0.005;  // of the depth beside it; splicing errs this often

// One contig's annotation, for looking things up.
class KnownStructure {
  public:
    explicit KnownStructure(const std::vector<const Transcript*>& transcripts);

    bool has_intron(Interval intron) const;
    int known_sites(Interval intron) const;     // 0, 1 or 2
    Strand site_strand(Interval intron) const;  // of the introns that share a site with it
    Strand exon_strand(Interval intron) const;  // of the exons beside it
    const std::vector<Interval>& exons() const { return exons_; }  // sorted
    bool in_transcript(Interval interval) const;                   // it overlaps the span of one

  private:
    using Site = std::pair<std::int32_t, Strand>;

    std::vector<Interval> introns_, exons_;
    std::vector<Site> intron_starts_, intron_ends_;
    std::vector<Interval> forward_exons_, reverse_exons_, spans_;  // merged
};

// What the annotation, the motif or the aligner says.
Strand stated_strand(const Junction& junction, const KnownStructure& known);

// The same, or else what the library's strandedness or the exons beside it suggest.
Strand likely_strand(const Junction& junction, const KnownStructure& known,
                     Strandedness strandedness);

// Spliced fragments by whether read 1 has the junction's strand.
struct StrandCounts {
    std::uint64_t sense = 0, antisense = 0;

    void add(const std::vector<Junction>& junctions, const KnownStructure& known);
};

// Whether the reads' junctions suit the annotation and the genome that were given.
struct JunctionAgreement {
    // Of the junctions that lie in known transcripts.
    std::uint64_t known = 0, unknown = 0;  // unique fragments, once for each junction
    std::uint64_t off_by_one = 0;          // of `unknown`: both ends within a base of an intron's
    std::uint64_t unknown_junctions = 0;   // distinct, and seen more than once
    // The junctions beyond doubt whose bases the genome gave, and those of them with no splice
    // motif. With the right genome these are about one in a hundred.
    std::uint64_t motifs_checked = 0, motifs_lacking = 0;

    void add(const std::vector<Junction>& junctions, const KnownStructure& structure);
};

double depth_beside(Interval intron, const ReadProfile& profile);  // on its deeper side

// Whether the aligner is likely to have made it up. `at` indexes the contig's junctions.
bool is_misaligned(const std::vector<Junction>& junctions, std::size_t at,
                   const KnownStructure& known, const ReadProfile& profile);

}  // namespace pyiso
