#include "discover/graph/splice_graph.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "common/memory.hpp"
#include "common/sorting.hpp"

namespace pyiso {
namespace {

constexpr double least_exon_depth = 0.02;  // of the junctions that pass over; less is pre-mRNA
// What a fragment's reads leave unseen: a gap inside an exon, or the way to a transcript's end.
constexpr std::int32_t unseen_reach = 180;

using Positions = std::vector<std::int32_t>;

bool contains(const Positions& sorted, std::int32_t position) {
    return std::binary_search(sorted.begin(), sorted.end(), position);
}

// One contig's part of the graph. An island is an unbroken run of possible exon.
class ContigGraph {
  public:
    ContigGraph(std::int32_t contig, const KnownStructure& known) : contig_(contig), known_(known) {
        for (const Interval& exon : known.exons()) {
            opens_.push_back(exon.start);
            closes_.push_back(exon.end);
        }
        sort_distinct(opens_);
        sort_distinct(closes_);
    }

    void add_annotated_sites(const std::vector<Junction>& junctions, Strandedness strandedness) {
        const std::vector<Interval> exons = merged(known_.exons());
        const auto is_site = [&](std::int32_t edge, std::int32_t base) {
            return (contains(opens_, edge) || contains(closes_, edge)) &&
                   overlaps_any(exons, {base, base + 1});
        };
        for (const Junction& junction : junctions) {
            const auto [start, end] = junction.intron;
            const bool fits = is_site(start, start - 1) && is_site(end, end);
            add_intron(junction, strandedness, NAN, fits ? nullptr : "new_site");
        }
    }

    void add_reads(const std::vector<Junction>& junctions, const ReadProfile& profile,
                   Strandedness strandedness) {
        std::vector<Junction> kept;
        for (std::size_t at = 0; at < junctions.size(); ++at) {
            const Junction& junction = junctions[at];
            const double proportion = junction.support() / depth_beside(junction.intron, profile);
            const char* fault = known_.has_intron(junction.intron)              ? nullptr
                                : is_misaligned(junctions, at, known_, profile) ? "misaligned"
                                : proportion < least_proportion                 ? "rare"
                                                                                : nullptr;
            add_intron(junction, strandedness, proportion, fault);
            if (fault) continue;
            kept.push_back(junction);
            closes_.push_back(junction.intron.start);
            opens_.push_back(junction.intron.end);
        }
        sort_distinct(opens_);
        sort_distinct(closes_);
        std::set_union(opens_.begin(), opens_.end(), closes_.begin(), closes_.end(),
                       std::back_inserter(edges_));
        const std::vector<Interval> reached = find_reached(kept, profile);
        find_islands(reached, profile.mostly_single());
        for (const Interval& island : islands_) cut(island, reached, profile);
        for (const SpliceGraph::Intron& intron : introns) {
            if (!intron.known) add_bridge(intron.span);
        }
    }

    std::vector<SpliceGraph::Intron> introns, left_out;
    std::vector<Transcript> scaffolds;  // their genes are islands, numbered within the contig
    std::size_t rejected = 0;

  private:
    void add_intron(const Junction& junction, Strandedness strandedness, double proportion,
                    const char* fault) {
        rejected += fault != nullptr;
        if (fault && junction.support() < sure_fragments) return;
        (fault ? left_out : introns)
            .push_back({junction.intron, likely_strand(junction, known_, strandedness),
                        junction.support(), known_.has_intron(junction.intron), proportion,
                        fault ? fault : "none"});
    }

    // What reads cover, where it touches an exon or a junction, or is a gene of its own.
    std::vector<Interval> find_reached(const std::vector<Junction>& junctions,
                                       const ReadProfile& profile) const {
        std::vector<Interval> covered = profile.covered(junctions, least_exon_depth);
        std::vector<Interval> anchors = known_.exons(), spliced;
        for (const Junction& junction : junctions) {
            const auto [start, end] = junction.intron;
            spliced.push_back(junction.intron);
            for (auto* flanks : {&covered, &anchors})
                flanks->insert(flanks->end(), {{start - 1, start}, {end, end + 1}});
        }
        anchors = merged(std::move(anchors));
        spliced = merged(std::move(spliced));
        std::vector<Interval> reached;
        for (const Interval& run : merged(std::move(covered), unseen_reach)) {
            if (overlaps_any(anchors, run) ||
                (!known_.in_transcript(run) && !overlaps_any(spliced, run) &&
                 double(profile.fragments(run)) >= least_gene_fragments)) {
                reached.push_back(snapped(run));
            }
        }
        return reached;
    }

