// Groups of genes whose exons overlap, on either strand.
#pragma once

#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "paths/segments.hpp"

namespace pyiso {

struct Locus {
    std::int32_t contig = 0;
    Run span;
    // Indices into the annotation, ordered by structure, so that the file's order does not matter.
    std::vector<std::int32_t> transcripts;
    Run reach = span;  // with the flanks that it owns, into which its transcripts may run on
};

struct Loci {
    static constexpr std::int32_t none = -1;

    Loci(const Annotation& annotation, const Segments& segments, const Executor& executor);

    std::vector<Locus> loci;  // by first segment
    // By segment: the locus with an exon there, or else the shortest one that spans it, or else
    // the nearest one whose flank it is, or `none`.
    std::vector<std::int32_t> owners;
};

}  // namespace pyiso
