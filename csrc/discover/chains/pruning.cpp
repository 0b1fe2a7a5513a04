#include "discover/chains/pruning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <set>

#include "discover/catalogue/differences.hpp"
#include "discover/search/selection.hpp"
#include "infer/em.hpp"
#include "quant/stacking.hpp"

namespace pyiso {
namespace {

constexpr double present = 0.5;  // reads
// Times the rate of misplaced junctions: the share of its gene at which a new isoform is as likely
// to be made of misaligned reads as to be real.
constexpr double gross_errors = 0.06;
constexpr double enough_long_reads =
    10;  // of a gene, for them to show its main combinations of exons

// A locus's matrix, fitted with some of its isoforms.
class Subset {
  public:
    Subset(const LocusFit& fit, const std::vector<EndForm>& forms, std::vector<bool> allowed)
        : fit_(fit), forms_(forms), allowed_(std::move(allowed)), best_(refit(fit.shares)) {}

    // Drops each isoform, from the rarest, unless twice the log likelihood falls by its threshold.
    // Returns those statistics, which are 0 for the dropped.
    std::vector<double> eliminate(const std::vector<double>& thresholds) {
        std::vector<double> statistics(allowed_.size());
        const std::vector<double> amounts = reads();
        std::vector<std::size_t> order(amounts.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](auto one, auto other) { return amounts[one] < amounts[other]; });
        for (const std::size_t at : order) {
            if (!allowed_[at]) continue;
            allowed_[at] = false;
            if (reads()[at] == 0) continue;
            Fitted without = refit(best_.shares);
            const double statistic = 2 * (best_.merit - without.merit);
            if (statistic < thresholds[at]) {
                best_ = std::move(without);
            } else {
                allowed_[at] = true;
                statistics[at] = std::max(statistic, 1e-9);
            }
        }
        return statistics;
    }

    std::vector<double> reads() const { return by_isoform(fit_.weights); }
    std::vector<double> rates() const { return by_isoform(fit_.matrix.effective_lengths); }

  private:
    struct Fitted {
        std::vector<double> shares;  // by column of the whole matrix
        double merit = 0;            // the log likelihood, with the odds of the forms in use
    };

    std::size_t isoform(std::size_t column) const {
        return forms_.empty() ? column : forms_[column].isoform;
    }

    std::vector<double> by_isoform(const std::vector<double>& divisors) const {
        std::vector<double> sums(allowed_.size());
        const double fragments = fit_.fragments();
        for (std::size_t column = 0; column < fit_.isoforms; ++column)
            sums[isoform(column)] += fragments * best_.shares[column] / divisors[column];
        return sums;
    }

    // The noise component has a part in every row, so any subset of the isoforms can be fitted.
    Fitted refit(const std::vector<double>& from) const {
        const LocusMatrix& all = fit_.matrix;
        LocusMatrix some{all.counts, {}, {}, {}};
        std::vector<std::size_t> columns;
        std::vector<double> start;
        for (std::size_t column = 0; column < all.columns(); ++column) {
            if (column < fit_.isoforms && !allowed_[isoform(column)]) continue;
            columns.push_back(column);
            start.push_back(from[column] + (column + 1 == all.columns() ? 1e-3 : 0));
            some.probabilities.insert(some.probabilities.end(), all.column(column),
                                      all.column(column) + all.rows());
            some.effective_lengths.push_back(all.effective_lengths[column]);
            some.genes.push_back(all.genes[column]);
        }
        const std::vector<double> shares = fit_em(some, {1, 0.05}, start).shares;
        Fitted found{std::vector<double>(all.columns())};
        const std::vector<double> totals = row_totals(some, shares);
        const double fragments = fit_.fragments();
        for (std::size_t at = 0; at < columns.size(); ++at) {
            found.shares[columns[at]] = shares[at];
            if (!all.log_odds.empty() && fragments * shares[at] > present)
                found.merit += all.log_odds[columns[at]];
        }
        for (std::size_t row = 0; row < totals.size(); ++row)
            found.merit += all.counts[row] * std::log(totals[row]);
        return found;
    }

