#include "discover/graph/locus_graph.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pyiso {
namespace {

constexpr double outer_end_cost = 2;                // in a known terminal exon, or beyond them all
constexpr double inner_end_cost = 2 * change_cost;  // in an exon that other isoforms run on from

bool can_share(Strand one, Strand other) {
    return one == other || one == Strand::unknown || other == Strand::unknown;
}

}  // namespace

void StrandGraph::add_edge(SegmentId from, SegmentId to, Templates templates) {
    std::vector<Edge>& edges = at(from).edges;
    const auto edge =
        std::find_if(edges.begin(), edges.end(), [&](const Edge& one) { return one.to == to; });
    if (edge != edges.end()) {
        edge->templates |= templates;
        return;
    }
    edges.push_back({to, templates, to != from + 1});
    if (to != from + 1) at(to).intron_from = std::max(at(to).intron_from, from);
}

double StrandGraph::step_cost(const Edge& edge, SegmentId exon_start, Copying& copying) const {
    if (!has_prior_) return 0;
    if (edge.junction && std::exchange(copying.astray, !edge.templates) && !edge.templates)
        return 0;
    if (!edge.templates)
        return edge.junction || exon_start <= node(edge.to).intron_from ? change_cost : 0;
    const Templates kept = copying.templates & edge.templates;
    return std::exchange(copying.templates, kept ? kept : edge.templates) && !kept ? change_cost
                                                                                   : 0;
}

double StrandGraph::cost(const Structure& structure) const {
    const std::vector<Run>& exons = structure.exons;
    double total = node(exons.front().first).start_cost + node(exons.back().last).end_cost;
    Copying copying;
    for (std::size_t exon = 0; exon < exons.size(); ++exon) {
        const auto [first, last] = exons[exon];
        for (SegmentId id = first; id < last || (id == last && exon + 1 < exons.size()); ++id) {
            const SegmentId to = id < last ? id + 1 : exons[exon + 1].first;
            const std::vector<Edge>& edges = node(id).edges;
            const auto edge = std::find_if(edges.begin(), edges.end(),
                                           [&](const Edge& one) { return one.to == to; });
            if (edge == edges.end()) return HUGE_VAL;
            total += step_cost(*edge, first, copying);
        }
    }
    return total;
}

std::vector<Structure> StrandGraph::detours(const Structure& host) const {
    std::vector<Structure> found, open;
    for (const Run& exon : host.exons) {
        for (SegmentId id = exon.first; id <= exon.last; ++id)
            open.push_back({strand_, {{id, id}}});
    }
    while (!open.empty()) {
        const Structure path = std::move(open.back());
        open.pop_back();
        for (const Edge& edge : node(path.exons.back().last).edges) {
            Structure longer = path;
            if (edge.junction) longer.exons.push_back({edge.to, edge.to});
            longer.exons.back().last = edge.to;
            if (longer.exons.size() > 3 || edge.to > host.exons.back().last) continue;
            const bool is_step = longer.exons.size() == 1 && longer.exons[0].first + 1 == edge.to;
            if (!holds(host, edge.to))
                open.push_back(std::move(longer));
            else if (!is_step)
                found.push_back(std::move(longer));
        }
    }
    return found;
}

LocusGraph::LocusGraph(const SpliceGraph& graph, const Reference& reference, std::int32_t locus,
                       const Library& library)
    : whole_(graph), reference_(reference), index_(locus), locus_(reference.loci.loci[locus]) {
    for (const std::int32_t index : locus_.transcripts) {
        if (std::size_t(index) >= graph.known_transcripts) continue;
        const Transcript& source = reference.annotation.transcripts[index];
        Known& isoform = known_.emplace_back(Known{index, {source.strand, {}}});
        for (const Interval& exon : source.exons) {
            isoform.structure.exons.push_back(reference.segments.run(locus_.contig, exon));
        }
    }
    find_links();
    choose_strands(library);
    for (StrandGraph& strand : strands_) {
        connect(strand);
        price_ends(strand);
    }
}

bool LocusGraph::is_node(SegmentId id) const {
    return id >= locus_.span.first && id <= locus_.span.last && reference_.segments.exonic(id) &&
           reference_.loci.owners[id] == index_;
}

bool LocusGraph::has_nodes_of(Path path) const {
    for (std::size_t at = 0; at < path.runs(); ++at) {
        for (SegmentId id = path.run(at).first; id <= path.run(at).last; ++id) {
            if (!is_node(id)) return false;
        }
    }
    return true;
}

void LocusGraph::find_links() {
    const Segments& segments = reference_.segments;
    const std::vector<SpliceGraph::Intron>& introns = whole_.introns[locus_.contig];
    auto intron = std::partition_point(introns.begin(), introns.end(), [&](const auto& one) {
        return one.span.start <= segments.start(locus_.span.first);
    });
    for (; intron != introns.end() && intron->span.start < segments.end(locus_.span.last);
         ++intron) {
        const SegmentId from = segments.find(locus_.contig, intron->span.start - 1);
        const SegmentId to = segments.find(locus_.contig, intron->span.end);
        if (is_node(from) && is_node(to))
            links_.push_back({from, to, intron->strand, intron->support, intron->known});
    }
}

