// Estimates psi for every event of a sample.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <vector>

#include "events/events.hpp"
#include "psi/event_reads.hpp"
#include "quant/sample.hpp"

namespace pyiso {

constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

struct Share {
    double psi = not_known, low = not_known, high = not_known, sd = not_known;
};

struct EventEstimate {
    std::vector<Share> forms;
    ClassCounts classes;
    bool converged = true;
    bool rare = false;  // nearly all of the gene's molecules have neither form
    // Of each form's share, one form after another; of two forms, only the first's.
    std::vector<float> draws;

    // The analytic estimates of Katz et al. (2010), for two forms.
    double psi_sj = not_known, psi_a3ss = not_known, psi_miso = not_known;

    // For two forms fitted on their own: the likelihood is the product, over these (count, first,
    // second), of (psi first + (1 - psi) second) ^ count.
    std::vector<std::array<double, 3>> likelihood;
};

// Of a known isoform, with the transcripts that were grafted on it.
struct IsoformUsage {
    Share share;  // of its gene's molecules
    double fragments = 0;
};

struct EventEstimates {
    std::vector<EventEstimate> events;
    std::vector<IsoformUsage> usage;  // by transcript, where the events come from whole isoforms
    double fragments = 0;             // that count for at least one event
};

// From the posterior of whole isoforms: a form's share is that of the isoforms that carry it. The
// events must be those of the sample's annotation. This takes the place of Sample::estimate.
// `hosts` has, by transcript, the known one that it counts for in `usage`.
EventEstimates estimate_from_isoforms(const std::vector<Event>& events,
                                      const std::vector<std::int32_t>& hosts, Sample& sample,
                                      const InferenceOptions& options, const Executor& executor);

struct LoneEventOptions {
    bool junctions = true;  // use `junction_matrix` where it applies, and not `molecule_matrix`
    bool sampler = false;   // for two forms too, in place of quadrature
    std::size_t draws = 0;  // to keep
    std::uint64_t seed = 0;
};

// Each event on its own, under a uniform prior. The sample's annotation must be the events' forms,
// and its model must have no background.
EventEstimates estimate_alone(const std::vector<Event>& events, const Sample& sample,
                              const LoneEventOptions& options, const Executor& executor);

}  // namespace pyiso
