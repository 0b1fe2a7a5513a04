// One locus's part of the splice graph, and the prior over the paths through it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/graph/splice_graph.hpp"
#include "discover/graph/structure.hpp"
#include "paths/path.hpp"
#include "quant/reference.hpp"

namespace pyiso {

constexpr double change_cost = 3;  // nats: see StrandGraph

// The graph on one strand. Its nodes are the locus's exonic segments.
//
// The prior is a cost in nats. A new isoform is taken to copy known ones, as a haplotype copies
// others in Li and Stephens (2003), and pays for each change of template, each run of new
// junctions, each retained intron, and each end that no known isoform has.
class StrandGraph {
  public:
    using Templates = std::uint64_t;  // a bit for each known isoform; beyond 64 they share bits

    struct Copying {
        Templates templates = 0;  // that a path may be following
        bool astray = false;      // its last junction was new
    };
    struct Edge {
        SegmentId to;
        Templates templates;  // that take it
        bool junction;
    };
    struct Node {
        std::vector<Edge> edges;
        double start_cost = 0, end_cost = 0;  // infinite where there can be no end
        SegmentId intron_from = 0;  // the last node before the shortest intron that ends here, or 0
    };

    StrandGraph(Strand strand, Run span)
        : strand_(strand), span_(span), nodes_(span.last - span.first + 1) {}

    Strand strand() const { return strand_; }
    Run span() const { return span_; }
    const Node& node(SegmentId id) const { return nodes_[id - span_.first]; }

    // The cost of taking `edge` in an exon that starts at `exon_start`. Updates `copying`.
    double step_cost(const Edge& edge, SegmentId exon_start, Copying& copying) const;
    double cost(const Structure& structure) const;  // infinite if it is no path

    // The ways to leave `host` and come back to it, with at most one exon between.
    std::vector<Structure> detours(const Structure& host) const;

    Node& at(SegmentId id) { return nodes_[id - span_.first]; }
    void add_edge(SegmentId from, SegmentId to, Templates templates);
    void make_steps_free() { has_prior_ = false; }

    std::vector<Structure> offered;  // paths that are always tried
    bool searched = true;            // for others too

  private:
    Strand strand_;
    Run span_;
    std::vector<Node> nodes_;
    bool has_prior_ = true;
};

class LocusGraph {
  public:
    struct Known {
        std::int32_t transcript;  // in the graph's annotation
        Structure structure;
    };
    struct Link {
        SegmentId from, to;
        Strand strand;
        double support;  // fragments
        bool known;
    };

    LocusGraph(const SpliceGraph& graph, const Reference& reference, std::int32_t locus,
               const Library& library);

    const SpliceGraph& whole() const { return whole_; }
    const Reference& reference() const { return reference_; }
    std::int32_t index() const { return index_; }
    bool is_node(SegmentId id) const;
    bool has_nodes_of(Path path) const;
    const std::vector<Known>& known() const { return known_; }
    const std::vector<StrandGraph>& strands() const { return strands_; }
    std::vector<StrandGraph>& strands() { return strands_; }
    const StrandGraph* on(Strand strand) const;
    std::vector<Link> junctions(const Structure& structure) const;
    Transcript transcript(const Structure& structure) const;  // with no id or gene

  private:
    void find_links();
    void choose_strands(const Library& library);
    void connect(StrandGraph& graph) const;
    void price_ends(StrandGraph& graph) const;

    const SpliceGraph& whole_;
    const Reference& reference_;
    std::int32_t index_;
    const Locus& locus_;
    std::vector<Known> known_;
    std::vector<Link> links_;  // the junctions that reads show
    std::vector<StrandGraph> strands_;
};

}  // namespace pyiso
