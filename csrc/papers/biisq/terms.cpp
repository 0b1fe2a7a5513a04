#include "papers/biisq/terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "model/locus_model.hpp"

namespace pyiso::biisq {
namespace {

// The paper has a term for each start of a read, and joins neighbours until it has this many.
constexpr double most_terms = 2500;
constexpr double longest_quantile = 0.9999;  // a pair does not fit an isoform that makes it longer
constexpr float least_places = 1e-3F;

// Sums the counts of each term.
void compact(Counts& counts) {
    std::stable_sort(counts.begin(), counts.end(),
                     [](TermCount one, TermCount other) { return one.term < other.term; });
    Counts sums;
    for (const TermCount& one : counts) {
        if (sums.empty() || sums.back().term != one.term) sums.push_back({one.term, 0});
        sums.back().count += one.count;
    }
    counts = {sums.begin(), sums.end()};
}

// An isoform may end where a known one does, and where the graph itself ends.
struct Ends {
    std::vector<bool> starts, ends;  // by segment of the span

    explicit Ends(const StrandGraph& graph) {
        const auto [first, last] = graph.span();
        std::vector<bool> entered(last - first + 1);
        for (SegmentId id = first; id <= last; ++id) {
            const StrandGraph::Node& node = graph.node(id);
            for (const StrandGraph::Edge& edge : node.edges) entered[edge.to - first] = true;
            const bool exonic = std::isfinite(node.start_cost);
            starts.push_back(node.start_cost == 0 || (exonic && !entered[id - first]));
            ends.push_back(node.end_cost == 0 || (exonic && node.edges.empty()));
        }
    }
};

// Counts the positions of the fragments that take a path, each weighed by its length's probability.
class PlaceCounter {
  public:
    PlaceCounter(const Segments& segments, const Library& library)
        : segments_(segments),
          library_(library),
          reads_{library.read_length, library.trim, library.lengths.quantile(1e-6)},
          longest_(library.lengths.quantile(longest_quantile)),
          endless_(Range::far, false, library.lengths) {}

    // Every isoform that the term fits holds `held` bases between the mates, beside the term's gap.
    void add(Path path, std::int32_t held, Term& term) {
        find_placements(path, segments_, reads_, regions_);
        const std::int32_t distance = held + known_before_last(path, segments_);
        if (path.kind() == PathKind::open) regions_[0].lengths = Range::any();
        const std::int32_t inner = distance - segments_.length(path.first());
        const std::int32_t widest =
            term.gap_begin < term.gap_end ? std::max(longest_ - inner, 0) : 0;
        for (std::size_t step = 0; std::int32_t(step) * Term::gap_step <= widest; ++step) {
            double mass = 0;
            for (const Region& region : regions_)
                mass += endless_mass(path.kind(), region,
                                     distance + std::int32_t(step) * Term::gap_step, endless_);
            if (step == term.places.size()) term.places.push_back(least_places);
            term.places[step] += float(mass * share_of(path.kind()));
        }
    }

  private:
    // Of the library's fragments. Each way round is a path of its own, and has half of them.
    double share_of(PathKind kind) const {
        const bool stranded = library_.strandedness != Strandedness::unstranded;
        const double orientation = stranded ? 1 : 0.5;
        if (kind == PathKind::open || kind == PathKind::closed)
            return library_.paired * orientation;
        return (1 - library_.paired) * orientation * (library_.mates_sequenced ? 0.5 : 1);
    }

