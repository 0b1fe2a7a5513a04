#include "paths/loci.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "common/memory.hpp"

namespace pyiso {
namespace {

constexpr std::size_t many_segments = 500'000;

class GeneGroups {
  public:
    explicit GeneGroups(std::size_t genes) : parents_(genes) {
        std::iota(parents_.begin(), parents_.end(), 0);
    }
    std::int32_t root(std::int32_t gene) {
        while (parents_[gene] != gene) gene = parents_[gene] = parents_[parents_[gene]];
        return gene;
    }
    void join(std::int32_t one, std::int32_t other) { parents_[root(one)] = root(other); }

  private:
    std::vector<std::int32_t> parents_;
};

// Gives the transcript's segments to its gene, and joins that to the genes that had them.
void claim_exons(const Transcript& transcript, const Segments& segments,
                 std::vector<std::int32_t>& owners, GeneGroups& groups) {
    for (const Interval& exon : transcript.exons) {
        const SegmentId first = segments.find(transcript.contig, exon.start);
        const SegmentId last = segments.advance(first, exon.end - 1);
        for (SegmentId id = first; id <= last; ++id) {
            if (owners[id] != Loci::none && owners[id] != transcript.gene)
                groups.join(owners[id], transcript.gene);
            owners[id] = transcript.gene;
        }
    }
}

void sort_by_structure(Locus& locus, const Annotation& annotation) {
    const auto key = [&](std::int32_t index) {
        const Transcript& transcript = annotation.transcripts[index];
        return std::tie(transcript.exons, transcript.strand, transcript.id);
    };
    std::sort(locus.transcripts.begin(), locus.transcripts.end(),
              [&](std::int32_t one, std::int32_t other) { return key(one) < key(other); });
}

void give_out_introns(Loci& all, const Segments& segments) {
    std::vector<std::int32_t> shortest_first(all.loci.size());
    std::iota(shortest_first.begin(), shortest_first.end(), 0);
    std::stable_sort(shortest_first.begin(), shortest_first.end(), [&](auto one, auto other) {
        return segments.length(all.loci[one].span) < segments.length(all.loci[other].span);
    });
    for (const std::int32_t locus : shortest_first) {
        const Run span = all.loci[locus].span;
        std::replace(&all.owners[span.first], &all.owners[span.last] + 1, Loci::none, locus);
    }
}

// Loci take a segment on each side in turn, so that neighbours share the space between them.
void give_out_flanks(Loci& all, const Segments& segments) {
    for (Locus& locus : all.loci) locus.reach = locus.span;
    for (bool grew = true; std::exchange(grew, false);) {
        for (std::size_t index = 0; index < all.loci.size(); ++index) {
            Run& reach = all.loci[index].reach;
            const Run span = all.loci[index].span;
            const auto claim = [&](SegmentId id, std::int32_t distance) {
                if (all.owners[id] != Loci::none || distance > Segments::longest_flank)
                    return false;
                all.owners[id] = std::int32_t(index);
                return grew = true;
            };
            if (segments.start(reach.first) > 0) {
                const SegmentId id = reach.first - 1;
                reach.first -= claim(id, segments.start(span.first) - segments.start(id));
            }
            if (const SegmentId id = reach.last + 1; id < segments.size() && segments.start(id) > 0)
                reach.last += claim(id, segments.end(id) - segments.end(span.last));
        }
    }
}

}  // namespace

Loci::Loci(const Annotation& annotation, const Segments& segments, const Executor& executor)
    : owners(segments.size(), none) {
    // Until the loci are numbered, an exonic segment's owner is any gene with an exon there.
    GeneGroups groups(annotation.genes.size());
    std::vector<std::vector<const Transcript*>> by_contig(annotation.contigs.size());
    for (const Transcript& transcript : annotation.transcripts)
        by_contig[transcript.contig].push_back(&transcript);
    executor.for_each(by_contig.size(), [&](std::size_t contig) {  // a gene lies on one
        for (const Transcript* transcript : by_contig[contig])
            claim_exons(*transcript, segments, owners, groups);
    });

    std::vector<std::int32_t> locus_of_root(annotation.genes.size(), none);
    for (SegmentId id = 0; id < owners.size(); ++id) {
        if (owners[id] == none) continue;
        std::int32_t& locus = locus_of_root[groups.root(owners[id])];
        if (locus == none) {
            locus = std::int32_t(loci.size());
            loci.emplace_back().span.first = id;
        }
        loci[locus].span.last = id;
        owners[id] = locus;
    }
    for (std::size_t index = 0; index < annotation.transcripts.size(); ++index) {
        const Transcript& transcript = annotation.transcripts[index];
        Locus& locus = loci[locus_of_root[groups.root(transcript.gene)]];
        locus.contig = transcript.contig;
        locus.transcripts.push_back(std::int32_t(index));
    }
    executor.for_each(loci.size(),
                      [&](std::size_t at) { sort_by_structure(loci[at], annotation); });
    give_out_introns(*this, segments);
    give_out_flanks(*this, segments);
    loci.shrink_to_fit();
    // What the parser and the cutting have freed.
    if (segments.size() > many_segments) release_free_memory();
}

}  // namespace pyiso
