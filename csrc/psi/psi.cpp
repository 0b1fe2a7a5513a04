#include "psi/psi.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "common/hash.hpp"
#include "infer/classic/quadrature.hpp"
#include "infer/em.hpp"
#include "infer/linear.hpp"
#include "infer/summary.hpp"
#include "psi/event_matrix.hpp"

namespace pyiso {
namespace {

constexpr double tail = 0.025;
constexpr DirichletPrior uniform_psi{1, true};
// A ratio of two forms may rest on minor isoforms.
constexpr double effort_for_events = 2;
constexpr double least_usual_share = 0.05;
constexpr std::size_t events_per_task = 64;

double share_of(double first, double second) {
    return first + second > 0 ? first / (first + second) : not_known;
}

// `psi` is the median. The bounds reach as far out as a new draw would fall with chance `tail`.
Share summarise_draws(std::vector<double>& draws) {
    const auto count = double(draws.size());
    std::sort(draws.begin(), draws.end());
    const auto quantile = [&](double share) {
        const double at = std::clamp(share * (count + 1) - 1, 0.0, count - 1);
        const double below = draws[std::size_t(at)];
        return below + (at - std::floor(at)) * (draws[std::size_t(std::ceil(at))] - below);
    };
    const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / count;
    double squares = 0;
    for (const double draw : draws) squares += (draw - mean) * (draw - mean);
    return {quantile(0.5), quantile(tail), quantile(1 - tail), std::sqrt(squares / count)};
}

// For draws in the order in which they were made.
Share summarise_chain(std::vector<double>& draws) {
    const double more = allowance_for_short_chain(draws.data(), draws.size(), 1);
    Share share = summarise_draws(draws);
    share.low = std::max(share.psi - more * (share.psi - share.low), 0.0);
    share.high = std::min(share.psi + more * (share.high - share.psi), 1.0);
    return share;
}

// `hosts` has, by isoform's column, the column that it counts for.
std::vector<Share> shares_of_genes(const LocusMatrix& matrix, const Posterior& posterior,
                                   const std::vector<std::size_t>& hosts) {
    std::vector<std::vector<double>> draws(hosts.size());
    std::vector<double> rates, totals;
    for (std::size_t at = 0; at < posterior.draws.size(); at += matrix.columns()) {
        rates.assign(hosts.size(), 0);
        totals.assign(hosts.size(), 0);
        for (std::size_t column = 0; column < hosts.size(); ++column) {
            const double rate = posterior.draws[at + column] / matrix.effective_lengths[column];
            rates[hosts[column]] += rate;
            totals[matrix.genes[column]] += rate;
        }
        for (std::size_t column = 0; column < hosts.size(); ++column) {
            if (const double total = totals[matrix.genes[column]];
                total > 0 && hosts[column] == column)
                draws[column].push_back(rates[column] / total);
        }
    }
    std::vector<Share> shares(hosts.size());
    for (std::size_t column = 0; column < hosts.size(); ++column) {
        if (2 * draws[column].size() * matrix.columns() > posterior.draws.size())
            shares[column] = summarise_draws(draws[column]);
    }
    return shares;
}

// Each draw's share for `part`, of the molecules of `part` and `rest`, where they have any.
std::vector<double> draws_of_share(const LocusMatrix& matrix, const Posterior& posterior,
                                   const std::vector<std::size_t>& part,
                                   const std::vector<std::size_t>& rest) {
    std::vector<double> shares;
    for (std::size_t at = 0; at < posterior.draws.size(); at += matrix.columns()) {
        const auto rate = [&](const std::vector<std::size_t>& columns) {
            double sum = 0;
            for (const std::size_t column : columns)
                sum += posterior.draws[at + column] / matrix.effective_lengths[column];
            return sum;
        };
        if (const double share = share_of(rate(part), rate(rest)); !std::isnan(share))
            shares.push_back(share);
    }
    return shares;
}

// Whether most draws give the two forms together a negligible part of their gene's molecules.
bool are_rare(const LocusMatrix& matrix, const Posterior& posterior,
              const std::vector<std::size_t> (&forms)[2]) {
    std::vector<std::size_t> own = forms[0], rest;
    own.insert(own.end(), forms[1].begin(), forms[1].end());
    for (std::size_t c = 0; c < matrix.columns(); ++c) {
        if (matrix.genes[c] == matrix.genes[own[0]] && !std::count(own.begin(), own.end(), c))
            rest.push_back(c);
    }
    const std::vector<double> shares = draws_of_share(matrix, posterior, own, rest);
    const auto is_rare = [](double share) { return share < least_usual_share; };
    return 2 * std::size_t(std::count_if(shares.begin(), shares.end(), is_rare)) > shares.size();
}

// Keeps `count` that are evenly spaced. They repeat if there are too few.
void keep_draws(const std::vector<double>& draws, std::size_t count, EventEstimate& estimate) {
    for (std::size_t at = 0; at < count; ++at)
        estimate.draws.push_back(float(draws[at * draws.size() / count]));
}

// Whether some fragment is much more likely from one set of columns than from the other.
bool tells_apart(const LocusMatrix& matrix, const std::vector<std::size_t>& one,
                 const std::vector<std::size_t>& other) {
    for (std::size_t row = 0; row < matrix.rows(); ++row) {
        const auto mass = [&](const std::vector<std::size_t>& columns) {
            double most = 0;
            for (const std::size_t column : columns)
                most = std::max(most,
                                matrix.probability(row, column) * matrix.effective_lengths[column]);
            return most;
        };
        const double first = mass(one), second = mass(other);
        if (matrix.counts[row] > 0 && std::max(first, second) > 3 * std::min(first, second))
            return true;
    }
    return false;
}

void add_analytic_estimates(const EventShape& shape, const EventReads& reads,
                            const Library& library, EventEstimate& estimate) {
    if (shape.forms() != 2) return;
    const double first = shape.exposure(0, shape.own_junctions(0), true, library);
    const double second = shape.exposure(1, shape.own_junctions(1), true, library);
    if (first > 0 && second > 0)
        estimate.psi_sj = share_of(reads.forms[0].alone / first, reads.forms[1].alone / second);
    if (has_own_junctions(shape))
        estimate.psi_a3ss = share_of(reads.forms[0].by_junction[0], reads.forms[1].by_junction[0]);
}

// Counts every event's reads, and hands them to fit(index, shape, reads, estimate).
template <class Fit>
void count_events(const std::vector<Event>& events, const Sample& sample, const Executor& executor,
                  EventEstimates& estimates, const Fit& fit) {
    const Evidence& evidence = sample.evidence();
    const Segments& segments = sample.reference().segments;
    const PathIndex index(evidence.counts, segments);
    std::vector<std::atomic<bool>> used(evidence.counts.paths.size());
    executor.for_each(
        (events.size() + events_per_task - 1) / events_per_task, [&](std::size_t task) {
            for (std::size_t at = task * events_per_task;
                 at < std::min(events.size(), (task + 1) * events_per_task); ++at) {
                const EventShape shape(events[at], segments, sample.model().options.unmappable);
                EventReads reads = count_event(shape, events[at].strand, index, sample);
                EventEstimate& estimate = estimates.events[at];
                add_analytic_estimates(shape, reads, sample.library(), estimate);
                fit(at, shape, reads, estimate);
                estimate.classes = std::move(reads.classes);
                for (const std::uint32_t path : reads.paths)
                    used[path].store(true, std::memory_order_relaxed);
            }
        });
    for (std::size_t path = 0; path < used.size(); ++path) {
        if (used[path]) estimates.fragments += evidence.fragments(evidence.counts.paths[path]);
    }
}

EventEstimates nothing_known(const std::vector<Event>& events) {
    EventEstimates estimates;
    for (const Event& event : events)
        estimates.events.emplace_back().forms.resize(event.forms.size());
    return estimates;
}

Share complement(Share share) { return {1 - share.psi, 1 - share.high, 1 - share.low, share.sd}; }

void integrate(const LocusMatrix& matrix, std::size_t kept, std::uint64_t seed,
               EventEstimate& estimate) {
    constexpr int points = 64;
    const Quadrature posterior(matrix, uniform_psi);
    const double mean = posterior.mean();
    double squares = 0;
    for (int at = 0; at < points; ++at)
        squares += std::pow(posterior.quantile((at + 0.5) / points) - mean, 2);
    const Share first{mean, posterior.quantile(tail), posterior.quantile(1 - tail),
                      std::sqrt(squares / points)};
    estimate.forms = {first, complement(first)};
    for (std::size_t at = 0; at < kept; ++at)
        estimate.draws.push_back(float(posterior.quantile((double(at) + 0.5) / double(kept))));
    Random(seed).shuffle(estimate.draws);
}

void sample_forms(const LocusMatrix& matrix, std::size_t kept, std::uint64_t seed,
                  EventEstimate& estimate) {
    const Posterior posterior = infer(matrix, Method::mh_gibbs, uniform_psi, seed, kept);
    estimate.converged = posterior.converged;
    for (std::size_t form = 0; form < matrix.columns(); ++form) {
        std::vector<std::size_t> rest(matrix.columns());
        std::iota(rest.begin(), rest.end(), 0);
        rest.erase(rest.begin() + form);
        std::vector<double> draws = draws_of_share(matrix, posterior, {form}, rest);
        if (form == 0 || matrix.columns() > 2) keep_draws(draws, kept, estimate);
        estimate.forms[form] = summarise_draws(draws);
        estimate.forms[form].psi =
            std::accumulate(draws.begin(), draws.end(), 0.0) / double(draws.size());
    }
}

std::vector<std::array<double, 3>> likelihood_terms(const LocusMatrix& matrix) {
    const double first = matrix.effective_lengths[0], second = matrix.effective_lengths[1];
    std::vector<std::array<double, 3>> terms;
    double total = 0;
    for (std::size_t row = 0; row < matrix.rows(); ++row) {
        if (matrix.counts[row] <= 0) continue;
        terms.push_back({matrix.counts[row], first * matrix.probability(row, 0),
                         second * matrix.probability(row, 1)});
        total += matrix.counts[row];
    }
    terms.push_back({-total, first, second});
    return terms;
}

}  // namespace

EventEstimates estimate_from_isoforms(const std::vector<Event>& events,
                                      const std::vector<std::int32_t>& hosts, Sample& sample,
                                      const InferenceOptions& options, const Executor& executor) {
    const std::vector<Locus>& loci = sample.reference().loci.loci;
    std::vector<std::size_t> locus_of(sample.reference().annotation.transcripts.size()),
        column_of = locus_of;
    for (std::size_t locus = 0; locus < loci.size(); ++locus) {
        for (std::size_t column = 0; column < loci[locus].transcripts.size(); ++column) {
            locus_of[loci[locus].transcripts[column]] = locus;
            column_of[loci[locus].transcripts[column]] = column;
        }
    }
    // An event's carriers share some bases, so they lie in one locus.
    std::vector<std::vector<std::size_t>> by_locus(loci.size());
    for (std::size_t at = 0; at < events.size(); ++at) {
        by_locus[locus_of[events[at].forms[0].transcripts.at(0)]].push_back(at);
    }

    EventEstimates estimates = nothing_known(events);
    estimates.usage.resize(hosts.size());
    const auto observe = [&](std::int32_t locus, const LocusMatrix& matrix,
                             const Posterior& posterior) {
        const std::vector<std::int32_t>& transcripts = loci[locus].transcripts;
        std::vector<std::size_t> host_columns;
        for (const std::int32_t one : transcripts) host_columns.push_back(column_of[hosts[one]]);
        const std::vector<Share> shares = shares_of_genes(matrix, posterior, host_columns);
        for (std::size_t at = 0; at < shares.size(); ++at)
            estimates.usage[transcripts[at]].share = shares[at];
        for (const std::size_t at : by_locus[locus]) {
            std::vector<std::size_t> columns[2];
            for (const int form : {0, 1}) {
                for (const std::int32_t transcript : events[at].forms[form].transcripts)
                    columns[form].push_back(column_of[transcript]);
            }
            if (!tells_apart(matrix, columns[0], columns[1])) continue;
            std::vector<double> draws = draws_of_share(matrix, posterior, columns[0], columns[1]);
            const bool expressed = 2 * draws.size() * matrix.columns() > posterior.draws.size();
            if (!expressed) continue;
            keep_draws(draws, options.draws, estimates.events[at]);
            const Share first = summarise_chain(draws);
            estimates.events[at].forms = {first, complement(first)};
            estimates.events[at].converged = posterior.converged;
            estimates.events[at].rare = are_rare(matrix, posterior, columns);
        }
    };
    std::vector<bool> wanted;
    for (const Locus& locus : loci) wanted.push_back(locus.transcripts.size() > 1);
    InferenceOptions longer = options;
    longer.effort = effort_for_events;
    longer.last = true;
    sample.sample_loci(longer, wanted, observe, executor);
    for (std::size_t at = 0; at < hosts.size(); ++at)
        estimates.usage[hosts[at]].fragments += sample.estimates().counts[at];
    const auto check = [](std::size_t, const EventShape&, const EventReads& reads,
                          EventEstimate& estimate) {
        if (reads.forms[0].alone + reads.forms[1].alone > 0 || !reads.long_reads.empty()) return;
        estimate.forms = {{}, {}};
        estimate.rare = false;
        estimate.draws.clear();
    };
    count_events(events, sample, executor, estimates, check);
    return estimates;
}

EventEstimates estimate_alone(const std::vector<Event>& events, const Sample& sample,
                              const LoneEventOptions& options, const Executor& executor) {
    const SampleModel model = sample.model();
    EventEstimates estimates = nothing_known(events);
    count_events(
        events, sample, executor, estimates,
        [&](std::size_t at, const EventShape& shape, EventReads& reads, EventEstimate& estimate) {
            if (reads.paths.empty()) return;
            const bool by_junctions = options.junctions && has_own_junctions(shape);
            const LocusMatrix matrix = with_long_reads(
                by_junctions ? junction_matrix(shape, reads, model.library)
                             : molecule_matrix(events[at], shape, model, sample.evidence(),
                                               sample.reference().loci, reads),
                reads);
            bool informative = false;
            for (std::size_t form = 1; form < shape.forms(); ++form)
                informative |= tells_apart(matrix, {0}, {form});
            if (!informative) return;

            const std::string& id = events[at].id;
            const auto fit = shape.forms() == 2 && !options.sampler ? integrate : sample_forms;
            fit(matrix, options.draws, mix(options.seed, hash_bytes(id.data(), id.size())),
                estimate);
            if (shape.forms() != 2) return;
            estimate.likelihood = likelihood_terms(matrix);
            if (by_junctions) return;
            // The paper's closed form is this maximum, in the case of single reads.
            const std::vector<double> shares = fit_em(matrix).shares;
            estimate.psi_miso = share_of(shares[0] / matrix.effective_lengths[0],
                                         shares[1] / matrix.effective_lengths[1]);
        });
    return estimates;
}

}  // namespace pyiso
