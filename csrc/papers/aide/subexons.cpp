#include "papers/aide/subexons.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

namespace pyiso {
namespace {

// Junctions without a read are tried only in genes of up to this many subexons.
constexpr std::size_t most_free_subexons = 15;

using Subexons = std::vector<Run>;

Subexons cut(const std::vector<Run>& exons) {
    std::set<SegmentId> edges;
    for (const Run& exon : exons) edges.insert({exon.first, exon.last + 1});
    Subexons found;
    for (auto edge = edges.begin(), next = std::next(edge); next != edges.end(); edge = next++) {
        const auto holds = [&](Run exon) { return exon.first <= *edge && *edge <= exon.last; };
        if (std::any_of(exons.begin(), exons.end(), holds)) found.push_back({*edge, *next - 1});
    }
    return found;
}

std::vector<Subexons> of_known_genes(const LocusGraph& locus, Strand strand) {
    std::map<std::int32_t, std::vector<Run>> exons;
    for (const auto& [transcript, structure] : locus.known()) {
        if (structure.strand != strand && structure.strand != Strand::unknown) continue;
        auto& own = exons[locus.reference().annotation.transcripts[transcript].gene];
        own.insert(own.end(), structure.exons.begin(), structure.exons.end());
    }
    std::vector<Subexons> genes;
    for (const auto& [gene, own] : exons) genes.push_back(cut(own));
    return genes;
}

Subexons of_reads(const LocusGraph& locus, Run span) {
    const Segments& segments = locus.reference().segments;
    Subexons found;
    for (SegmentId id = span.first; id <= span.last; ++id) {
        if (locus.is_node(id) && (found.empty() || id > found.back().last))
            found.push_back({id, segments.advance(id, segments.stretch_end(id) - 1)});
    }
    return found;
}

}  // namespace

void allow_any_subexons(const LocusGraph& locus, StrandGraph& graph) {
    const bool annotated = !locus.known().empty();
    const std::vector<Subexons> genes = annotated
                                            ? of_known_genes(locus, graph.strand())
                                            : std::vector<Subexons>{of_reads(locus, graph.span())};
    const StrandGraph seen = std::exchange(graph, {graph.strand(), graph.span()});
    for (SegmentId id = graph.span().first; id <= graph.span().last; ++id)
        graph.at(id).start_cost = graph.at(id).end_cost = HUGE_VAL;
    for (const Subexons& gene : genes) {
        const bool all_free = annotated && gene.size() <= most_free_subexons;
        for (auto from = gene.begin(); from != gene.end(); ++from) {
            graph.at(from->first).start_cost = graph.at(from->last).end_cost = 0;
            for (SegmentId id = from->first; id < from->last; ++id) graph.add_edge(id, id + 1, 0);
            const std::vector<StrandGraph::Edge>& edges = seen.node(from->last).edges;
            for (auto to = std::next(from); to != gene.end(); ++to) {
                const auto leads = [&](const auto& edge) { return edge.to == to->first; };
                if (all_free || std::any_of(edges.begin(), edges.end(), leads))
                    graph.add_edge(from->last, to->first, 0);
            }
        }
    }
    graph.make_steps_free();
}

}  // namespace pyiso