void LocusGraph::choose_strands(const Library& library) {
    const auto has = [&](Strand strand) {
        return std::any_of(known_.begin(), known_.end(),
                           [&](auto& one) { return one.structure.strand == strand; }) ||
               std::any_of(links_.begin(), links_.end(),
                           [&](auto& one) { return one.strand == strand; });
    };
    const bool stranded = library.strandedness != Strandedness::unstranded;
    const bool open = !has(Strand::forward) && !has(Strand::reverse);
    for (const Strand strand : {Strand::forward, Strand::reverse}) {
        if (has(strand) || (open && stranded)) strands_.emplace_back(strand, locus_.span);
    }
    if (strands_.empty()) strands_.emplace_back(Strand::unknown, locus_.span);
}

void LocusGraph::connect(StrandGraph& graph) const {
    for (SegmentId id = locus_.span.first; id <= locus_.span.last; ++id) {
        graph.at(id).start_cost = graph.at(id).end_cost = HUGE_VAL;
        if (is_node(id) && is_node(id + 1)) graph.add_edge(id, id + 1, 0);
    }
    for (const Link& link : links_) {
        if (can_share(link.strand, graph.strand())) graph.add_edge(link.from, link.to, 0);
    }
    for (std::size_t index = 0; index < known_.size(); ++index) {
        const auto& [strand, exons] = known_[index].structure;
        if (!can_share(strand, graph.strand())) continue;
        const StrandGraph::Templates bit = std::uint64_t{1} << (index % 64);
        for (std::size_t at = 0; at < exons.size(); ++at) {
            if (at > 0) graph.add_edge(exons[at - 1].last, exons[at].first, bit);
            for (SegmentId id = exons[at].first; id < exons[at].last; ++id)
                graph.add_edge(id, id + 1, bit);
        }
    }
}

void LocusGraph::price_ends(StrandGraph& graph) const {
    const auto [first, last] = locus_.span;
    // With no annotation to go by, a start is inner if a junction comes in before it.
    bool entered = false, left = false;
    for (SegmentId id = first, mirror = last; id <= last; ++id, --mirror) {
        const std::vector<StrandGraph::Edge>& edges = graph.node(mirror).edges;
        const bool leaves =
            std::any_of(edges.begin(), edges.end(), [](auto& edge) { return edge.junction; });
        entered = graph.node(id).intron_from || (entered && is_node(id) && known_.empty());
        left = leaves || (left && is_node(mirror) && known_.empty());
        if (is_node(id)) graph.at(id).start_cost = entered ? inner_end_cost : outer_end_cost;
        if (is_node(mirror)) graph.at(mirror).end_cost = left ? inner_end_cost : outer_end_cost;
    }
    const auto each_known = [&](const auto& visit) {
        for (const Known& isoform : known_) {
            if (can_share(isoform.structure.strand, graph.strand())) visit(isoform.structure.exons);
        }
    };
    const auto price = [&](Run run, double StrandGraph::Node::*end, double cost) {
        for (SegmentId id = run.first; id <= run.last; ++id) graph.at(id).*end = cost;
    };
    const auto start = &StrandGraph::Node::start_cost, end = &StrandGraph::Node::end_cost;
    each_known([&](const std::vector<Run>& exons) {
        for (const Run& exon : exons) {
            price(exon, start, inner_end_cost);
            price(exon, end, inner_end_cost);
        }
    });
    each_known([&](const std::vector<Run>& exons) {
        price(exons.front(), start, outer_end_cost);
        price(exons.back(), end, outer_end_cost);
    });
    each_known([&](const std::vector<Run>& exons) {
        graph.at(exons.front().first).start_cost = graph.at(exons.back().last).end_cost = 0;
    });
}

const StrandGraph* LocusGraph::on(Strand strand) const {
    const auto found = std::find_if(strands_.begin(), strands_.end(),
                                    [&](auto& one) { return one.strand() == strand; });
    return found == strands_.end() ? nullptr : &*found;
}

std::vector<LocusGraph::Link> LocusGraph::junctions(const Structure& structure) const {
    std::vector<Link> found;
    for (std::size_t at = 1; at < structure.exons.size(); ++at) {
        const Link unseen{structure.exons[at - 1].last, structure.exons[at].first, structure.strand,
                          0, true};
        const auto link = std::find_if(links_.begin(), links_.end(), [&](const Link& one) {
            return one.from == unseen.from && one.to == unseen.to;
        });
        found.push_back(link == links_.end() ? unseen : *link);
    }
    return found;
}

Transcript LocusGraph::transcript(const Structure& structure) const {
    Transcript made{{}, 0, locus_.contig, structure.strand, {}};
    made.exons.reserve(structure.exons.size());
    for (const Run& exon : structure.exons) {
        made.exons.push_back(
            {reference_.segments.start(exon.first), reference_.segments.end(exon.last)});
    }
    return made;
}

}  // namespace pyiso
