#include "quant/sample.hpp"

#include <algorithm>
#include <utility>

#include "common/errors.hpp"
#include "common/hash.hpp"
#include "quant/doubt.hpp"
#include "quant/overdispersion.hpp"
#include "quant/sharing.hpp"
#include "quant/unannotated.hpp"

namespace pyiso {

Sample::Sample(const Reference& reference, PathCounts counts, const LibraryOptions& library_options,
               const ModelOptions& model_options, const Executor& executor)
    : reference_(reference),
      model_options_(model_options),
      evidence_(std::move(counts), reference, executor),
      library_(learn_library(evidence_.counts.library, library_options, evidence_.counts.options)),
      ends_(reference.loci.loci.size()) {
    if (!model_options.fitted_ends || library_.length_source != LengthSource::assumed) return;
    if (auto lengths = infer_lengths(model(), reference_, evidence_, executor)) {
        library_.lengths = std::move(*lengths);
        library_.length_source = LengthSource::coverage;
    }
}

SampleModel Sample::model() const {
    const ExonGc* gc = learned_.bias.has_gc() ? &*reference_.gc : nullptr;
    return {reference_.annotation, reference_.segments, library_, learned_.bias, gc,
            model_options_};
}

const LearnedBias& Sample::learn_bias(BiasMethod method, const Executor& executor) {
    return learned_ = pyiso::learn_bias(method, model(), reference_, evidence_, executor);
}

// Multi-mappers are shared by depth meanwhile, or a gene's unique parts would look like its ends.
void Sample::fit_ends(bool with_rivals, const Executor& executor) {
    EndOptions options = learned_.ends;
    options.rivals = with_rivals;
    options.boundaries = boundaries_;
    const SampleModel sample = model();
    share_by_depth(evidence_, reference_);
    executor.for_each(ends_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        ends_[locus] = pyiso::fit_ends(sample, reference_.loci, locus, evidence_, options);
    });
    evidence_.share_evenly();
}

void Sample::build_matrices(const Executor& executor, double merge_tolerance) {
    const SampleModel sample = model();
    const Loci& loci = reference_.loci;
    inference_ = {};
    fits_.assign(loci.loci.size(), {});
    executor.for_each(fits_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        LocusModel sources(sample, loci, locus, &ends_[locus].parameters);
        try {
            fits_[locus] = build_locus_fit(sources, evidence_, locus, merge_tolerance);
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
    return pyiso::allow_for_overdispersion(model(), reference_, evidence_, ends_, fits_, executor);
}

void Sample::estimate(const InferenceOptions& options, const Executor& executor) {
    const auto visit = [&](std::int32_t locus, const LocusFit& fit, const Posterior& posterior,
                           std::uint64_t seed) {
        if (options.method != Method::em)
            estimates_.record_spread(reference_.loci.loci[locus], fit, posterior,
                                     reference_.annotation, seed);
        if (model_options_.fitted_ends) record_unannotated(locus);
    };
    infer_all(options, std::vector<bool>(fits_.size(), true), visit, executor);
}

void Sample::sample_loci(const InferenceOptions& options, const std::vector<bool>& wanted,
                         const Observer& observe, const Executor& executor) {
    const auto visit = [&](std::int32_t locus, const LocusFit& fit, const Posterior& posterior,
                           std::uint64_t) { observe(locus, fit.matrix, posterior); };
    infer_all(options, wanted, visit, executor);
}

void Sample::record_unannotated(std::int32_t locus) {
    const std::vector<std::int32_t>& transcripts = reference_.loci.loci[locus].transcripts;
    const std::vector<std::int32_t>& genes = fits_[locus].matrix.genes;
    std::vector<double> rates;
    for (const std::int32_t index : transcripts)
        rates.push_back(estimates_.counts[index] / estimates_.effective_lengths[index]);
    const std::vector<Unannotated> shares = find_unannotated_shares(
        reference_, library_, evidence_, locus, genes, rates, ends_[locus].retained);
    for (std::size_t at = 0; at < transcripts.size(); ++at) {
        const std::int32_t gene = reference_.annotation.transcripts[transcripts[at]].gene;
        estimates_.unannotated_shares[gene] = shares[genes[at]].share;
        estimates_.unannotated_sds[gene] = shares[genes[at]].sd;
    }
}

void Sample::infer_all(const InferenceOptions& options, const std::vector<bool>& wanted,
                       const Visitor& visit, const Executor& executor) {
    const Annotation& annotation = reference_.annotation;
    const Inference most_likely{{Method::em, {}, 0, 0}, {}};
    inference_.options = options;
    if (!options.method && !inference_.prior_learned) {
        std::vector<const LocusMatrix*> matrices;
        for (const LocusFit& fit : fits_) matrices.push_back(&fit.matrix);
        inference_.prior = learn_sparse_prior(matrices, executor, options.seed);
        inference_.prior_learned = true;
    }
    std::vector<Fates> fates(fits_.size());
    std::vector<std::vector<EndUsage>> usages(fits_.size());
    estimates_ = Estimates(annotation, options.draws);
    executor.for_each(fits_.size(), [&](std::size_t task) {
        const std::int32_t index = evidence_.largest_first[task];
        const Locus& locus = reference_.loci.loci[index];
        const FittedEnds& ends = ends_[index];
        const std::vector<EndForm>& forms = ends.parameters.forms;
        const std::string& name = annotation.transcripts[locus.transcripts[0]].id;
        const std::uint64_t seed = mix(options.seed, hash_bytes(name.data(), name.size()));
        const LocusFit* fit = &fits_[index];
        Posterior posterior =
            (wanted[index] ? inference_ : most_likely).run(locus, *fit, forms, seed);
        if (model_options_.fitted_ends) {
            add_doubt(*fit, ends, evidence_, mix(seed, 3), posterior);
            usages[index] =
                find_end_usage(annotation, locus, ends, fit->matrix, posterior, mix(seed, 4));
        }
        LocusFit pooled;
        if (forms.size() > locus.transcripts.size())
            fit = &(pooled = pool_forms(*fit, forms, locus.transcripts.size(), posterior));
        if (posterior.shares.empty()) estimate_from_draws(fit->matrix, posterior);
        fates[index] = estimates_.record(locus, *fit, posterior, annotation);
        for (const std::int32_t transcript : locus.transcripts)
            estimates_.flags[transcript] |= ends.given_up ? annotated_ends : 0;
        if (wanted[index]) visit(index, *fit, posterior, seed);
    });

    for (const std::vector<EndUsage>& of_locus : usages)
        estimates_.ends.insert(estimates_.ends.end(), of_locus.begin(), of_locus.end());
    Fates& total = estimates_.fates;
    for (const Fates& of_locus : fates) total += of_locus;
    for (const std::uint32_t path : evidence_.intergenic) {
        total.intergenic += evidence_.fragments(evidence_.counts.paths[path]);
    }
    total.unannotated_contig = double(evidence_.counts.unannotated) + evidence_.shared_unannotated;
}

}  // namespace pyiso
