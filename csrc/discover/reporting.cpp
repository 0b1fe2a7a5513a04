#include "discover/reporting.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "discover/differences.hpp"

namespace pyiso {
namespace {

// A new isoform below these still takes its part in the fit, but is not reported.
constexpr double least_confidence = 0.5;
constexpr double least_share = 0.01;  // of the most abundant isoform that overlaps it
// One that has this share of its locus's fragments, and this many, is reported all the same.
constexpr double major_share = 0.25, least_major_fragments = 20;
constexpr double part_statistic = 15, part_statistic_per_lumpiness = 200;
// At this many fragments for each base, every junction of an isoform should have had reads.
constexpr double least_contradicting_rate = 0.03;
constexpr double least_extension = 200;  // bases, for new ends of a known isoform to be reported

bool is_reported(const Selected& novel, const std::vector<Selected>& all, const LocusGraph& graph,
                 double locus_fragments, double lumpiness) {
    const Transcript transcript = graph.transcript(novel.structure);
    const auto shared = [&](const Selected& other) {
        return double(shared_bases(transcript, graph.transcript(other.structure)));
    };
    // Without such an isoform, its gene's abundance would be wrong.
    const bool major =
        novel.fragments >= std::max(major_share * locus_fragments, least_major_fragments);
    if (novel.structure.exons.size() == 1) {
        // Unspliced pieces of a gene stand for lumps in its coverage, or for its pre-mRNA.
        const auto holds = [&](const Selected& other) {
            return &other != &novel && shared(other) > 0.7 * transcript.length();
        };
        return major && std::none_of(all.begin(), all.end(), holds);
    }
    // Only its coverage speaks for a part of another isoform, and lumps can be far wider than a
    // cell.
    const auto contains = [&](const Selected& other) {
        return &other != &novel && is_part(novel.structure, other.structure);
    };
    if (novel.statistic < part_statistic + part_statistic_per_lumpiness * lumpiness &&
        std::any_of(all.begin(), all.end(), contains))
        return false;
    const std::size_t unseen = graph.count_unseen_junctions(novel.structure);
    if (unseen > 0 && novel.rate >= least_contradicting_rate) return false;
    if (3 * unseen > novel.structure.exons.size() - 1) return false;
    const auto dwarfs = [&](const Selected& other) {
        return least_share * other.rate > novel.rate && shared(other) > 0;
    };
    return major ||
           (novel.confidence >= least_confidence && std::none_of(all.begin(), all.end(), dwarfs));
}

double share_of_overlapping(const Selected& isoform, const std::vector<Selected>& all) {
    double total = 0;
    for (const Selected& other : all) {
        const bool opposed = int(other.structure.strand) * int(isoform.structure.strand) < 0;
        if (!opposed && !meetings(isoform.structure, other.structure).empty()) total += other.rate;
    }
    return isoform.rate / total;
}

bool reaches_beyond(const Transcript& found, double fragments, const Transcript& known) {
    const auto beyond = double(found.length() - shared_bases(found, known));
    return beyond >= least_extension &&
           fragments * beyond / found.length() >= least_major_fragments;
}

}  // namespace

LocusFindings report(Selection selection, const LocusGraph& graph, const LocusReads& reads,
                     const Annotation& annotation, double lumpiness,
                     const SelectionOptions& options) {
    std::stable_sort(
        selection.isoforms.begin(), selection.isoforms.end(),
        [](const Selected& one, const Selected& other) { return one.rate > other.rate; });

    LocusFindings found;
    found.cut_short = selection.cut_short;
    for (const LocusGraph::Known& known : graph.known()) found.known.push_back(known.transcript);
    for (const Selected& isoform : selection.isoforms) {
        Transcript transcript = graph.transcript(isoform.structure);
        Finding finding{Finding::novel,
                        isoform.statistic,
                        chi_square_tail(isoform.statistic),
                        NAN,
                        selection.cut_short,
                        isoform.fragments,
                        share_of_overlapping(isoform, selection.isoforms)};
        if (isoform.known != Candidate::none) {
            found.transcripts.push_back(annotation.transcripts[isoform.known]);
            found.findings.emplace_back(finding).known = isoform.known;
            if (!reaches_beyond(transcript, isoform.fragments, found.transcripts.back())) continue;
        } else if (!options.aide) {
            if (!is_reported(isoform, selection.isoforms, graph, reads.fragments(), lumpiness))
                continue;
            finding.confidence = isoform.confidence;
        }
        found.transcripts.push_back(std::move(transcript));
        found.findings.push_back(finding);
    }
    return found;
}

}  // namespace pyiso
