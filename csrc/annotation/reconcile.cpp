// What can be settled about a transcript only by comparing it with the file's others.
#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>

#include "annotation/draft.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t none = NameTable::none;

constexpr std::int32_t most_between_copies = 30;  // bases; tRNAs of one name differ by less

using Candidates = std::vector<DraftTranscript>;

bool continues(const DraftTranscript& earlier, const DraftTranscript& later) {
    const Transcript &a = earlier.transcript, &b = later.transcript;
    return earlier.owner == later.owner && earlier.has_line && later.has_line &&
           std::tie(a.gene, a.contig, a.strand) == std::tie(b.gene, b.contig, b.strand) &&
           a.exons.size() == 1 && b.exons.size() == 1 && a.span().end <= b.span().start &&
           b.span().start - a.span().end <= longest_undeclared_intron;
}

// Several transcript lines with one id and one exon each are either copies of an unspliced
// transcript, which are about equally long, or one transcript that has a line for each exon. A file
// that has the second kind, and no line that spans an intron, has only that kind.
void join_lines_per_exon(Candidates& candidates, Notices& notices) {
    struct Run {
        Candidates::iterator first, last;
        bool is_uneven;
    };
    std::vector<Run> runs;
    bool any_spliced = false, any_uneven = false;
    for (auto first = candidates.begin(), last = first; first != candidates.end(); first = last) {
        any_spliced |= first->has_line && first->transcript.exons.size() > 1;
        std::int32_t shortest = first->transcript.length(), longest = shortest;
        while (++last != candidates.end() && continues(last[-1], *last)) {
            shortest = std::min(shortest, last->transcript.length());
            longest = std::max(longest, last->transcript.length());
        }
        if (last - first == 1) continue;
        runs.push_back(
            {first, last, longest - shortest > std::max(longest / 10, most_between_copies)});
        any_uneven |= runs.back().is_uneven;
    }
    for (const Run& run : runs) {
        if (!run.is_uneven && (any_spliced || !any_uneven)) continue;
        std::vector<Interval>& exons = run.first->transcript.exons;
        for (auto piece = run.first + 1; piece != run.last; ++piece) {
            exons.push_back(piece->transcript.exons[0]);
            piece->is_dropped = true;
        }
        merge_exons(exons);
        run.first->is_bare = false;
        notices.add(Oddity::line_per_exon, run.first->transcript.id);
    }
}

// A gene's place, or with `gene` none that of a whole strand.
using Place = std::tuple<std::int32_t, std::int32_t, Strand>;

Place place_of(const Transcript& transcript, std::int32_t gene) {
    return {gene, transcript.contig, transcript.strand};
}

// A transcript line with nothing under it has the exons or the CDS that hang from its gene.
void lend_exons(Candidates& candidates) {
    std::map<Place, const Transcript*> lenders;
    for (const DraftTranscript& candidate : candidates) {
        const Transcript& transcript = candidate.transcript;
        if (candidate.is_stand_in && transcript.gene != none) {
            lenders.emplace(place_of(transcript, transcript.gene), &transcript);
        }
    }
    for (DraftTranscript& candidate : candidates) {
        if (!candidate.is_bare) continue;
        Transcript& transcript = candidate.transcript;
        const auto lender = lenders.find(place_of(transcript, transcript.gene));
        if (lender == lenders.end()) continue;
        const Interval span = transcript.span();
        std::vector<Interval> exons;
        for (const Interval exon : lender->second->exons) {
            if (exon.start >= span.end || exon.end <= span.start) continue;
            exons.push_back({std::max(exon.start, span.start), std::min(exon.end, span.end)});
        }
        if (exons.empty()) continue;
        extend_to(span, exons);
        transcript.exons = std::move(exons);
        candidate.is_bare = false;
    }
}

// A stand-in that lies mostly in declared transcripts describes those, and is no further isoform.
void drop_stand_ins(Candidates& candidates, Notices& notices) {
    std::map<Place, std::vector<Interval>> declared;
    for (const DraftTranscript& candidate : candidates) {
        const Transcript& transcript = candidate.transcript;
        if (candidate.is_stand_in) declared[place_of(transcript, transcript.gene)];
    }
    for (const DraftTranscript& candidate : candidates) {
        if (candidate.is_stand_in) continue;
        const Transcript& transcript = candidate.transcript;
        for (const std::int32_t gene : {transcript.gene, none}) {
            const auto found = declared.find(place_of(transcript, gene));
            if (found == declared.end()) continue;
            std::vector<Interval>& exons = found->second;
            exons.insert(exons.end(), transcript.exons.begin(), transcript.exons.end());
        }
    }
    for (auto& [place, exons] : declared) merge_exons(exons);
    for (DraftTranscript& candidate : candidates) {
        if (!candidate.is_stand_in) continue;
        const Transcript& transcript = candidate.transcript;
        const std::vector<Interval>& exons = declared[place_of(transcript, transcript.gene)];
        std::int32_t covered = 0;
        for (const Interval exon : transcript.exons) covered += bases_covered(exons, exon);
        candidate.is_dropped = covered > transcript.length() / 2;
        if (candidate.is_dropped && (transcript.gene == none || covered < transcript.length())) {
            notices.add(Oddity::stand_in, transcript.id);
        }
    }
}

void drop_those_of_earlier_files(Candidates& candidates, Draft& draft) {
    std::unordered_multimap<std::string_view, const Transcript*> earlier;
    for (const Transcript& transcript : draft.transcripts) {
        earlier.emplace(transcript.id, &transcript);
    }
    for (DraftTranscript& candidate : candidates) {
        const Transcript& ours = candidate.transcript;
        const auto [first, last] = earlier.equal_range(ours.id);
        const auto is_same = [&](const auto& entry) {
            const Transcript& theirs = *entry.second;
            return std::tie(ours.contig, ours.strand, ours.exons) ==
                   std::tie(theirs.contig, theirs.strand, theirs.exons);
        };
        if (candidate.is_dropped || std::none_of(first, last, is_same)) continue;
        candidate.is_dropped = true;
        draft.notices.add(Oddity::in_earlier_file, ours.id);
    }
}

}  // namespace

void reconcile(Draft& draft) {
    Candidates candidates = std::exchange(draft.candidates, {});
    join_lines_per_exon(candidates, draft.notices);
    lend_exons(candidates);
    drop_stand_ins(candidates, draft.notices);
    for (DraftTranscript& candidate : candidates) {
        Transcript& transcript = candidate.transcript;
        const auto contig = draft.extents.find(transcript.contig);
        if (contig != draft.extents.end() && contig->second.is_circular &&
            wrap_around(contig->second.length, transcript.exons)) {
            draft.notices.add(Oddity::over_origin, transcript.id);
        }
    }
    drop_those_of_earlier_files(candidates, draft);
    draft.transcripts.reserve(draft.transcripts.size() + candidates.size());
    for (DraftTranscript& candidate : candidates) {
        if (candidate.transcript.gene != none) {
            draft.features[candidate.transcript.gene].has_children = true;
        }
        if (candidate.is_dropped) continue;
        if (candidate.is_bare) draft.notices.add(Oddity::no_exons, candidate.transcript.id);
        draft.transcripts.push_back(std::move(candidate.transcript));
        draft.owners.push_back(candidate.owner);
    }
}

}  // namespace pyiso
