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
    const std::vector<CountedLibrary>& libraries = evidence_.counts.libraries;
    if (std::any_of(libraries.begin(), libraries.end(), [](auto& one) { return one.is_long(); })) {
        long_.emplace(evidence_, reference, library_options, executor);
        short_ =
            evidence_.select([](auto& one) { return !one.path.is_long(); }, reference, executor);
    }
    complete_lengths(library_, short_evidence(), executor);
    for (std::size_t at = 0; libraries.size() > 1 && at < libraries.size(); ++at) {
        if (libraries[at].is_long()) continue;
        const auto is_own = [&](const CountedPath& counted) { return counted.library == at; };
        LibraryPart part{
            at, evidence_.select(is_own, reference, executor),
            learn_library(libraries[at].counts, library_options, evidence_.counts.options)};
        Library& own = part.library;
        complete_lengths(own, part.evidence, executor);
        if (own.length_source == LengthSource::assumed &&
            library_.length_source != LengthSource::assumed &&
            library_.lengths.mean() >= own.read_length) {
            own.lengths = library_.lengths;
            own.length_source = LengthSource::other_libraries;
        }
        parts_.push_back(std::move(part));
    }
}

void Sample::complete_lengths(Library& library, const Evidence& evidence,
                              const Executor& executor) const {
    if (!model_options_.fitted_ends || library.length_source != LengthSource::assumed) return;
    if (auto lengths = infer_lengths(model(library, Bias()), reference_, evidence, executor)) {
        library.lengths = std::move(*lengths);
        library.length_source = LengthSource::coverage;
    }
}

const Library& Sample::library(std::size_t at) const {
    for (const LibraryPart& part : parts_) {
        if (part.number == at) return part.library;
    }
    return long_ ? long_->library(at) : library_;
}

const LearnedBias& Sample::bias(std::size_t at) const {
    for (const LibraryPart& part : parts_) {
        if (part.number == at) return part.learned;
    }
    return learned_;
}

LocusFit Sample::fit(std::size_t locus) const {
    LocusFit whole = fits_.at(locus);
    whole.unpack();
    return whole;
}

SampleModel Sample::model() const { return model(library_, learned_.bias); }

SampleModel Sample::model(const Library& library, const Bias& bias) const {
    const ExonBases* gc = bias.needs_bases() ? &*reference_.gc : nullptr;
    return {reference_.annotation, reference_.segments, library, bias, gc, model_options_};
}

const LearnedBias& Sample::learn_bias(BiasMethod method, const Executor& executor) {
    if (long_) long_->learn(model(), executor);
    if (!has_short_reads()) {
        learned_.ends.prior = long_->end_prior();
        return learned_;
    }
    learned_ = pyiso::learn_bias(method, model(), evidence_.counts.library, reference_,
                                 short_evidence(), executor);
    for (LibraryPart& part : parts_) {
        if (parts_.size() > 1)
            part.learned = pyiso::learn_bias(method, model(part.library, Bias()),
                                             evidence_.counts.libraries[part.number].counts,
                                             reference_, part.evidence, executor);
        if (parts_.size() == 1 || part.learned.too_few) part.learned = learned_;
    }
    return learned_;
}

// Multi-mappers are shared by depth meanwhile, or a gene's unique parts would look like its ends.
void Sample::fit_ends(bool with_rivals, const Executor& executor) {
    EndOptions options = learned_.ends;
    options.rivals = with_rivals;
    options.boundaries = boundaries_;
    const SampleModel sample = model();
    share_by_depth(evidence_, reference_);
    if (short_) short_->shared_fragments = evidence_.shared_fragments;
    executor.for_each(ends_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        ends_[locus] = pyiso::fit_ends(sample, reference_.loci, locus, short_evidence(), options);
    });
    evidence_.share_evenly();
    if (long_) long_->fit(sample, with_rivals, ends_, executor);
}

std::vector<LocusFit> Sample::weigh_paths(const SampleModel& sample, const Evidence& evidence,
                                          double merge_tolerance, const Executor& executor,
                                          bool packed) const {
    const Loci& loci = reference_.loci;
    std::vector<LocusFit> fits(loci.loci.size());
    executor.for_each(fits.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence.largest_first[task];
        LocusModel sources(sample, loci, locus, &ends_[locus].parameters);
        naming_locus(reference_, locus, [&] {
            fits[locus] = build_locus_fit(sources, evidence, locus, merge_tolerance);
        });
        if (packed) fits[locus].pack();
    });
    return fits;
}

