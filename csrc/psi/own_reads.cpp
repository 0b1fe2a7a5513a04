#include "psi/own_reads.hpp"

#include <algorithm>
#include <cmath>

namespace pyiso {
namespace {

constexpr double significant = 3.84;  // twice the log likelihood ratio: chi-squared at 5%
constexpr double clearly_smaller = 0.7;

bool splices(const Transcript& transcript, Interval intron) {
    for (std::size_t at = 1; at < transcript.exons.size(); ++at) {
        if (intron == Interval{transcript.exons[at - 1].end, transcript.exons[at].start})
            return true;
    }
    return false;
}

}  // namespace

double carriers_share(const Form& form, const std::vector<Junction>& junctions, const Locus& locus,
                      const Reference& reference, const std::vector<double>& rates) {
    double carried = 0, best = 0;
    for (const std::int32_t transcript : form.transcripts) carried += rates[transcript];
    for (const Junction& junction : junctions) {
        const Interval intron{reference.segments.end(junction.before),
                              reference.segments.start(junction.after)};
        double all = 0;
        for (const std::int32_t transcript : locus.transcripts) {
            if (rates[transcript] > 0 &&
                splices(reference.annotation.transcripts[transcript], intron))
                all += rates[transcript];
        }
        best = std::max(best, all > carried ? carried / all : 1);
    }
    return best;
}

bool own_reads_decide(const LocusMatrix& own, double low, double high, double sd) {
    const std::vector<double>&counts = own.counts, &exposures = own.effective_lengths;
    if (counts[0] + counts[1] < 0.5) return false;
    if (std::isnan(sd)) return true;
    const auto psi_with = [&](double extra) {
        const double first = (counts[0] + extra) / exposures[0];
        return first / (first + (counts[1] + extra) / exposures[1]);
    };
    const double smoothed = psi_with(1);
    const double own_sd =
        smoothed * (1 - smoothed) * std::sqrt(1 / (counts[0] + 1) + 1 / (counts[1] + 1));
    if (own_sd < clearly_smaller * sd) return true;

    const auto log_likelihood = [&](double psi) {
        const double first = psi * exposures[0], second = (1 - psi) * exposures[1];
        const auto term = [&](double count, double mass) {
            return count > 0 ? count * std::log(mass / (first + second) + 1e-4) : 0;
        };
        return term(counts[0], first) + term(counts[1], second);
    };
    const double best = psi_with(0);
    return 2 * (log_likelihood(best) - log_likelihood(std::clamp(best, low, high))) > significant;
}

}  // namespace pyiso
