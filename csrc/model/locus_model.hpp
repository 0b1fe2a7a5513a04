// The likelihood: the mass that any source of fragments in a locus gives to any path.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "model/bias.hpp"
#include "model/library.hpp"
#include "model/locus_parameters.hpp"
#include "model/molecule.hpp"
#include "model/profile.hpp"
#include "paths/loci.hpp"
#include "paths/path.hpp"

namespace pyiso {

class Unmappable;

struct ModelOptions {
    bool background = true;      // sources for pre-mRNA and for noise
    bool lengths_first = false;  // see Molecule::draw_lengths_first
    // The width of the bins of open paths' known lengths: a multiple of Path::length_step.
    std::int32_t length_step = Path::length_step;
    // The noise component's mass on a path, beside an isoform's. It bounds what one odd fragment
    // in a deep gene can prove.
    double noise = 1e-3;
    bool fitted_ends = false;                // and a rate for each intron: see LocusParameters
    const Unmappable* unmappable = nullptr;  // whose reads were left out; not with fitted ends
};

// A molecule shorter than nearly every fragment would otherwise get any abundance from one read.
constexpr double least_effective_length = 1;

// What the loci of one sample have in common.
struct SampleModel {
    const Annotation& annotation;
    const Segments& segments;
    const Library& library;
    const Bias& bias;
    const ExonBases* gc = nullptr;  // if the bias needs the bases
    ModelOptions options;
};

// An isoform, or a gene's unspliced span.
struct Source {
    std::int32_t gene;  // numbered within the locus
    Strand strand;
    std::vector<Run> runs;
    Molecule molecule;
    double effective_length;  // the molecule's, with the bias of its bases

    // With fitted ends, the molecule has room for the longest form, and these say which part of it
    // real molecules hold. The intervals are in the molecule.
    std::array<const TranscriptEnd*, 2> ends = {};  // left and right, or neither
    Interval annotated = {};
    Interval typical = {0, molecule.length()};  // what bias by position goes by

    Profile gc = {};
    std::array<Profile, 2> end_weights = {};  // the sequence weights of left and of right ends

    double gc_share(std::int32_t start, std::int32_t end) const;
    // The mean, for fragments whose leftmost or rightmost base is one of these.
    float sequence_weight(bool right, Range bases) const;
};

// Some of a path's fragments, and where their ends lie, as in a Region.
struct Observation {
    double count;
    Range starts, ends;
};

// Where each segment of a locus starts in one source, or would if the source held it.
class Layout {
  public:
    Layout(const Source& source, Run span, const Segments& segments);

    std::int32_t operator[](SegmentId id) const { return offsets_[id - first_]; }

    // A source holds a run if it has all of its length, and a junction if it has nothing inside it.
    // The path must lie in the locus.
    bool holds(Path path, const Segments& segments) const {
        for (std::size_t at = 0; at < path.runs(); ++at) {
            const Run run = path.run(at);
            if ((*this)[run.last + 1] - (*this)[run.first] != segments.length(run)) return false;
            if (at > 0 && at != path.left_runs() && gap_before(path, at) != 0) return false;
        }
        return true;
    }
    // What the source has between a run of the path and the one before it.
    std::int32_t gap_before(Path path, std::size_t run) const {
        return (*this)[path.run(run).first] - (*this)[path.run(run - 1).last + 1];
    }

  private:
    SegmentId first_;
    std::vector<std::int32_t> offsets_;
};

// Fragments of one source that have one of their ends within a few bases, and similar lengths.
struct FragmentBin {
    SegmentId segment;              // holds that end, once it is trimmed
    double mass;                    // at start weight 1, and without the bias of their bases
    std::int32_t start, end;        // of a typical one, from the molecule's left end
    std::array<float, 2> sequence;  // the mean sequence weights of their 5' and 3' ends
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
    // use. `parameters` must outlive the model.
    LocusModel(const SampleModel& sample, const Loci& loci, std::int32_t index,
               const LocusParameters* parameters = nullptr, const std::vector<bool>& wanted = {})
        : LocusModel(sample, loci.loci[index], loci.owners, index, wanted, parameters) {}

    // Any transcripts, which stand for the locus that has `index` among `owners`.
    LocusModel(const SampleModel& sample, const Locus& locus,
               const std::vector<std::int32_t>& owners, std::int32_t index,
               const std::vector<bool>& wanted = {}, const LocusParameters* parameters = nullptr);

    // `transcript` may be any whose exons are whole segments.
    Source make_isoform(const Transcript& transcript, std::int32_t gene, bool biased,
                        std::array<const TranscriptEnd*, 2> ends = {}) const;
    Source make_pre_mrna(Run span, Strand strand, std::int32_t gene) const;

