#include "quant/sample.hpp"

#include <algorithm>
#include <utility>

#include "common/errors.hpp"
#include "common/hash.hpp"
#include "quant/misfit.hpp"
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
    const ExonGc* gc = learned_.bias.has_gc() ? &*reference_.gc : nullptr;
    return {reference_.annotation, reference_.segments, library_, learned_.bias, gc,
            model_options_};
}

const LearnedBias& Sample::learn_bias(BiasMethod method, const Executor& executor) {
    return learned_ = pyiso::learn_bias(method, model(), reference_, evidence_, executor);
}

void Sample::build_matrices(const Executor& executor, double merge_tolerance) {
    const SampleModel sample = model();
    const Loci& loci = reference_.loci;
    inference_ = {};
    fits_.assign(loci.loci.size(), {});
    executor.for_each(fits_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        LocusModel sources(sample, loci, locus);
        try {
            fits_[locus] = build_locus_fit(sources, model_options_.background, evidence_, locus,
                                           merge_tolerance);
        } catch (const InputError& error) {
            const std::int32_t first = loci.loci[locus].transcripts.front();
            throw InputError("the locus of " + reference_.annotation.transcripts[first].id + " " +
                             error.what() +
                             ", which is the limit. Remove the rarest from the annotation.");
        }
    });
}

int Sample::share_multi_mappers(const Executor& executor) {
    return pyiso::share_multi_mappers(evidence_, fits_, executor);
}

double Sample::allow_for_overdispersion(const Executor& executor) {
    const Misfit misfit = measure_overdispersion(model(), reference_, evidence_, fits_, executor);

    executor.for_each(fits_.size(),
                      [&](std::size_t locus) { discount(fits_[locus], misfit.excess[locus]); });
    return misfit.overdispersion;
}

void Sample::estimate(const InferenceOptions& options, const Executor& executor) {
    const auto visit = [&](std::int32_t locus, std::uint64_t seed) {
        Posterior posterior = inference_.run(reference_.loci.loci[locus], fits_[locus], seed);
        if (options.method != Method::em) {
            estimates_.record_spread(reference_.loci.loci[locus], fits_[locus], posterior,
                                     reference_.annotation, seed);
        }
        return posterior;
    };
    infer_all(options, visit, executor);
}

void Sample::sample_loci(const InferenceOptions& options, const std::vector<bool>& wanted,
                         const Observer& observe, const Executor& executor) {
    const Inference most_likely{{Method::em, {}, 0, 0}, {}, 1};
    const auto visit = [&](std::int32_t locus, std::uint64_t seed) {
        Posterior posterior = (wanted[locus] ? inference_ : most_likely)
                                  .run(reference_.loci.loci[locus], fits_[locus], seed);
        if (wanted[locus]) observe(locus, fits_[locus].matrix, posterior);
        return posterior;
    };
    infer_all(options, visit, executor);
}

void Sample::infer_all(const InferenceOptions& options, const Visitor& visit,
                       const Executor& executor) {
    // A few loci can have longer runs than a whole transcriptome's, at no cost that a user would
    // feel, unless there are many samples.
    double columns = 1;
    for (const LocusFit& fit : fits_)
        columns += fit.matrix.rows() ? double(fit.matrix.columns()) : 0;
    inference_.options = options;
    inference_.effort =
        std::clamp(std::min(200'000 / columns, 200 / double(options.samples)), 1.0, 16.0);
    if (!options.method && !inference_.prior_learned) {
        std::vector<const LocusMatrix*> matrices;
        for (const LocusFit& fit : fits_) matrices.push_back(&fit.matrix);
        inference_.prior = learn_sparse_prior(matrices, executor, options.seed);
        inference_.prior_learned = true;
    }
    std::vector<Fates> fates(fits_.size());
    estimates_ = Estimates(reference_.annotation, options.draws);
    executor.for_each(fits_.size(), [&](std::size_t task) {
        const std::int32_t index = evidence_.largest_first[task];
        const Locus& locus = reference_.loci.loci[index];
        const LocusFit& fit = fits_[index];
        const std::string& name = reference_.annotation.transcripts[locus.transcripts[0]].id;
        const std::uint64_t seed = mix(options.seed, hash_bytes(name.data(), name.size()));
        fates[index] = estimates_.record(locus, fit, visit(index, seed), reference_.annotation);
    });

    Fates& total = estimates_.fates;
    for (const Fates& of_locus : fates) total += of_locus;
    for (const std::uint32_t path : evidence_.intergenic) {
        total.intergenic += evidence_.fragments(evidence_.counts.paths[path]);
    }
    total.unannotated_contig = double(evidence_.counts.unannotated) + evidence_.shared_unannotated;
}

}  // namespace pyiso