    const Segments& segments_;
    const Library& library_;
    ReadShape reads_;
    std::int32_t longest_;
    Molecule endless_;
    std::vector<Region> regions_;
};

bool is_among(const Structure& structure, const std::vector<Structure>& all) {
    return std::any_of(all.begin(), all.end(),
                       [&](const Structure& one) { return one.hash() == structure.hash(); });
}

std::vector<std::uint32_t> key_of(const Term& term) {
    std::vector<std::uint32_t> key{std::uint32_t(term.strand), term.gap_begin, term.gap_end};
    for (const Run& run : term.holds) key.insert(key.end(), {run.first, run.last});
    return key;
}

// Of an open path, the bases between its mates that lie in their own segments of the locus.
std::int32_t held_between(Path path, const Term& term, const std::vector<Run>& fine,
                          const Segments& segments) {
    if (path.kind() != PathKind::open) return 0;
    const Run between{path.run(path.left_runs() - 1).last + 1,
                      path.run(path.left_runs()).first - 1};
    if (term.gap_begin == term.gap_end) return segments.length(between);
    return segments.length(between) -
           segments.length(Run{fine[term.gap_begin].first, fine[term.gap_end - 1].last});
}

}  // namespace

void ShapeCounts::add(Path path, double count) {
    key_.assign(path.begin(), path.end());
    key_[1] = 0;
    const WordTable::Entry entry = table_.add(key_.data(), key_.size(), 0);
    auto shape = std::partition_point(shapes_.begin(), shapes_.end(),
                                      [&](const Shape& one) { return one.entry < entry; });
    if (shape == shapes_.end()) shape = shapes_.insert(shape, {entry, 0, 0});
    if (count > shape->most) *shape = {entry, path.known_length(), float(count)};
    samples_.back().push_back({std::uint32_t(shape - shapes_.begin()), float(count)});
}

void ShapeCounts::end_sample() { compact(samples_.back()); }

std::vector<std::uint32_t> ShapeCounts::words(const Shape& shape) const {
    const Path path(table_.words(shape.entry));
    std::vector<std::uint32_t> made(path.begin(), path.end());
    made[1] = std::uint32_t(shape.known_length);
    return made;
}

CoarseLocus::CoarseLocus(const LocusGraph& graph, const Library& library, const ShapeCounts& counts)
    : span_(graph.strands().front().span()) {
    join_segments(graph);
    for (const StrandGraph& strand : graph.strands()) add_graph(strand);
    add_seeds(graph);
    add_terms(graph.reference().segments, library, counts);
    double exonic = 0;
    for (const Segment& segment : locus_.segments) exonic += segment.exonic * segment.length;
    locus_.terms_per_place = std::min(most_terms / exonic, 1.0);
    locus_.fragment_length = library.lengths.mean();
    locus_.wrong_strand = std::min(library.sense, 1 - library.sense);
}

void CoarseLocus::join_segments(const LocusGraph& graph) {
    std::vector<bool> cut_before(span_.last - span_.first + 2);
    for (const StrandGraph& strand : graph.strands()) {
        const Ends ends(strand);
        for (SegmentId at = 0; at <= span_.last - span_.first; ++at) {
            if (ends.starts[at]) cut_before[at] = true;
            if (ends.ends[at]) cut_before[at + 1] = true;
            for (const StrandGraph::Edge& edge : strand.node(span_.first + at).edges) {
                if (edge.junction) cut_before[at + 1] = cut_before[edge.to - span_.first] = true;
            }
        }
    }
    for (SegmentId id = span_.first; id <= span_.last; ++id) {
        const bool exonic = graph.is_node(id);
        if (fine_.empty() || cut_before[id - span_.first] ||
            exonic != locus_.segments.back().exonic) {
            fine_.push_back({id, id});
            locus_.segments.push_back({0, exonic});
        }
        fine_.back().last = id;
        locus_.segments.back().length += graph.reference().segments.length(id);
        coarse_.push_back(SegmentId(fine_.size() - 1));
    }
}

void CoarseLocus::add_graph(const StrandGraph& fine) {
    const Ends ends(fine);
    Graph& graph = locus_.graphs.emplace_back(Graph{fine.strand(), {}});
    for (const auto [first, last] : fine_) {
        Graph::Node& node = graph.nodes.emplace_back();
        node.can_start = ends.starts[first - span_.first];
        node.can_end = ends.ends[last - span_.first];
        for (const StrandGraph::Edge& edge : fine.node(last).edges)
            node.next.push_back(coarse(edge.to));
    }
}

// The known isoforms, and the pre-mRNA of each spliced gene or, with none, of each strand.
void CoarseLocus::add_seeds(const LocusGraph& graph) {
    std::map<std::int32_t, Structure> spans;
    for (const auto& [transcript, structure] : graph.known()) {
        Structure& seed = locus_.seeds.emplace_back(Structure{structure.strand, {}});
        for (const Run& exon : structure.exons)
            seed.exons.push_back({coarse(exon.first), coarse(exon.last)});
        if (seed.exons.size() == 1) continue;
        const std::int32_t gene = graph.reference().annotation.transcripts[transcript].gene;
        Run& span =
            spans.try_emplace(gene, Structure{seed.strand, {seed.exons[0]}}).first->second.exons[0];
        span = {std::min(span.first, seed.exons[0].first),
                std::max(span.last, seed.exons.back().last)};
    }
    for (const auto& [gene, span] : spans) {
        if (!is_among(span, locus_.seeds)) backgrounds_.push_back(span);
    }
    if (graph.known().empty() && fine_.size() > 1) {
        for (const Graph& strand : locus_.graphs)
            backgrounds_.push_back({strand.strand, {{0, SegmentId(fine_.size() - 1)}}});
    }
    locus_.seeds.insert(locus_.seeds.end(), backgrounds_.begin(), backgrounds_.end());
}

// A term without its places. There is none if the path leaves the locus, or has a junction or a
// strand that the graph has not.
std::optional<Term> CoarseLocus::outline(Path path, const Library& library) const {
    if (path.first() < span_.first || path.last() > span_.last) return std::nullopt;
    Term term;
    if (library.strandedness != Strandedness::unstranded) {
        const bool forward = library.orientation(Strand::forward, path.read1_reversed()) > 0.5;
        term.strand = forward ? Strand::forward : Strand::reverse;
        const auto agrees = [&](const Graph& graph) {
            return graph.strand == term.strand || graph.strand == Strand::unknown;
        };
        if (std::none_of(locus_.graphs.begin(), locus_.graphs.end(), agrees)) return std::nullopt;
    }
    term.holds = {{coarse(path.run(0).first), coarse(path.run(0).last)}};
    for (std::size_t at = 1; at < path.runs(); ++at) {
        const SegmentId from = term.holds.back().last, to = coarse(path.run(at).first);
        const auto has_edge = [&](const Graph& graph) {
            return std::count(graph.nodes[from].next.begin(), graph.nodes[from].next.end(), to);
        };
        if (at != path.left_runs()) {
            if (to <= from + 1 || fine_[from].last != path.run(at - 1).last ||
                fine_[to].first != path.run(at).first ||
                std::none_of(locus_.graphs.begin(), locus_.graphs.end(), has_edge))
                return std::nullopt;
            term.skips.push_back({from + 1, to - 1});
        } else if (to > from + 1) {
            term.gap_begin = from + 1;
            term.gap_end = to;
        }
        if (to > from + 1) term.holds.push_back({to, to});
        term.holds.back().last = coarse(path.run(at).last);
    }
    return term;
}

void CoarseLocus::add_terms(const Segments& segments, const Library& library,
                            const ShapeCounts& counts) {
    PlaceCounter places(segments, library);
    std::map<std::vector<std::uint32_t>, std::uint32_t> numbers;
    std::vector<std::optional<std::uint32_t>> terms;  // by shape
    for (const ShapeCounts::Shape& shape : counts.shapes()) {
        const std::vector<std::uint32_t> words = counts.words(shape);
        const Path path(words.data());
        const std::optional<Term> term = outline(path, library);
        terms.emplace_back();
        if (!term) continue;
        const auto [entry, is_new] = numbers.try_emplace(key_of(*term), locus_.terms.size());
        if (is_new) locus_.terms.push_back(*term);
        terms.back() = entry->second;
        places.add(path, held_between(path, *term, fine_, segments), locus_.terms[entry->second]);
    }
    for (const Counts& by_shape : counts.samples()) {
        Counts& by_term = locus_.samples.emplace_back();
        for (const auto [shape, count] : by_shape) {
            if (terms[shape]) by_term.push_back({*terms[shape], count});
        }
        compact(by_term);
    }
}

Structure CoarseLocus::refined(const Structure& coarse) const {
    Structure fine{coarse.strand, {}};
    for (const Run& exon : coarse.exons)
        fine.exons.push_back({fine_[exon.first].first, fine_[exon.last].last});
    return fine;
}

bool CoarseLocus::is_background(const Structure& coarse) const {
    return is_among(coarse, backgrounds_);
}

}  // namespace pyiso::biisq
