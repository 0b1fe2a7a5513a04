// A locus's selected isoforms, as transcripts and findings.
#include <algorithm>
#include <cmath>

#include "discover/catalogue/catalogue.hpp"

namespace pyiso {
namespace {

bool overlap(const Structure& one, const Structure& other) { return !meetings(one, other).empty(); }

double share_of_overlapping(const Selected& isoform, const Selection& selection) {
    double total = isoform.rate;
    for (const Selected& other : selection.isoforms) {
        const bool opposed = int(other.structure.strand) * int(isoform.structure.strand) < 0;
        if (&other != &isoform && !opposed && overlap(isoform.structure, other.structure))
            total += other.rate;
    }
    return isoform.rate / total;
}

// An unspliced stretch stands for pre-mRNA, unless it is most of its locus, and is read more often
// than it is spliced out.
bool stands_alone(const Selected& novel, const LocusReads& reads) {
    const Transcript transcript = reads.graph().transcript(novel.structure);
    const std::int32_t middle = transcript.span().start + transcript.span().length() / 2;
    const double depth = novel.rate * reads.sample().library.read_length;
    const auto passes_over = [&](const SpliceGraph::Intron& intron) {
        return intron.span.start <= middle && middle < intron.span.end && intron.support > depth;
    };
    const auto& introns = reads.graph().whole().introns[transcript.contig];
    return novel.fragments >= std::max(reads.fragments() / 2, sure_fragments) && depth >= 1 &&
           std::none_of(introns.begin(), introns.end(), passes_over);
}

// Where it ends within a fragment's length of a known isoform with the same terminal exon, it takes
// that one's annotated exon, so that the estimates fit one end to both.
Transcript as_transcript(const Selected& novel, const Selection& selection,
                         const LocusReads& reads) {
    const LocusGraph& graph = reads.graph();
    const Library& library = reads.sample().library;
    const Transcript found = graph.transcript(novel.structure);
    Transcript made = found;
    for (auto host = selection.isoforms.rbegin(); host != selection.isoforms.rend(); ++host) {
        if (!novel.traits || host->known == Candidate::none ||
            host->structure.strand != found.strand)
            continue;
        const std::vector<Interval> fitted = graph.transcript(host->structure).exons;
        const std::vector<Interval>& known =
            reads.sample().annotation.transcripts[host->known].exons;
        if (known.size() == 1 || found.exons.size() == 1) continue;
        if (found.exons.front().end == known.front().end &&
            std::abs(found.span().start - fitted.front().start) < library.lengths.mean())
            made.exons.front() = known.front();
        if (found.exons.back().start == known.back().start &&
            std::abs(found.span().end - fitted.back().end) < library.lengths.mean())
            made.exons.back() = known.back();
    }
    // In an unstranded library, only a known exon can tell the strand of an unspliced isoform.
    const auto tells = [&](const LocusGraph::Known& known) {
        return known.structure.strand == found.strand && overlap(known.structure, novel.structure);
    };
    if (found.exons.size() == 1 && library.strandedness == Strandedness::unstranded &&
        std::none_of(graph.known().begin(), graph.known().end(), tells))
        made.strand = Strand::unknown;
    return made;
}

}  // namespace

LocusFindings report(Selection selection, const LocusReads& reads) {
    LocusFindings found{{}, {}, {}, selection.cut_short};
    for (const LocusGraph::Known& known : reads.graph().known())
        found.known.push_back(known.transcript);
    for (std::vector<Selected>* isoforms : {&selection.isoforms, &selection.displaced}) {
        std::stable_sort(isoforms->begin(), isoforms->end(),
                         [](auto& one, auto& other) { return one.rate > other.rate; });
        for (const Selected& one : *isoforms) {
            if (one.traits && one.structure.exons.size() == 1 && !stands_alone(one, reads))
                continue;
            found.transcripts.push_back(one.known == Candidate::none
                                            ? as_transcript(one, selection, reads)
                                            : reads.sample().annotation.transcripts[one.known]);
            found.findings.push_back({one.known, one.statistic, chi_square_tail(one.statistic), NAN,
                                      selection.cut_short, one.fragments,
                                      share_of_overlapping(one, selection), one.traits,
                                      isoforms == &selection.isoforms});
        }
    }
    return found;
}

}  // namespace pyiso
