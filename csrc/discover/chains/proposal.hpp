// The new isoforms that long reads propose: intron chains that are part of no known isoform.
#pragma once

#include <cstddef>
#include <vector>

#include "discover/catalogue/catalogue.hpp"

namespace pyiso {

struct ChainProposals {
    // `known` has every contig of the store. The junctions are those of each kind of read.
    ChainProposals(const Annotation& known, const FragmentStore& long_reads,
                   const Junctions& of_long, const Junctions& of_short, const Executor& executor);

    // Adds what a search of the sample's short reads has found, with the same known transcripts.
    void add_short(const Annotation& found, const std::vector<Finding>& findings,
                   const Junctions& of_short);

    struct Support {
        double confidence = 0;      // for a new one: that its chain is that of real molecules
        bool by_long_reads = true;  // they proposed it, or it is known
        bool by_short_reads = false;
    };

    Annotation annotation;          // the known transcripts, and then the new
    std::vector<Support> supports;  // by transcript
    SpliceGraph graph;              // of the trusted junctions, with no scaffolds
};

}  // namespace pyiso