    Interval snapped(Interval run) const {
        const auto first = std::lower_bound(edges_.begin(), edges_.end(), run.start);
        const auto last = std::upper_bound(first, edges_.end(), run.end);
        if (first == last) return run;
        Interval inner = run;
        if (*first - run.start < chance_overhang && !contains(closes_, *first))
            inner.start = *first;
        if (run.end - last[-1] < chance_overhang && !contains(opens_, last[-1]))
            inner.end = last[-1];
        return inner.length() > 0 ? inner : run;
    }

    void find_islands(const std::vector<Interval>& reached, bool single_reads) {
        const std::vector<Interval> exons = merged(known_.exons());
        islands_ = exons;
        for (Interval run : reached) {
            const auto is_free = [&](const Positions& edges, std::int32_t edge, std::int32_t base) {
                return single_reads && !contains(edges, edge) &&
                       !overlaps_any(exons, {base, base + 1});
            };
            if (is_free(opens_, run.start, run.start))
                run.start = std::max(run.start - unseen_reach, 0);
            if (is_free(closes_, run.end, run.end - 1) && run.end < INT32_MAX - 1 - unseen_reach)
                run.end += unseen_reach;
            islands_.push_back(run);
        }
        islands_ = merged(std::move(islands_));
    }

    // Cuts at the splice sites and known ends, and then where the reads suggest an end.
    void cut(Interval island, const std::vector<Interval>& reached, const ReadProfile& profile) {
        Positions cuts{island.start};
        cuts.insert(cuts.end(), std::upper_bound(edges_.begin(), edges_.end(), island.start),
                    std::lower_bound(edges_.begin(), edges_.end(), island.end));
        cuts.push_back(island.end);
        Positions offered;
        auto run = std::partition_point(reached.begin(), reached.end(),
                                        [&](Interval one) { return one.end <= island.start; });
        if (run == reached.end() || run->start >= island.end) return;
        for (std::size_t at = 1; at < cuts.size(); ++at)
            profile.find_steps({cuts[at - 1], cuts[at]}, offered);
        for (; profile.mostly_single() && run != reached.end() && run->start < island.end; ++run) {
            offered.insert(offered.end(), {run->start, run->end});
        }
        for (const std::int32_t place : offered) {
            const auto after = std::lower_bound(cuts.begin(), cuts.end(), place);
            if (after != cuts.begin() && *after - place >= chance_overhang &&
                place - after[-1] >= chance_overhang) {
                cuts.insert(after, place);
            }
        }
        // A transcript's exons cannot touch, so one holds the island, and one every other stretch.
        add_scaffold(island.start).exons = {island};
        if (cuts.size() > 2) {
            Transcript& scaffold = add_scaffold(island.start);
            for (std::size_t at = 1; at < cuts.size(); at += 2)
                scaffold.exons.push_back({cuts[at - 1], cuts[at]});
        }
        cuts_.insert(cuts_.end(), cuts.begin(), cuts.end());
    }

    void add_bridge(Interval intron) {
        const auto left = std::lower_bound(cuts_.begin(), cuts_.end(), intron.start);
        const auto right = std::lower_bound(left, cuts_.end(), intron.end);
        add_scaffold(intron.start - 1).exons = {{left[-1], left[0]}, {right[0], right[1]}};
    }

    Transcript& add_scaffold(std::int32_t position) {
        const auto island = std::partition_point(islands_.begin(), islands_.end(),
                                                 [&](Interval one) { return one.end <= position; });
        Transcript& scaffold = scaffolds.emplace_back();
        scaffold.gene = std::int32_t(island - islands_.begin());
        scaffold.contig = contig_;
        return scaffold;
    }

