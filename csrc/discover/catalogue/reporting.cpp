#include "discover/catalogue/reporting.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "discover/catalogue/differences.hpp"

namespace pyiso {
namespace {

// A new isoform below these still takes its part in the fit, but is not reported. The worse the
// model fits, the more a confidence overstates, so the overdispersion is added to the least.
constexpr double least_confidence = 0.5, highest_least_confidence = 0.9;
constexpr double least_share = 0.01;  // of the most abundant isoform that overlaps it
// One that has this share of its locus's fragments, and this many, is reported all the same.
constexpr double major_share = 0.25, least_major_fragments = 20;
// A part of another isoform needs this statistic, once it is weighted as a count of this mean.
constexpr double part_statistic = 15, part_fragments = 200 / part_statistic;
constexpr double usual_novelty = 0.05, most_raise = 30;  // of the threshold, below that novelty
// Where the annotation lacks less than this, a junction that one fragment shows is likely an error.
constexpr double least_novelty_for_one_fragment = 0.02;
// With fewer places for a fragment, a few reads would make it most of its gene's molecules.
constexpr double least_places = 10;
constexpr double most_multi_mapped = 0.5;
constexpr double least_unspliced_rate = 0.02;  // fragments for each base
constexpr double crossing_places = 100;  // about how many of a fragment's places show a junction
constexpr double least_extension = 200;  // bases, for new ends of a known isoform to be reported
constexpr double least_missed_fragments = 20;  // across a junction, to bring back a known isoform

bool reaches_beyond(const Transcript& found, double fragments, const Transcript& known) {
    const auto beyond = double(found.length() - shared_bases(found, known));
    return beyond >= least_extension &&
           fragments * beyond / found.length() >= least_major_fragments;
}

bool overlap(const Structure& one, const Structure& other) { return !meetings(one, other).empty(); }

bool has_reads_on_junctions(const Selected& novel, const LocusGraph& graph) {
    const bool needs_two_fragments = graph.whole().novelty < least_novelty_for_one_fragment;
    const std::vector<LocusGraph::Link> links = graph.junctions(novel.structure);
    return std::all_of(links.begin(), links.end(), [&](const LocusGraph::Link& link) {
        return link.support > (needs_two_fragments && !link.known ? 1 : 0);
    });
}

// In an unstranded library, only a known exon can tell the strand of an unspliced isoform.
Transcript with_evident_strand(const Structure& novel, const LocusReads& reads) {
    const LocusGraph& graph = reads.graph();
    Transcript transcript = graph.transcript(novel);
    const auto tells = [&](const LocusGraph::Known& known) {
        return known.structure.strand == novel.strand && overlap(known.structure, novel);
    };
    if (novel.exons.size() == 1 &&
        reads.sample().library.strandedness == Strandedness::unstranded &&
        std::none_of(graph.known().begin(), graph.known().end(), tells))
        transcript.strand = Strand::unknown;
    return transcript;
}

double share_of_overlapping(const Selected& isoform, const Selection& selection) {
    double total = isoform.rate;
    for (const Selected& other : selection.isoforms) {
        const bool opposed = int(other.structure.strand) * int(isoform.structure.strand) < 0;
        if (&other != &isoform && !opposed && overlap(isoform.structure, other.structure))
            total += other.rate;
    }
    return isoform.rate / total;
}

struct Rules {
    const Selection& selection;
    const LocusGraph& graph;
    double locus_fragments;
    CountVariance variance;
    const SelectionOptions& options;

    template <class Test>
    bool any_other(const Selected& isoform, const Test& test) const {
        return std::any_of(
            selection.isoforms.begin(), selection.isoforms.end(),
            [&](const Selected& other) { return &other != &isoform && test(other); });
    }

    bool is_reported(const Selected& novel) const {
        if (!is_significant(novel)) return false;
        if (novel.fragments < least_places * novel.rate) return false;
        const auto overlaps = [&](const Selected& other) {
            return overlap(novel.structure, other.structure);
        };
        // Multi-mappers are shared by whole loci, which leaves steps in the coverage of each.
        if (novel.multi_mapped > most_multi_mapped && any_other(novel, overlaps)) return false;
        // Without such an isoform, its gene's abundance would be wrong.
        const bool major =
            novel.fragments >= std::max(major_share * locus_fragments, least_major_fragments);
        if (novel.structure.exons.size() == 1) return major && stands_alone(novel);
        if (!has_reads_on_junctions(novel, graph)) return false;
        const auto far_more_abundant = [&](const Selected& other) {
            return least_share * other.rate > novel.rate && overlaps(other);
        };
        const double confidence =
            std::min(least_confidence + variance.overdispersion, highest_least_confidence);
        return major || (novel.confidence >= confidence && !any_other(novel, far_more_abundant));
    }

