#include "quant/estimates.hpp"

#include <cmath>

namespace pyiso {
namespace {

bool nearly_equal(double one, double other) {
    return std::abs(one - other) <= 0.005 * (one + other);
}

// Whether every fragment that was seen, and the number expected, is as likely from both columns.
bool fit_alike(const LocusMatrix& matrix, std::size_t one, std::size_t other) {
    if (!nearly_equal(matrix.effective_lengths[one], matrix.effective_lengths[other])) return false;
    bool seen = false;
    for (std::size_t row = 0; row < matrix.rows(); ++row) {
        if (!nearly_equal(matrix.probability(row, one), matrix.probability(row, other)))
            return false;
        seen |= matrix.probability(row, one) > 0;
    }
    return seen;
}

}  // namespace

Estimates::Estimates(const Annotation& annotation)
    : effective_lengths(annotation.transcripts.size()),
      counts(effective_lengths.size()),
      flags(effective_lengths.size()) {}

void Estimates::record(const Locus& locus, const LocusFit& fit, const Annotation& annotation) {
    const double fragments = fit.fragments();
    for (std::size_t column = 0; column < fit.isoforms; ++column) {
        const std::int32_t index = locus.transcripts[column];
        effective_lengths[index] = fit.matrix.effective_lengths[column];
        counts[index] = fragments * fit.shares[column];
        flags[index] = fit.converged ? 0 : unconverged;
        for (std::size_t other = 0; other < column; ++other) {
            const Transcript& one = annotation.transcripts[index];
            const Transcript& two = annotation.transcripts[locus.transcripts[other]];
            if ((one.strand == two.strand && one.exons == two.exons) ||
                fit_alike(fit.matrix, column, other)) {
                flags[index] |= indistinguishable;
                flags[locus.transcripts[other]] |= indistinguishable;
            }
        }
    }
}

}  // namespace pyiso