    std::int32_t contig_;
    const KnownStructure& known_;
    Positions opens_, closes_, edges_;  // where exons start, where they end, and both
    std::vector<Interval> islands_;
    Positions cuts_;  // of the islands that have reads
};

// Gives each island that has a scaffold a gene.
void add_scaffolds(std::vector<Transcript>& scaffolds, Annotation& annotation) {
    std::stable_sort(
        scaffolds.begin(), scaffolds.end(),
        [](const Transcript& one, const Transcript& other) { return one.gene < other.gene; });
    std::int32_t island = -1;
    for (Transcript& scaffold : scaffolds) {
        if (std::exchange(island, scaffold.gene) != scaffold.gene) annotation.genes.emplace_back();
        scaffold.gene = std::int32_t(annotation.genes.size()) - 1;
        annotation.transcripts.push_back(std::move(scaffold));
    }
    scaffolds = std::vector<Transcript>();
}

}  // namespace

const SpliceGraph::Intron* SpliceGraph::find(std::int32_t contig, Interval span) const {
    const auto found = std::partition_point(introns[contig].begin(), introns[contig].end(),
                                            [&](auto& one) { return one.span < span; });
    return found != introns[contig].end() && found->span == span ? &*found : nullptr;
}

std::vector<Interval> introns_of(const Transcript& transcript) {
    std::vector<Interval> introns;
    for (std::size_t at = 1; at < transcript.exons.size(); ++at)
        introns.push_back({transcript.exons[at - 1].end, transcript.exons[at].start});
    return introns;
}

SpliceGraph build_splice_graph(Annotation& annotation, const FragmentStore& store,
                               const Junctions& junctions, GraphOptions options,
                               const Executor& executor) {
    const std::size_t contigs = annotation.contigs.size();
    const std::vector<std::int32_t> order = store.largest_first();
    std::vector<std::vector<const Transcript*>> members(contigs);
    for (const Transcript& transcript : annotation.transcripts)
        members[transcript.contig].push_back(&transcript);
    std::vector<std::optional<KnownStructure>> structures(order.size());
    executor.for_each(order.size(),
                      [&](std::size_t at) { structures[at].emplace(members.at(order[at])); });

    SpliceGraph graph;
    StrandCounts strands;
    for (std::size_t at = 0; at < order.size(); ++at) {
        strands.add(junctions[order[at]], *structures[at]);
        graph.agreement.add(junctions[order[at]], *structures[at]);
    }
    graph.sense = strands.sense;
    graph.antisense = strands.antisense;
    if (options.strandedness == Strandedness::detect)
        options.strandedness = detect_strandedness(double(graph.sense), double(graph.antisense));

    graph.introns.resize(contigs);
    graph.left_out.resize(contigs);
    std::vector<std::vector<Transcript>> scaffolds(contigs);
    std::vector<std::size_t> rejected(contigs);
    executor.for_each(order.size(), [&](std::size_t at) {
        const std::int32_t contig = order[at];
        ContigGraph part(contig, *structures[at]);
        if (options.new_sites) {
            part.add_reads(junctions[contig], ReadProfile(store, contig), options.strandedness);
        } else {
            part.add_annotated_sites(junctions[contig], options.strandedness);
        }
        graph.introns[contig] = std::move(part.introns);
        graph.left_out[contig] = std::move(part.left_out);
        scaffolds[contig] = std::move(part.scaffolds);
        rejected[contig] = part.rejected;
        structures[at].reset();
    });

    std::size_t all = graph.known_transcripts = annotation.transcripts.size();
    for (const std::vector<Transcript>& of_contig : scaffolds) all += of_contig.size();
    release_free_memory();
    annotation.transcripts.reserve(all);
    for (std::size_t contig = 0; contig < contigs; ++contig) {
        add_scaffolds(scaffolds[contig], annotation);
        for (const auto& intron : graph.introns[contig]) graph.new_junctions += !intron.known;
        graph.rejected_junctions += rejected[contig];
    }
    return graph;
}

}  // namespace pyiso
