// Puts the rows of several libraries into one locus matrix, whose rates are common to them.
#pragma once

#include <vector>

#include "quant/locus_fit.hpp"

namespace pyiso {

// By row: its probability under these shares of the columns, which is never quite zero.
std::vector<double> row_totals(const LocusMatrix& matrix, const std::vector<double>& shares);

struct Layer {
    const LocusFit* fit;         // one library's; all have the same columns
    std::vector<double> depths;  // by column: what the library's effective length counts for
};

// A column's effective length is the sum of the libraries', each times its depth. Libraries never
// agree exactly on how deep a gene is, or on its pre-mRNA, and that says nothing of the isoforms.
// So with `refit`, each library's depth is fitted again for the locus, with their sum held.
LocusFit stack_libraries(const std::vector<Layer>& layers, bool refit = true);

}  // namespace pyiso
