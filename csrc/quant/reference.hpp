// What the samples of one run have in common.
#pragma once

#include <optional>

#include "annotation/annotation.hpp"
#include "paths/exon_bases.hpp"
#include "paths/loci.hpp"
#include "paths/segments.hpp"

namespace pyiso {

struct Reference {
    // `source` must outlive the reference.
    Reference(const Annotation& source, const Executor& executor)
        : annotation(source), segments(source, executor), loci(source, segments, executor) {}

    // On the segments of a finer annotation, so that the paths counted for that one serve.
    Reference(const Annotation& source, const Reference& finer, const Executor& executor)
        : annotation(source),
          segments(finer.segments),
          loci(source, segments, executor),
          gc(finer.gc) {}

    const Annotation& annotation;
    Segments segments;
    Loci loci;
    std::optional<ExonBases> gc;
};

}  // namespace pyiso
