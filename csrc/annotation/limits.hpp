// Limits far above any real annotation. They bound time and memory, and docs/inputs.md lists them.
#pragma once

#include <cstddef>

#include "annotation/annotation.hpp"
#include "annotation/draft.hpp"

namespace pyiso {

// Each throws InputError past a limit.
void check_line_length(std::size_t bytes);
void check_size(const Draft& draft);
void check_size(const Annotation& annotation);

}  // namespace pyiso
