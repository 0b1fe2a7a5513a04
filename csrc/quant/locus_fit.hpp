// A locus's matrix, and how its rows stand to the paths that they were made from.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "infer/matrix.hpp"
#include "model/locus_model.hpp"
#include "quant/evidence.hpp"
#include "quant/packed_values.hpp"

namespace pyiso {

// A path on which multi-mappers lie.
struct SharedRow {
    // Outside the matrix, and so with no claim to a fragment that fits elsewhere.
    static constexpr std::int32_t wrong_strand = -1, unexplained = -2, intergenic = -3;

    std::int32_t path;  // CountedPath::shared
    std::int32_t row;
    // Times the row's expected count: the density of fragments at one place on the path.
    double density;
};

// The columns are the LocusModel's sources, and then, with a background, one for noise.
struct LocusFit {
    LocusMatrix matrix;
    std::size_t isoforms = 0;
    bool has_noise_column = false;
    std::vector<double> shares;  // of the fragments, by column: the best fit so far

    // By column: what one of its fragments counts for in the matrix. Less than 1 once discounted.
    std::vector<double> weights;
    std::vector<double> undiscounted;  // the rows' counts, if the matrix's are discounted

    double overdispersion = NAN;  // of its coverage, if that was measured

    // Fragments that are left out of the matrix.
    double wrong_strand = 0;
    double unexplained = 0;
    double intergenic = 0;  // in the flanks, where no source reaches

    std::vector<SharedRow> shared_rows;
    std::vector<bool> modelled;  // by path of the locus: an isoform or a pre-mRNA holds it

    // Between the stages of a run, this holds the matrix's probabilities in a quarter of the
    // memory.
    std::optional<PackedValues> packed;
    void pack();
    bool unpack();  // returns whether it was packed

    double fragments() const;

    // Adds to the count of a row, or of what SharedRow has in place of one.
    void add(std::int32_t row, double fragments);

    // Each column's number of real fragments, for an estimate of the matrix's shares.
    std::vector<double> count_fragments(std::vector<double> estimate) const;

    // Maximum likelihood, starting from the present shares.
    void maximise(double tolerance);
};

// Throws InputError for a matrix that is too large. `naming_locus` says in it which locus that is.
void check_locus_size(std::size_t rows, std::size_t isoforms);
void naming_locus(const Reference& reference, std::int32_t locus,
                  const std::function<void()>& work);

// How far a row's entries may differ from those of the paths merged into it: see RowMerger.
constexpr double default_merge_tolerance = 0.3;

LocusFit build_locus_fit(LocusModel& model, const Evidence& evidence, std::int32_t locus,
                         double merge_tolerance = default_merge_tolerance);

}  // namespace pyiso
