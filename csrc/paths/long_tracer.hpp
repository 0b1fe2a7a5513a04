// Finds the path of a long read.
#pragma once

#include <cstdint>
#include <vector>

#include "paths/path_counts.hpp"
#include "paths/segments.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

// Appends the words of a PathKind::molecule, and notes what the read says of its library. The
// read must lie on one of the annotation's contigs.
void trace_long_read(const Fragment& read, const Segments& segments,
                     std::vector<std::uint32_t>& words, LibraryCounts& library);

}  // namespace pyiso
