// From a locus's paths and its splice graph to BIISQ's segments and read terms.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "discover/graph/locus_graph.hpp"
#include "model/library.hpp"
#include "papers/biisq/locus.hpp"
#include "paths/word_table.hpp"

namespace pyiso::biisq {

// Each sample's counts of a locus's shapes: its paths, but for the lengths of open ones.
class ShapeCounts {
  public:
    struct Shape {
        WordTable::Entry entry;
        std::int32_t known_length;  // of the path that had most fragments in any sample
        float most;
    };

    void begin_sample() { samples_.emplace_back(); }
    void add(Path path, double count);
    void end_sample();

    const std::vector<Shape>& shapes() const { return shapes_; }
    const std::vector<Counts>& samples() const { return samples_; }  // numbered by shape
    std::vector<std::uint32_t> words(const Shape& shape) const;      // of a Path

  private:
    WordTable table_;
    std::vector<Shape> shapes_;  // by entry
    std::vector<Counts> samples_;
    std::vector<std::uint32_t> key_;
};

// The reference's segments are joined wherever no isoform can part them, and so are the terms.
class CoarseLocus {
  public:
    CoarseLocus(const LocusGraph& graph, const Library& library, const ShapeCounts& counts);

    const Locus& locus() const { return locus_; }
    Structure refined(const Structure& coarse) const;  // in the reference's segments
    // The unspliced seeds that stand for pre-mRNA.
    bool is_background(const Structure& coarse) const;

  private:
    void join_segments(const LocusGraph& graph);
    void add_graph(const StrandGraph& fine);
    void add_seeds(const LocusGraph& graph);
    void add_terms(const Segments& segments, const Library& library, const ShapeCounts& counts);
    std::optional<Term> outline(Path path, const Library& library) const;
    SegmentId coarse(SegmentId fine) const { return coarse_[fine - span_.first]; }

    Run span_;
    std::vector<SegmentId> coarse_;  // by the reference's segment in the span
    std::vector<Run> fine_;          // by segment of the locus
    std::vector<Structure> backgrounds_;
    Locus locus_;
};

}  // namespace pyiso::biisq
