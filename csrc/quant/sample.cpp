#include "quant/sample.hpp"

#include <utility>

#include "quant/sharing.hpp"

namespace pyiso {

Sample::Sample(const Reference& reference, PathCounts counts, const LibraryOptions& library_options,
               const ModelOptions& model_options, const Executor& executor)
    : reference_(reference),
      model_options_(model_options),
      evidence_(std::move(counts), reference, executor),
      library_(learn_library(evidence_.counts.library, library_options, evidence_.counts.options)) {
}

SampleModel Sample::model() const {
    const ExonGc* gc = bias_.has_gc() ? &*reference_.gc : nullptr;
    return {reference_.annotation, reference_.segments, library_, bias_, gc, model_options_};
}

void Sample::build_matrices(const Executor& executor, double merge_tolerance) {
    const SampleModel sample = model();
    const Loci& loci = reference_.loci;
    fits_.assign(loci.loci.size(), {});
    executor.for_each(fits_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        LocusModel sources(sample, loci.loci[locus], loci.owners, locus);
        fits_[locus] =
            build_locus_fit(sources, model_options_.background, evidence_, locus, merge_tolerance);
    });
}

int Sample::share_multi_mappers(const Executor& executor) {
    return pyiso::share_multi_mappers(evidence_, fits_, executor);
}

void Sample::estimate(const Executor& executor) {
    estimates_ = Estimates(reference_.annotation);
    executor.for_each(fits_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        fits_[locus].maximise(1e-6);
        estimates_.record(reference_.loci.loci[locus], fits_[locus], reference_.annotation);
    });
}

Fates Sample::fates() const {
    Fates fates;
    for (const LocusFit& fit : fits_) {
        fates.wrong_strand += fit.wrong_strand;
        fates.unexplained += fit.unexplained;
        const double fragments = fit.fragments();
        for (std::size_t column = 0; column < fit.shares.size(); ++column) {
            const bool stray = fit.has_stray_column && column + 1 == fit.shares.size();
            double& fate = column < fit.isoforms ? fates.assigned
                           : stray               ? fates.unexplained
                                                 : fates.pre_mrna;
            fate += fragments * fit.shares[column];
        }
    }
    for (const std::uint32_t path : evidence_.intergenic) {
        fates.intergenic += evidence_.fragments(evidence_.counts.paths[path]);
    }
    fates.unannotated_contig = double(evidence_.counts.unannotated) + evidence_.shared_unannotated;
    return fates;
}

}  // namespace pyiso
