// A locus's paths, laid out so that any new source can be weighed against them quickly.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/graph/locus_graph.hpp"
#include "model/locus_model.hpp"
#include "quant/evidence.hpp"

namespace pyiso {

// A source's masses, as LocusModel defines them. GC bias enters only the effective length: it is
// nearly a factor of each whole row.
struct Column {
    std::vector<double> masses;  // by row
    double effective_length = 1;
    std::size_t first = 0, end = 0;  // whole lanes of rows, outside which the masses are zero

    void find_extent();
};

class LocusReads {
  public:
    // The rows that visit the same segments, and differ only in orientation or length.
    struct Shape {
        Path path;
        std::uint32_t first_row, end_row;
        std::uint32_t first_region, end_region;
    };
    struct Row {
        std::int32_t length;  // for an open path: the least of its known lengths
        bool read1_reversed;
        float places;  // see LocusModel::places
    };
    static const ModelOptions options;

    // `sample` must have those options. It and `graph` must outlive this.
    LocusReads(const SampleModel& sample, const Evidence& evidence, const LocusGraph& graph);

    // By row. The rows of the shapes come first; the rest lie where only backgrounds reach, or
    // are empty, to fill the last lane.
    const std::vector<double>& counts() const { return counts_; }
    // The part of the counts that multi-mappers give, for the rows of the shapes.
    const std::vector<float>& multi_mapped() const { return multi_mapped_; }
    double fragments() const { return fragments_; }
    const Row& row(std::size_t at) const { return rows_[at]; }
    // What `places` comes to at a typical length. A rate times this is an expected count.
    const std::vector<double>& references() const { return references_; }

    const Shape* shapes_ending_at(SegmentId id) const {
        return shapes_.data() + shape_starts_[id - span_.first];
    }
    bool any_starts_at(SegmentId id) const { return starts_[id - span_.first]; }
    // The pre-mRNAs, and then the noise component.
    const std::vector<Column>& backgrounds() const { return backgrounds_; }
    const LocusGraph& graph() const { return graph_; }
    const LocusModel& model() const { return model_; }
    const SampleModel& sample() const { return model_.sample(); }

    Column weigh(const Source& source) const;

  private:
    struct Counted {
        Path path;
        double count, multi_mapped;
    };

    void add_shapes(std::vector<Counted>& paths);
    std::vector<Source> find_pre_mrnas() const;
    void add_backgrounds(const std::vector<Source>& pre_mrnas,
                         const std::vector<Counted>& off_graph);

    const LocusGraph& graph_;
    LocusModel model_;  // of the spliced known isoforms, for their genes' pre-mRNAs
    Run span_;
    std::vector<Shape> shapes_;                // by last segment
    std::vector<std::uint32_t> shape_starts_;  // by segment, and one more
    std::vector<bool> starts_;                 // by segment
    std::vector<Region> regions_;
    std::vector<Row> rows_;
    std::vector<double> counts_, references_;
    double fragments_ = 0;
    std::vector<Column> backgrounds_;
    std::vector<float> multi_mapped_;
};

}  // namespace pyiso
