#include "quant/estimates.hpp"

#include <cmath>

#include "common/hash.hpp"
#include "infer/summary.hpp"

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

Fates& Fates::operator+=(const Fates& other) {
    assigned += other.assigned;
    pre_mrna += other.pre_mrna;
    unexplained += other.unexplained;
    wrong_strand += other.wrong_strand;
    intergenic += other.intergenic;
    unannotated_contig += other.unannotated_contig;
    return *this;
}

Estimates::Estimates(const Annotation& annotation, std::size_t draw_count)
    : effective_lengths(annotation.transcripts.size()),
      counts(effective_lengths.size()),
      psi_low(counts.size(), std::nan("")),
      psi_high(psi_low),
      psi_sd(psi_low),
      effective_draws(psi_low),
      isoform_rate_low(psi_low),
      isoform_rate_high(psi_low),
      flags(counts.size()),
      rate_low(annotation.genes.size(), std::nan("")),
      rate_high(rate_low),
      unannotated_shares(rate_low),
      unannotated_sds(rate_low),
      overdispersions(rate_low),
      draws(draw_count * counts.size()) {}

void Estimates::record_spread(const Locus& locus, const LocusFit& fit, const Posterior& posterior,
                              const Annotation& annotation, std::uint64_t seed) {
    const Summary summary = summarise(fit.matrix, posterior, mix(seed, 1));
    const std::size_t draw_count = draws.size() / counts.size();
    const std::vector<float> drawn = count_draws(fit.matrix, posterior, draw_count, mix(seed, 2));
    for (std::size_t column = 0; column < fit.isoforms; ++column) {
        const std::int32_t index = locus.transcripts[column];
        psi_low[index] = summary.psi_low[column];
        psi_high[index] = summary.psi_high[column];
        psi_sd[index] = summary.psi_sd[column];
        isoform_rate_low[index] = summary.column_rate_low[column];
        isoform_rate_high[index] = summary.column_rate_high[column];
        if (!posterior.draws.empty())
            effective_draws[index] = std::round(posterior.effective_draws);
        const std::int32_t gene = annotation.transcripts[index].gene;
        rate_low[gene] = summary.rate_low[fit.matrix.genes[column]];
        rate_high[gene] = summary.rate_high[fit.matrix.genes[column]];
        for (std::size_t draw = 0; draw < draw_count; ++draw) {
            draws[draw * counts.size() + index] =
                float(drawn[draw * fit.matrix.columns() + column] / fit.weights[column]);
        }
    }
}

Fates Estimates::record(const Locus& locus, const LocusFit& fit, const Posterior& posterior,
                        const Annotation& annotation) {
    const std::vector<double> fragments = fit.count_fragments(posterior.shares);
    Fates found;
    found.wrong_strand = fit.wrong_strand;
    found.unexplained = fit.unexplained;
    found.intergenic = fit.intergenic;
    for (std::size_t column = 0; column < fragments.size(); ++column) {
        const bool noise = fit.has_noise_column && column + 1 == fragments.size();
        double& fate = column < fit.isoforms ? found.assigned
                       : noise               ? found.unexplained
                                             : found.pre_mrna;
        fate += fragments[column];
    }

    // Isoforms that are alike pool their fragments with the first of them, and get equal parts.
    std::vector<std::size_t> pools(fit.isoforms);
    std::vector<double> pooled(fit.isoforms), members(fit.isoforms);
    for (std::size_t column = 0; column < fit.isoforms; ++column) {
        const std::int32_t index = locus.transcripts[column];
        effective_lengths[index] = fit.matrix.effective_lengths[column] / fit.weights[column];
        overdispersions[annotation.transcripts[index].gene] = fit.overdispersion;
        pools[column] = column;
        flags[index] = posterior.converged ? 0 : unconverged;
        for (std::size_t other = 0; other < column; ++other) {
            const Transcript& one = annotation.transcripts[index];
            const Transcript& two = annotation.transcripts[locus.transcripts[other]];
            if ((one.strand == two.strand && one.exons == two.exons) ||
                fit_alike(fit.matrix, column, other)) {
                flags[index] |= indistinguishable;
                flags[locus.transcripts[other]] |= indistinguishable;
                pools[column] = std::min(pools[column], pools[other]);
            }
        }
        pooled[pools[column]] += fragments[column];
        ++members[pools[column]];
    }
    for (std::size_t column = 0; column < fit.isoforms; ++column) {
        counts[locus.transcripts[column]] = pooled[pools[column]] / members[pools[column]];
    }
    return found;
}

}  // namespace pyiso