    const LocusFit& fit_;
    const std::vector<EndForm>& forms_;
    std::vector<bool> allowed_;  // by isoform
    Fitted best_;
};

// In the largest library of long reads.
double misplaced_junctions(const Sample& sample) {
    std::size_t library = 0;
    while (!sample.library(library).long_reads) ++library;
    return 1 - sample.library(library).long_reads->wobble[0];
}

bool overlap(const Transcript& one, const Transcript& other) {
    return int(one.strand) * int(other.strand) >= 0 && shared_bases(one, other) > 0;
}

// For a known isoform that short reads call for, and long ones do not. Short reads take uneven
// coverage for isoforms that join the junctions of others anew. So where long reads have settled
// which exons go together, it must bring a junction, have reads on all of its junctions, and pass
// the test at the square of `p_value`. `long_reads` is by transcript of the locus.
double second_threshold(const Transcript& known, const ChainProposals& proposals,
                        const std::vector<std::int32_t>& transcripts,
                        const std::vector<double>& long_reads, double p_value) {
    double reads = 0;
    std::set<Interval> held;
    for (std::size_t at = 0; at < transcripts.size(); ++at) {
        const Transcript& other = proposals.annotation.transcripts[transcripts[at]];
        if (long_reads[at] == 0 || !overlap(known, other)) continue;
        reads += long_reads[at];
        for (const Interval& intron : introns_of(other)) held.insert(intron);
    }
    const std::vector<Interval> introns = introns_of(known);
    if (reads < enough_long_reads || introns.empty()) return chi_square_for(p_value);
    const auto is_held = [&](Interval intron) { return held.count(intron) > 0; };
    const auto is_read = [&](Interval intron) {
        return proposals.graph.find(known.contig, intron);
    };
    const bool supported = !std::all_of(introns.begin(), introns.end(), is_held) &&
                           std::all_of(introns.begin(), introns.end(), is_read);
    return supported ? chi_square_for(p_value * p_value) : HUGE_VAL;
}

LocusFindings prune_locus(const ChainProposals& proposals, const Sample& sample, std::int32_t locus,
                          double p_value) {
    const std::vector<std::int32_t>& transcripts = sample.reference().loci.loci[locus].transcripts;
    const std::vector<EndForm>& forms = sample.ends()[locus].parameters.forms;
    const auto is_known = [&](std::int32_t index) {
        return std::size_t(index) < proposals.graph.known_transcripts;
    };
    const auto transcript = [&](std::size_t at) -> const Transcript& {
        return proposals.annotation.transcripts[transcripts[at]];
    };
    LocusFindings found;
    std::copy_if(transcripts.begin(), transcripts.end(), std::back_inserter(found.known), is_known);
    const LocusFit of_all = sample.fit(locus);
    if (of_all.fragments() == 0) return found;

    std::vector<bool> allowed;
    for (const std::int32_t index : transcripts)
        allowed.push_back(proposals.supports[index].by_long_reads);
    std::vector<double> thresholds(transcripts.size(), chi_square_for(p_value));
    std::optional<Subset> fit(std::in_place, sample.long_reads()->fits()[locus], forms, allowed);
    std::vector<double> statistics = fit->eliminate(thresholds);
    if (sample.has_short_reads()) {
        const std::vector<double> long_reads = fit->reads();
        for (std::size_t at = 0; at < transcripts.size(); ++at) {
            allowed[at] = statistics[at] > 0;
            if (allowed[at] || !proposals.supports[transcripts[at]].by_short_reads) continue;
            if (is_known(transcripts[at]))
                thresholds[at] =
                    second_threshold(transcript(at), proposals, transcripts, long_reads, p_value);
            allowed[at] = std::isfinite(thresholds[at]);
        }
        statistics = fit.emplace(of_all, forms, allowed).eliminate(thresholds);
    }

    const double misread_share = gross_errors * misplaced_junctions(sample);
    const std::vector<double> reads = fit->reads(), rates = fit->rates();
    for (std::size_t at = 0; at < transcripts.size(); ++at) {
        if (statistics[at] == 0) continue;
        double overlapping = 1e-300;
        for (std::size_t other = 0; other < transcripts.size(); ++other) {
            if (rates[other] > 0 && overlap(transcript(at), transcript(other)))
                overlapping += rates[other];
        }
        const bool known = is_known(transcripts[at]);
        found.transcripts.push_back(transcript(at));
        Finding& finding = found.findings.emplace_back();
        finding.known = known ? transcripts[at] : Finding::novel;
        finding.statistic = statistics[at];
        finding.p_value = chi_square_tail(statistics[at]);
        finding.fragments = reads[at];
        finding.share = rates[at] / overlapping;
        const ChainProposals::Support& support = proposals.supports[transcripts[at]];
        const double by_errors =
            support.by_short_reads ? 0 : misread_share / std::max(finding.share, 1e-9);
        finding.confidence = known ? NAN : support.confidence / (1 + by_errors);
    }
    return found;
}

// Keeps as many new isoforms as have a mean chance of at most `fdr` of being false. Sure ones leave
// room for hopeless ones, which is not used.
void keep_confident(std::vector<LocusFindings>& loci, double fdr) {
    std::vector<double> doubts;
    for (const LocusFindings& locus : loci) {
        for (const Finding& finding : locus.findings) {
            if (finding.known == Finding::novel) doubts.push_back(1 - finding.confidence);
        }
    }
    std::sort(doubts.begin(), doubts.end());
    double room = 0, most = -1;
    for (auto first = doubts.begin(), last = first; first != doubts.end(); first = last) {
        last = std::upper_bound(first, doubts.end(), *first);
        room += double(last - first) * (fdr - *first);
        if (room < 0 || *first * *first > fdr) break;
        most = *first;
    }
    for (LocusFindings& locus : loci) {
        for (std::size_t at = locus.findings.size(); at-- > 0;) {
            const Finding& finding = locus.findings[at];
            if (finding.known != Finding::novel || 1 - finding.confidence <= most) continue;
            locus.findings.erase(locus.findings.begin() + std::ptrdiff_t(at));
            locus.transcripts.erase(locus.transcripts.begin() + std::ptrdiff_t(at));
        }
    }
}

}  // namespace

Catalogue prune_proposals(const ChainProposals& proposals, const Sample& sample, double p_value,
                          double fdr, const Executor& executor) {
    std::vector<LocusFindings> found(sample.ends().size());
    executor.for_each(found.size(), [&](std::size_t task) {
        const std::int32_t locus = sample.evidence().largest_first[task];
        found[locus] = prune_locus(proposals, sample, locus, p_value);
    });
    keep_confident(found, fdr);
    return {proposals.graph, proposals.annotation, std::move(found)};
}

}  // namespace pyiso
