#include "discover/search/path_search.hpp"

#include <algorithm>
#include <cmath>

#include "common/hash.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t none = -1;

class Search {
  public:
    Search(const StrandGraph& graph, const LocusReads& reads, const Baseline& baseline,
           const SearchOptions& options)
        : graph_(graph),
          reads_(reads),
          baseline_(baseline),
          options_(options),
          segments_(reads.sample().segments),
          library_(reads.sample().library),
          paired_(library_.paired > 0.5),
          reach_(paired_ ? library_.lengths.quantile(0.9) : library_.read_length) {}

    std::vector<Structure> run() {
        const auto [first, last] = graph_.span();
        std::vector<std::int32_t> latest(last - first + 1, none);  // by node, in `waiting`
        std::vector<Waiting> waiting;
        waiting.reserve(8 * latest.size());
        exons_.reserve(4 * latest.size());
        std::vector<State> states;
        for (SegmentId id = first; id <= last; ++id) {
            const StrandGraph::Node& node = graph_.node(id);
            states.clear();
            for (std::int32_t at = latest[id - first]; at != none; at = waiting[at].earlier)
                states.push_back(waiting[at].state);
            // Among pairs, an unknown start does better at the first segment in which one starts.
            const bool in_time = !options_.chain || id <= options_.chain->exons[0].last;
            if (in_time && (node.start_cost == 0 || (std::isfinite(node.start_cost) &&
                                                     (!paired_ || reads_.any_starts_at(id))))) {
                states.push_back(
                    {-options_.cost_scale * node.start_cost, {}, 0, add_exon({id, 0, none, 0})});
            }
            if (states.empty()) continue;
            credit(id, states);
            prune(id, states);
            for (const State& state : states) {
                const Run* exon = chain_exon(state);
                const bool is_last = !exon || exon == &options_.chain->exons.back();
                if (is_last && (!exon || id >= exon->first)) finish(state, id);
                const bool leaves = !is_last && id == exon->last;
                for (const StrandGraph::Edge& edge : node.edges) {
                    if (exon && edge.to != (leaves ? exon[1].first : id + 1)) continue;
                    waiting.push_back({step(state, id, edge), latest[edge.to - first]});
                    latest[edge.to - first] = std::int32_t(waiting.size()) - 1;
                }
            }
        }
        std::vector<Structure> found;
        for (const Ending& ending : best_) found.push_back(trace(ending));
        return found;
    }

  private:
    // Partial paths share their earlier exons.
    struct Exon {
        SegmentId first;
        SegmentId last_before;  // of the previous exon
        std::int32_t previous;
        std::int32_t offset;  // the path's length before it
    };
    struct State {
        double score;
        StrandGraph::Copying copying;
        std::uint64_t chain;  // a hash of the junctions so far
        std::int32_t exon;
    };
    struct Waiting {
        State state;
        std::int32_t earlier;  // at the same node
    };
    struct Ending {
        State state;
        SegmentId last;
    };

    std::int32_t add_exon(Exon exon) {
        exons_.push_back(exon);
        return std::int32_t(exons_.size()) - 1;
    }

    const Run* chain_exon(const State& state) const {
        if (!options_.chain) return nullptr;
        const Exon& exon = exons_[state.exon];
        const Run* found = options_.chain->exons.data();
        while (exon.previous != none && found->first != exon.first) ++found;
        return found;
    }

    std::int32_t offset(const Exon& exon, SegmentId id) const {
        return exon.offset + segments_.start(id) - segments_.start(exon.first);
    }

    State step(State state, SegmentId from, const StrandGraph::Edge& edge) {
        const Exon exon = exons_[state.exon];
        state.score -= options_.cost_scale * graph_.step_cost(edge, exon.first, state.copying);
        if (edge.junction) {
            state.chain = mix(state.chain, std::uint64_t(from) << 32 | edge.to);
            state.exon = add_exon({edge.to, from, state.exon, offset(exon, from + 1)});
        }
        return state;
    }

    // The fragments that end within the first `length` bases, for each unit of rate.
    double exposure(std::int32_t length) const {
        if (!paired_) return std::max(length - library_.read_length, 0);
        return library_.lengths.places(length, 1, library_.lengths.longest());
    }

    // What the path adds between the chains of `path`, or `none` if it does not hold it.
    std::int32_t match(Path path, const Exon* exon) const {
        std::int32_t gap = 0;
        for (std::size_t at = path.runs() - 1;; --at) {
            const SegmentId first = path.run(at).first;
            if (first < exon->first) return none;
            if (at == 0) return gap;
            const SegmentId before = path.run(at - 1).last;
            if (at != path.left_runs()) {
                if (first != exon->first || exon->previous == none || exon->last_before != before)
                    return none;
                exon = &exons_[exon->previous];
                continue;
            }
            gap = offset(*exon, first);
            for (; before < exon->first; exon = &exons_[exon->previous]) {
                if (exon->previous == none || before > exon->last_before) return none;
            }
            gap -= offset(*exon, before + 1);
        }
    }

