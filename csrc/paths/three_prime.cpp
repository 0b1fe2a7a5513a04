#include "paths/three_prime.hpp"

#include <algorithm>
#include <map>

namespace pyiso {
namespace {

constexpr std::size_t enough_loci = 2000;
constexpr std::int32_t tag_reach = 500;  // from the 3' end
constexpr double least_body = 500, fewest_fragments = 20;
constexpr double tagged_density = 0.05;  // in the body, against that at the ends

// The locus's exonic segments, each with whether it is near any transcript's 3' end.
std::map<SegmentId, bool> mark_ends(const Locus& locus, const Annotation& annotation,
                                    const Segments& segments) {
    std::map<SegmentId, bool> near_end;
    for (const std::int32_t index : locus.transcripts) {
        const Transcript& transcript = annotation.transcripts[index];
        std::int32_t before = 0, after = transcript.length();
        for (const Interval& exon : transcript.exons) {
            const Run run = segments.run(locus.contig, exon);
            for (SegmentId id = run.first; id <= run.last; ++id) {
                after -= segments.length(id);
                near_end[id] |= (transcript.strand != Strand::forward && before < tag_reach) ||
                                (transcript.strand != Strand::reverse && after < tag_reach);
                before += segments.length(id);
            }
        }
    }
    return near_end;
}

double fragments_from(SegmentId id, const std::vector<CountedPath>& paths) {
    auto path = std::partition_point(paths.begin(), paths.end(),
                                     [&](const CountedPath& one) { return one.path.first() < id; });
    double fragments = 0;
    for (; path != paths.end() && path->path.first() == id; ++path)
        fragments += path->path.is_long() ? 0 : path->count;
    return fragments;
}

}  // namespace

ThreePrimeLoci judge_three_prime_ends(const Annotation& annotation, const Segments& segments,
                                      const Loci& loci, const PathCounts& counts) {
    ThreePrimeLoci found;
    for (std::size_t at = 0; at < loci.loci.size(); at += loci.loci.size() / enough_loci + 1) {
        struct {
            double bases = 0, fragments = 0;
        } body, ends;
        for (const auto& [id, near_end] : mark_ends(loci.loci[at], annotation, segments)) {
            auto& part = near_end ? ends : body;
            part.bases += segments.length(id);
            part.fragments += fragments_from(id, counts.paths);
        }
        if (body.bases < least_body || body.fragments + ends.fragments < fewest_fragments) continue;
        ++found.judged;
        found.tagged += body.fragments / body.bases < tagged_density * ends.fragments / ends.bases;
    }
    return found;
}

}  // namespace pyiso
