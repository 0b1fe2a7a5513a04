// A locus's sources of fragments, and the mass that each gives to any path.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "model/bias.hpp"
#include "model/exon_gc.hpp"
#include "model/library.hpp"
#include "model/molecule.hpp"
#include "paths/loci.hpp"
#include "paths/path.hpp"

namespace pyiso {

struct ModelOptions {
    bool background = true;      // sources for pre-mRNA and for stray fragments
    bool lengths_first = false;  // see Molecule::draw_lengths_first
};

// What the loci of one sample have in common.
struct SampleModel {
    const Annotation& annotation;
    const Segments& segments;
    const Library& library;
    const Bias& bias;
    const ExonGc* gc = nullptr;  // needed if the bias has a GC curve
    ModelOptions options;
};

// An isoform, or a gene's unspliced span.
struct Source {
    std::int32_t gene;  // numbered within the locus
    Strand strand;
    std::vector<Run> runs;
    Molecule molecule;
    std::vector<std::uint32_t> gc_totals;  // G and C before every 16th base, and before the end
    double effective_length;               // the molecule's, with GC bias

    double gc_share(std::int32_t start, std::int32_t end) const;
};

// Fragments of one source that have one of their ends within a few bases, and similar lengths.
struct FragmentBin {
    SegmentId segment;        // holds that end, once it is trimmed
    double mass;              // at start weight 1
    std::int32_t start, end;  // of a typical one, from the molecule's left end
};

// The mass of a region of a path that is not open, in an unbiased molecule of length Range::far.
// The path's last segment starts `distance` after its first.
double endless_mass(PathKind kind, const Region& region, std::int32_t distance,
                    const Molecule& endless);

class LocusModel {
  public:
    static constexpr std::size_t length_classes = 4;

    struct Entry {
        std::uint32_t source;
        double mass;  // P(path | source) times the source's effective length
    };
    struct PathMasses {
        std::vector<Entry> entries;  // the positive ones, by source
        double reference = 0;        // the mass in an unbiased source where its length is typical
        bool wrong_strand = false;   // only sources on the other strand hold it
    };

    // If `wanted` is given, only the isoforms that it marks get their biases; the others are of no
    // use.
    LocusModel(const SampleModel& sample, const Loci& loci, std::int32_t index,
               const std::vector<bool>& wanted = {})
        : LocusModel(sample, loci.loci[index], loci.owners, index, wanted) {}

    // Any transcripts, which stand for the locus that has `index` among `owners`.
    LocusModel(const SampleModel& sample, const Locus& locus,
               const std::vector<std::int32_t>& owners, std::int32_t index,
               const std::vector<bool>& wanted = {});

    // `transcript` may be any whose exons are whole segments.
    Source make_isoform(const Transcript& transcript, std::int32_t gene, bool biased) const;

    // The locus's transcripts in their order, then the pre-mRNA of each gene that has an intron.
    const std::vector<Source>& sources() const { return sources_; }
    std::size_t isoforms() const { return isoforms_; }
    const Segments& segments() const { return sample_.segments; }
    bool owns(SegmentId id) const { return owners_[id] == index_; }
    Run span() const { return span_; }
    double exonic_length() const { return exonic_length_; }

    // The result lasts until the next call.
    const PathMasses& weigh(Path path);

    // Replaces `bins` with all of an isoform's fragments, grouped by their left or right ends.
    void bin_fragments(const Source& source, bool by_right_end,
                       std::vector<FragmentBin>& bins) const;

  private:
    void add_pre_mrna();
    void count_gc(Source& source) const;
    void tabulate_offsets();
    void find_holders(Path path);
    double reference_mass(Path path) const;
    void apply_gc(Path path);

    // Where a segment starts in each source, or would if the source held it.
    const std::int32_t* offsets(SegmentId id) const {
        return &offsets_[std::size_t(id - span_.first) * sources_.size()];
    }

    const SampleModel& sample_;
    const std::vector<std::int32_t>& owners_;
    std::int32_t index_;
    Run span_;
    ReadShape reads_;
    Molecule endless_;
    std::vector<Source> sources_;
    std::size_t isoforms_ = 0;
    double exonic_length_ = 0;
    std::vector<std::int32_t> offsets_;
    std::vector<Range> length_ranges_;  // of about equal probability

    std::vector<std::int32_t> mismatches_;  // by source: zero if it holds the path
    std::vector<Region> regions_;
    PathMasses masses_;
};

}  // namespace pyiso