    double gain(const LocusReads::Shape& shape, std::int32_t gap) const {
        const FragmentLengths& lengths = library_.lengths;
        const SegmentId origin = graph_.span().first;
        const double rate = options_.rate / 2 *
                            (baseline_.position_weights[shape.path.first() - origin] +
                             baseline_.position_weights[shape.path.last() - origin]);
        double total = 0;
        for (std::uint32_t at = shape.first_row; at < shape.end_row; ++at) {
            const LocusReads::Row& row = reads_.row(at);
            double mass = row.places * library_.orientation(graph_.strand(), row.read1_reversed);
            if (shape.path.kind() == PathKind::open) {
                const Range sizes =
                    (Range{0, LocusReads::options.length_step - 1} + (row.length + gap)) &
                    Range{1, lengths.longest()};
                if (sizes.empty()) continue;
                mass *= lengths.mass(sizes.low, sizes.high) / LocusReads::options.length_step;
            }
            const auto ratio = float(rate * mass / baseline_.expected[at]);
            total += reads_.counts()[at] *
                     (options_.others_fixed
                          ? (ratio < 0.05f ? ratio * (1 - ratio / 2) : std::log(1 + ratio))
                      : ratio <= 1 ? ratio
                                   : 1 + std::log(ratio));
        }
        return total;
    }

    void credit(SegmentId id, std::vector<State>& states) const {
        const double rate = options_.rate * baseline_.weights[id - graph_.span().first];
        for (State& state : states) {
            const std::int32_t before = offset(exons_[state.exon], id);
            state.score -= rate * (exposure(before + segments_.length(id)) - exposure(before));
        }
        for (auto* shape = reads_.shapes_ending_at(id); shape != reads_.shapes_ending_at(id + 1);
             ++shape) {
            std::int32_t last_gap = none;
            double last_gain = 0;
            for (State& state : states) {
                const std::int32_t gap = match(shape->path, &exons_[state.exon]);
                if (gap == none) continue;
                if (gap != last_gap) last_gain = gain(*shape, gap);
                last_gap = gap;
                state.score += last_gain;
            }
        }
    }

    // Whether the two paths are the same for as far back from the end of `id` as fragments reach.
    bool alike(const State& one, const State& other, SegmentId id) const {
        const Exon *a = &exons_[one.exon], *b = &exons_[other.exon];
        const std::int32_t a_length = offset(*a, id + 1), b_length = offset(*b, id + 1);
        for (; a != b; a = &exons_[a->previous], b = &exons_[b->previous]) {
            if (a_length - a->offset >= reach_ && b_length - b->offset >= reach_) return true;
            if (a->first != b->first || a->previous == none || b->previous == none ||
                a->last_before != b->last_before)
                return false;
        }
        return true;
    }

    void prune(SegmentId id, std::vector<State>& states) const {
        for (std::size_t at = 1; at < states.size(); ++at) {  // a stable sort that needs no memory
            const State state = states[at];
            std::size_t to = at;
            for (; to > 0 && states[to - 1].score < state.score; --to) states[to] = states[to - 1];
            states[to] = state;
        }
        const double least = -hopeless * options_.cost_scale - options_.rate * reach_ / 4;
        while (!states.empty() && states.back().score < least) states.pop_back();
        const std::size_t kept_alike = (options_.beam + 2) / 3;
        std::size_t kept = 0;
        for (std::size_t at = 0; at < states.size() && kept < options_.beam; ++at) {
            std::size_t likes = 0;
            for (std::size_t better = 0; better < kept && likes < kept_alike; ++better) {
                if (!alike(states[better], states[at], id)) continue;
                likes += states[better].chain == states[at].chain ? kept_alike : 1;
            }
            if (likes < kept_alike) states[kept++] = states[at];
        }
        states.resize(kept);
    }

    void finish(State state, SegmentId id) {
        const std::size_t wanted = options_.chain ? 1 : options_.beam / 2 + 1;
        state.score -= options_.cost_scale * graph_.node(id).end_cost;
        if (!(state.score > 0) ||
            (best_.size() == wanted && state.score <= best_.back().state.score))
            return;
        const auto twin = std::find_if(best_.begin(), best_.end(), [&](const Ending& one) {
            return one.state.chain == state.chain;
        });
        if (twin != best_.end()) {
            if (twin->state.score >= state.score) return;
            best_.erase(twin);
        }
        best_.insert(std::find_if(best_.begin(), best_.end(),
                                  [&](const Ending& one) { return one.state.score < state.score; }),
                     {state, id});
        if (best_.size() > wanted) best_.pop_back();
    }

    Structure trace(const Ending& ending) const {
        Structure structure{graph_.strand(), {}};
        SegmentId last = ending.last;
        for (std::int32_t at = ending.state.exon; at != none; at = exons_[at].previous) {
            structure.exons.push_back({exons_[at].first, last});
            last = exons_[at].last_before;
        }
        std::reverse(structure.exons.begin(), structure.exons.end());
        return structure;
    }

    const StrandGraph& graph_;
    const LocusReads& reads_;
    const Baseline& baseline_;
    const SearchOptions& options_;
    const Segments& segments_;
    const Library& library_;
    bool paired_;
    std::int32_t reach_;
    std::vector<Exon> exons_;
    std::vector<Ending> best_;  // the best first
};

}  // namespace

void Baseline::expect(const std::vector<double>& counts, const LocusReads& reads) {
    const Column& noise = reads.backgrounds().back();
    const double rate = 1 / noise.effective_length;
    expected.resize(counts.size());
    for (std::size_t row = 0; row < counts.size(); ++row)
        expected[row] = std::max(counts[row], rate * noise.masses[row]);
}

std::vector<Structure> search_paths(const StrandGraph& graph, const LocusReads& reads,
                                    const Baseline& baseline, const SearchOptions& options) {
    return Search(graph, reads, baseline, options).run();
}

}  // namespace pyiso