    // The locus's transcripts in their order and any further forms of them, which all count as
    // isoforms; then the pre-mRNA of each gene that has an intron.
    const std::vector<Source>& sources() const { return sources_; }
    std::size_t isoforms() const { return isoforms_; }
    const SampleModel& sample() const { return sample_; }
    const LocusParameters* parameters() const { return parameters_; }
    const Segments& segments() const { return sample_.segments; }
    bool owns(SegmentId id) const { return owners_[id] == index_; }
    Run span() const { return span_; }  // with parameters, the locus's reach
    bool in_flank(Path path) const {
        return path.last() < genes_.first || path.first() > genes_.last;
    }
    double exonic_length() const { return exonic_length_; }  // the noise's effective length

    // A row of the likelihood: one path under all of `sources`. It lasts until the next call.
    const PathMasses& weigh(Path path);

    // `weigh` takes each molecule at its longest and every intron at its gene's rate. These finish
    // the row of the path that was weighed last, for a model with parameters.
    //
    // Splits the path's fragments into the outermost one, whose ends are known, and the rest.
    const std::vector<Observation>& observe(const CountedPath& counted, double fragments);
    Overhang overhang(std::uint32_t source, Path path, const Observation& seen, bool right) const;
    // The top of that overhang's range, which is quicker to find.
    std::int32_t most_overhang(std::uint32_t source, Path path, const Observation& seen,
                               bool right) const {
        const Interval annotated = sources_[source].annotated;
        if (path.kind() == (right ? PathKind::left_read : PathKind::right_read))
            return overhang(source, path, seen, right).range.high;
        return (right ? seen.ends.high + layouts_[source][path.last()] - annotated.end
                      : annotated.start - layouts_[source][path.first()] - seen.starts.low) -
               reads_.trim;
    }
    void apply_parameters(Path path, const Observation& seen, std::vector<Entry>& entries) const;

    // The segment whose level of unspliced fragments applies to a path.
    SegmentId leading_segment(Path path) const {
        return segments().exonic(path.first()) ? path.last() : path.first();
    }
    double intron_exposure(SegmentId id) const;  // the mass of the paths that it leads
    double intron_level(SegmentId id) const {
        const bool fitted = parameters_ && !parameters_->intron_levels.empty();
        return fitted ? parameters_->intron_levels[id - span_.first] : 1;
    }

    // The parts of `weigh`, for a caller who places paths once and weighs them under other sources.
    // They leave out a path's own GC weight, which only compares the sources of one row.
    void place(Path path, std::vector<Region>& regions) const;
    // For a source that holds the path, and before Library::orientation.
    double mass(const Source& source, const Layout& layout, Path path, const Region& region) const {
        const bool open = path.kind() == PathKind::open;
        const std::int32_t gap = open ? layout.gap_before(path, path.left_runs()) : 0;
        if (gap > sample_.library.lengths.longest() || layout[path.last()] > Range::far) return 0;
        return source.molecule.mass({region.starts + layout[path.first()],
                                     region.ends + layout[path.last()], region.lengths + gap});
    }
    // The mass in an endless, unbiased molecule; for an open path, for each unit of P(length).
    double places(Path path, const std::vector<Region>& regions) const;
    double reference_mass(Path path, double places) const;  // see PathMasses
    double noise_mass(double reference) const { return sample_.options.noise * reference; }

    // Replaces `bins` with all of an isoform's fragments, grouped by their left or right ends.
    void bin_fragments(const Source& source, bool by_right_end,
                       std::vector<FragmentBin>& bins) const;

  private:
    void add_pre_mrna(const Locus& locus);
    double mean_start_weight(const Source& source) const;
    void find_effective_length(Source& source, bool biased) const;
    void count_gc(Source& source) const;
    void weigh_ends(Source& source) const;
    // Before each base of an exonic segment, and after its last. They last until the next call.
    const float* end_weight_sums(SegmentId id, bool right, bool three_prime) const;
    template <class Visit>
    void each_bin(const Source& source, bool by_right_end, const Visit& visit) const;
    void apply_gc(Path path);
    void lay_out();
    void find_holders(Path path);

    const SampleModel& sample_;
    const std::vector<std::int32_t>& owners_;
    std::int32_t index_;
    const LocusParameters* parameters_;
    Run span_, genes_;
    ReadShape reads_;
    Molecule endless_;
    std::vector<Source> sources_;
    std::size_t isoforms_ = 0;
    double exonic_length_ = 0;
    std::vector<Layout> layouts_;       // by source, from the first call of `weigh`
    std::vector<Range> length_ranges_;  // of about equal probability
    std::int32_t longest_usual_, length_spread_;

    // Isoforms share most of their segments, so `end_weight_sums` keeps what it finds.
    static constexpr std::size_t no_weights = ~std::size_t{0};
    mutable std::vector<std::size_t> end_weights_at_;
    mutable std::vector<float> end_weights_;

    // By segment of the span, a bit for each source that has it.
    std::vector<std::uint64_t> members_;
    // Open paths that differ only in their lengths come together, and have the same sources.
    std::vector<std::uint32_t> held_words_, holders_;
    std::vector<Region> regions_;
    PathMasses masses_;
    std::vector<Observation> observations_;
};

}  // namespace pyiso