void Sample::build_matrices(const Executor& executor, double merge_tolerance) {
    inference_ = {};
    if (parts_.empty() && !long_) {
        fits_ = weigh_paths(model(), evidence_, merge_tolerance, executor, true);
        return;
    }
    for (LibraryPart& part : parts_) {
        part.evidence.shared_fragments = evidence_.shared_fragments;
        part.fits = weigh_paths(model(part.library, part.learned.bias), part.evidence,
                                merge_tolerance, executor);
    }
    // Depths are not fitted again yet, or a library's multi-mappers would go by its own alone.
    stack_short_reads(false, executor);
    if (long_ && has_short_reads()) long_->learn_length_bias(fits_, ends_);
    add_long_reads(false, executor);
}

void Sample::stack_short_reads(bool refit, const Executor& executor) {
    const PathCounts& counts = evidence_.counts;
    const auto total = double(counts.library.fragments() + parts_.size());
    fits_.assign(ends_.size(), {});
    executor.for_each(parts_.empty() ? 0 : fits_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        std::vector<Layer> layers;
        for (const LibraryPart& part : parts_) {
            const LocusFit& fit = part.fits[locus];
            const double depth =
                double(counts.libraries[part.number].counts.fragments() + 1) / total;
            layers.push_back({&fit, std::vector<double>(fit.matrix.columns(), depth)});
        }
        fits_[locus] = stack_libraries(layers, refit);
    });
}

void Sample::add_long_reads(bool refit, const Executor& executor) {
    executor.for_each(long_ ? fits_.size() : 0, [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        const LocusFit& of_long = long_->fits()[locus];
        const std::vector<double> even(of_long.matrix.columns(), 1);
        fits_[locus] = has_short_reads()
                           ? stack_libraries({{&fits_[locus], even},
                                              {&of_long, long_->depths(locus, ends_[locus])}},
                                             refit)
                           : of_long;
    });
}

int Sample::share_multi_mappers(const Executor& executor) {
    const int rounds = pyiso::share_multi_mappers(evidence_, fits_, executor);
    const std::vector<double>& shares = evidence_.shared_fragments;
    for (LibraryPart& part : parts_) {
        for (LocusFit& fit : part.fits) {
            for (const SharedRow& shared : fit.shared_rows)
                fit.add(shared.row,
                        shares[shared.path] - part.evidence.shared_fragments[shared.path]);
        }
        part.evidence.shared_fragments = shares;
    }
    if (!parts_.empty()) {
        stack_short_reads(true, executor);
        add_long_reads(true, executor);
    }
    if (short_) short_->shared_fragments = shares;
    return rounds;
}

double Sample::allow_for_overdispersion(const Executor& executor) {
    if (!has_short_reads()) return 0;
    if (parts_.empty())
        return pyiso::allow_for_overdispersion(model(), reference_, evidence_, ends_, fits_,
                                               executor);
    // Coverage is uneven in the same places in every library, so they are discounted as one.
    if (long_) stack_short_reads(true, executor);
    std::vector<LocusFit> pooled =
        parts_.size() > 1
            ? weigh_paths(model(), short_evidence(), default_merge_tolerance, executor)
            : parts_[0].fits;
    const double found = pyiso::allow_for_overdispersion(model(), reference_, short_evidence(),
                                                         ends_, pooled, executor, &fits_);
    add_long_reads(true, executor);
    return found;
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
    const bool is_by_long_reads = long_ && short_->by_locus[locus].empty();
    const std::vector<Unannotated> shares =
        is_by_long_reads ? long_->unannotated(locus)
                         : find_unannotated_shares(reference_, library_, short_evidence(), locus,
                                                   genes, rates, ends_[locus].retained);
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
        const auto whole = [&](std::size_t locus) { return fit(locus).matrix; };
        inference_.prior = learn_sparse_prior(matrices, executor, options.seed, whole);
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
        const bool was_packed = fits_[index].unpack();
        const LocusFit* fit = &fits_[index];
        Posterior posterior =
            (wanted[index] ? inference_ : most_likely).run(locus, *fit, forms, seed);
        if (model_options_.fitted_ends) {
            add_doubt(*fit, ends, evidence_, mix(seed, 3), posterior);
            if (!has_short_reads()) long_->add_doubt(index, ends, mix(seed, 5), posterior);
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
        if (options.last) {
            fits_[index] = {};
            ends_[index] = {};
        } else if (was_packed) {
            fits_[index].pack();
        }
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