    bool is_significant(const Selected& novel) const {
        // The model's errors make about as many false isoforms under any annotation, while the true
        // ones grow fewer as it nears completeness. Settled isoforms come with a threshold of their
        // own.
        const double most = options.settled ? 1 : most_raise;
        const double raise = std::clamp(usual_novelty / graph.whole().novelty, 1.0, most);
        if (novel.statistic < raise * chi_square_for(options.p_value)) return false;
        // Only its coverage speaks for a part of another isoform, and coverage can be uneven over
        // far more than a cell.
        const auto contains = [&](const Selected& other) {
            return is_part(novel.structure, other.structure);
        };
        return novel.statistic * variance.weight(part_fragments) >= part_statistic ||
               !any_other(novel, contains);
    }

    // Unspliced pieces of a gene stand for its uneven coverage, or for its pre-mRNA.
    bool stands_alone(const Selected& novel) const {
        const Transcript transcript = graph.transcript(novel.structure);
        const auto holds = [&](const Selected& other) {
            return double(shared_bases(transcript, graph.transcript(other.structure))) >
                   0.7 * transcript.length();
        };
        const std::int32_t middle = transcript.span().start + transcript.span().length() / 2;
        const auto passes_over = [&](const SpliceGraph::Intron& intron) {
            return intron.span.start <= middle && middle < intron.span.end &&
                   intron.support > crossing_places * novel.rate;
        };
        const std::vector<SpliceGraph::Intron>& introns = graph.whole().introns[transcript.contig];
        return novel.rate >= least_unspliced_rate && !any_other(novel, holds) &&
               std::none_of(introns.begin(), introns.end(), passes_over);
    }
};

}  // namespace

void apply_reporting_rules(Selection& selection, const LocusReads& reads, CountVariance variance,
                           const SelectionOptions& options) {
    const Rules rules{selection, reads.graph(), reads.fragments(), variance, options};
    for (Selected& isoform : selection.isoforms)
        isoform.reported = isoform.known != Candidate::none || rules.is_reported(isoform);
}

LocusFindings report(Selection selection, const LocusReads& reads) {
    for (std::vector<Selected>* isoforms : {&selection.isoforms, &selection.displaced}) {
        std::stable_sort(isoforms->begin(), isoforms->end(),
                         [](auto& one, auto& other) { return one.rate > other.rate; });
    }
    const LocusGraph& graph = reads.graph();
    LocusFindings found{{}, {}, {}, selection.cut_short};
    for (const LocusGraph::Known& known : graph.known()) found.known.push_back(known.transcript);
    std::set<std::pair<SegmentId, SegmentId>> held;  // the junctions of what has been reported
    const auto add = [&](const Selected& isoform, Transcript transcript) -> Finding& {
        for (const auto& link : graph.junctions(isoform.structure))
            held.emplace(link.from, link.to);
        found.transcripts.push_back(std::move(transcript));
        return found.findings.emplace_back(Finding{
            Finding::novel, isoform.statistic, chi_square_tail(isoform.statistic), NAN,
            selection.cut_short, isoform.fragments, share_of_overlapping(isoform, selection)});
    };
    const auto add_known = [&](const Selected& isoform) {
        const Transcript& known = reads.sample().annotation.transcripts[isoform.known];
        add(isoform, known).known = isoform.known;
        Transcript reached = graph.transcript(isoform.structure);
        if (reaches_beyond(reached, isoform.fragments, known) &&
            has_reads_on_junctions(isoform, graph))
            add(isoform, std::move(reached));
    };
    for (const Selected& isoform : selection.isoforms) {
        if (isoform.known != Candidate::none) {
            add_known(isoform);
        } else if (isoform.reported) {
            add(isoform, with_evident_strand(isoform.structure, reads)).confidence =
                isoform.confidence;
        }
    }
    // New isoforms may have taken their reads, and then not been reported.
    const auto is_missed = [&](const LocusGraph::Link& link) {
        return link.support >= least_missed_fragments && !held.count({link.from, link.to});
    };
    for (const Selected& isoform : selection.displaced) {
        const std::vector<LocusGraph::Link> links = graph.junctions(isoform.structure);
        if (std::any_of(links.begin(), links.end(), is_missed)) add_known(isoform);
    }
    return found;
}

}  // namespace pyiso
