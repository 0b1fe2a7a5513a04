// A locus's matrix, and how its rows stand to the paths that they were made from.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/matrix.hpp"
#include "model/locus_model.hpp"
#include "quant/evidence.hpp"

namespace pyiso {

// A path on which multi-mappers lie.
struct SharedRow {
    // Outside the matrix, and so with no claim to a fragment that fits elsewhere.
    static constexpr std::int32_t wrong_strand = -1, unexplained = -2;

    std::int32_t path;  // CountedPath::shared
    std::int32_t row;
    // Times the row's expected count: the density of fragments at one place on the path.
    double density;
};

// The columns are the LocusModel's sources, and then, with a background, one for stray fragments.
struct LocusFit {
    LocusMatrix matrix;
    std::size_t isoforms = 0;
    bool has_stray_column = false;
    std::vector<double> shares;  // of the fragments, by column: the best fit so far
    bool converged = true;

    // Fragments that are left out of the matrix.
    double wrong_strand = 0;
    double unexplained = 0;

    std::vector<SharedRow> shared_rows;

    double fragments() const;

    // Adds to the count of a row, or of what SharedRow has in place of one.
    void add(std::int32_t row, double fragments);

    // Maximum likelihood, starting from the present shares.
    void maximise(double tolerance);
};

// A row's entries may differ by this factor from those of the paths merged into it.
constexpr double default_merge_tolerance = 0.3;

// If `modelled` is given, it says for each of the locus's paths whether an isoform or a pre-mRNA
// accounts for it.
LocusFit build_locus_fit(LocusModel& model, bool background, const Evidence& evidence,
                         std::int32_t locus, double merge_tolerance = default_merge_tolerance,
                         std::vector<bool>* modelled = nullptr);

}  // namespace pyiso
