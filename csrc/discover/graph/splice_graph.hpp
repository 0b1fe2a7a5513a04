// All that an isoform may be made of: stretches of possible exon, and the junctions between them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/graph/junction_filter.hpp"

namespace pyiso {

struct GraphOptions {
    Strandedness strandedness = Strandedness::detect;
    bool new_sites = true;  // else only the annotation's exon edges, and any junction between them
};

struct SpliceGraph {
    struct Intron {
        Interval span;
        Strand strand;
        double support;  // fragments
        bool known;
        double proportion;  // of the depth beside it
        const char* flag;   // "none", or why it is left out
    };

    std::size_t known_transcripts = 0;          // the annotation's first; the rest are scaffolds
    std::vector<std::vector<Intron>> introns;   // by contig, sorted: those that reads show
    std::vector<std::vector<Intron>> left_out;  // the rejected ones that are well supported
    std::size_t new_junctions = 0, rejected_junctions = 0;
    // Spliced fragments by whether read 1 has the junction's strand. They need no annotation.
    std::uint64_t sense = 0, antisense = 0;
    JunctionAgreement agreement;

    const Intron* find(std::int32_t contig, Interval span) const;  // in `introns`, or null
};

std::vector<Interval> introns_of(const Transcript& transcript);

// `annotation` lists every contig of `store`, and may have no transcripts. It gains scaffolds:
// transcripts that stand for nothing, but make Segments cut at every new place, and make Loci join
// what the reads join.
SpliceGraph build_splice_graph(Annotation& annotation, const FragmentStore& store,
                               const Junctions& junctions, GraphOptions options,
                               const Executor& executor);

}  // namespace pyiso
