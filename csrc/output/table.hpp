// The rows of a tab-separated table, as text. Nothing here depends on the locale.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/parallel.hpp"

namespace pyiso {

// Borrows one value for each row, through the one pointer that is set.
struct TableColumn {
    const std::string_view* texts = nullptr;
    const std::int64_t* integers = nullptr;
    const double* reals = nullptr;
};

// Returns consecutive runs of lines. Reals keep six significant digits or two decimals, whichever
// is more, without trailing zeros; NaN is NA. Text that holds a tab, a line break or a double
// quote is quoted as in CSV.
std::vector<std::string> format_rows(const std::vector<TableColumn>& columns, std::size_t rows,
                                     const Executor& executor);

}  // namespace pyiso
