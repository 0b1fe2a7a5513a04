#include "quant/long/long_locus.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "infer/linear.hpp"
#include "model/row_merger.hpp"
#include "quant/stacking.hpp"

namespace pyiso {
namespace {

// Of the molecules of a form that ends at a peak, these end elsewhere, as the prior has it. With
// more, the annotated end would weigh on every read near it, and not only on the odds.
constexpr double stray_ends = 0.002;
constexpr std::size_t most_peaks[] = {3, 5};  // for an isoform's 5' end, and its 3' end
constexpr double least_peak_prior = 1e-4;
constexpr double fewest_reads = 2;       // at its peaks, for a form to be tried
constexpr double good_match = 0.01;      // beside the read's best
constexpr double negligible = 1e-5;      // beside a row's largest mass
constexpr std::int32_t shift_step = 32;  // so that reads outside peaks fall into few rows
constexpr std::int32_t shortest_exon = 16;
constexpr double noise_density = 1e-9;  // of a pair of ends; an isoform's is 1e-7 to 1e-3

// The change in the log likelihood if `share` goes from one column to another. `totals` are the
// rows' present probabilities.
double gain_of_moving(const LocusMatrix& matrix, const std::vector<double>& totals, double share,
                      std::size_t from, std::size_t to) {
    double gain = 0;
    for (std::size_t row = 0; row < totals.size(); ++row) {
        const double change =
            share * (matrix.probability(row, to) - matrix.probability(row, from)) / totals[row];
        if (change != 0) gain += matrix.counts[row] * std::log(std::max(1 + change, 1e-12));
    }
    return gain;
}

std::int32_t rounded(std::int32_t shift) {
    return std::int32_t(std::lround(double(shift) / shift_step)) * shift_step;
}

}  // namespace

void LongLocus::list_blocks(Path path, std::vector<Interval>& blocks) {
    blocks.resize(path.runs());
    for (std::size_t at = 0; at < blocks.size(); ++at) blocks[at] = path.block(at);
}

LongLocus::LongLocus(const LongReadSample& sample, std::int32_t locus, std::size_t most_paths)
    : sample_(sample), locus_(locus) {
    for (const std::int32_t index : sample.reference.loci.loci[locus].transcripts) {
        const Transcript& transcript = sample.reference.annotation.transcripts[index];
        forms_.push_back({std::uint32_t(isoforms_.size())});
        isoforms_.push_back({&transcript, transcript.length()});
    }
    match_reads(most_paths);
    for (const bool right : {false, true}) {
        std::vector<ReadEnd> ends;
        for (const Read& read : reads_) {
            if (read.end_match > read.first_match) ends.push_back({read.ends[right], read.count});
        }
        const Peaks& peaks = peaks_.emplace_back(std::move(ends));
        for (Read& read : reads_) read.peaks[right] = peaks.find(read.ends[right]);
    }
}

const Library& LongLocus::library(const Read& read) const {
    return sample_.libraries[read.counted->library];
}

// A locus's alignments err in the same way time after time, as where an exon is tiny. So however
// unlikely a read's best match is, it stands, and only competes with the other isoforms.
void LongLocus::match_reads(std::size_t most_paths) {
    const std::vector<std::uint32_t>& paths = sample_.evidence.by_locus[locus_];
    std::vector<Interval> blocks;
    for (std::size_t at = 0; at < paths.size(); at += paths.size() / most_paths + 1) {
        const CountedPath& counted = sample_.evidence.counts.paths[paths[at]];
        list_blocks(counted.path, blocks);
        const auto number = std::uint32_t(reads_.size()), first = std::uint32_t(matches_.size());
        Read& read = reads_.emplace_back(Read{&counted,
                                              double(counted.count),
                                              0,
                                              {blocks.front().start, blocks.back().end},
                                              {},
                                              first,
                                              first});
        for (const Interval& block : blocks) read.length += block.length();
        read.truncation = library(read).long_reads->truncation_at(read.length);
        double best = 0;
        for (std::uint32_t isoform = 0; isoform < isoforms_.size(); ++isoform) {
            const auto found = match_chain(blocks, isoforms_[isoform].transcript->exons,
                                           *library(read).long_reads);
            if (!found) continue;
            const double probability = std::max(found->probability, 1e-35);
            matches_.push_back(
                {number, isoform, float(probability), found->shifts, found->detached});
            best = std::max(best, probability);
        }
        read.end_match = std::uint32_t(matches_.size());
        for (std::uint32_t index = first; index < read.end_match; ++index) {
            Match& match = matches_[index];
            Isoform& isoform = isoforms_[match.isoform];
            match.probability = float(match.probability / best);
            if (match.probability >= good_match && !match.detached)
                isoform.matches.push_back(index);
            for (std::size_t side = isoform.priors.size(); side < 2; ++side) {
                isoform.priors.emplace_back(isoform.exon(side).length(),
                                            isoform.is_three_prime(side), sample_.end_prior);
            }
        }
    }
}

// The peaks that most of the isoform's reads could end at, allowing for their prior.
void LongLocus::propose_ends(Isoform& isoform, bool right) {
    const Peaks& peaks = peaks_[right];
    std::vector<double> reads(peaks.size()), shifts(peaks.size());
    for (const std::uint32_t index : isoform.matches) {
        const Match& match = matches_[index];
        const Read& read = reads_[match.read];
        const int peak = read.peaks[right];
        if (peak == Peaks::none) continue;
        const std::int32_t further = peaks.median(peak) - read.ends[right];
        reads[peak] += read.count;
        shifts[peak] += read.count * (match.shifts[right] + (right ? further : -further));
    }
    std::vector<End> found;
    for (std::size_t peak = 0; peak < peaks.size(); ++peak) {
        if (reads[peak] < fewest_reads) continue;
        const auto shift = std::int32_t(std::lround(shifts[peak] / reads[peak]));
        const double prior = isoform.priors[right].near(shift);
        if (prior >= least_peak_prior) found.push_back({int(peak), shift, prior});
    }
    const auto merit = [&](const End& end) { return reads[end.peak] * std::sqrt(end.prior); };
    std::stable_sort(found.begin(), found.end(),
                     [&](const End& one, const End& other) { return merit(one) > merit(other); });
    found.resize(std::min(found.size(), most_peaks[isoform.is_three_prime(right)]));
    isoform.ends[right].insert(isoform.ends[right].end(), found.begin(), found.end());
}

void LongLocus::propose_forms() {
    for (std::uint32_t number = 0; number < isoforms_.size(); ++number) {
        Isoform& isoform = isoforms_[number];
        if (isoform.matches.empty()) continue;
        for (const bool right : {false, true}) propose_ends(isoform, right);
        const std::size_t lefts = isoform.ends[0].size(), rights = isoform.ends[1].size();
        std::vector<double> reads(lefts * rights);
        for (const std::uint32_t index : isoform.matches) {
            const Read& read = reads_[matches_[index].read];
            std::size_t own[2] = {};
            for (const bool right : {false, true}) {
                for (std::size_t at = 1; at < isoform.ends[right].size(); ++at)
                    own[right] += at * (isoform.ends[right][at].peak == read.peaks[right]);
            }
            reads[own[0] * rights] += read.count;
            reads[own[1]] += read.count;
            if (own[0] && own[1]) reads[own[0] * rights + own[1]] += read.count;
        }
        for (std::uint32_t at = 1; at < reads.size(); ++at) {
            const std::array ends{std::uint32_t(at / rights), std::uint32_t(at % rights)};
            if (reads[at] >= fewest_reads) forms_.push_back({number, ends, reads[at]});
        }
    }
    for (std::uint32_t at = 0; at < forms_.size(); ++at)
        isoforms_[forms_[at].isoform].forms.push_back(at);
}

double LongLocus::log_odds(const Form& form) const {
    const Isoform& isoform = isoforms_[form.isoform];
    return std::log(isoform.ends[0][form.ends[0]].prior * isoform.ends[1][form.ends[1]].prior);
}

// Were that end of the isoform's molecules wherever the prior has it.
LongLocus::EndMass LongLocus::prior_mass(const Read& read, const Match& match, bool right) const {
    const int peak = read.peaks[right];
    const std::int32_t shift =
        peak == Peaks::none ? rounded(match.shifts[right])
                            : match.shifts[right] + (right ? 1 : -1) * (peaks_[right].median(peak) -
                                                                        read.ends[right]);
    const EndDistribution& prior = isoforms_[match.isoform].priors[right];
    return {prior.near(shift) / Peaks::width, prior.beyond(shift)};
}

// The chance that a read gets as far as it did is the same for every source, and is left out.
LongLocus::EndMass LongLocus::end_mass(const Read& read, const Match& match, bool right,
                                       const End& end, EndMass mass) const {
    const bool there = end.peak != Peaks::none && end.peak == read.peaks[right];
    // Only a peak that other reads tie to the isoform can claim a read beyond its annotated end.
    if (match.detached && match.shifts[right] > 0 && !there) return {0, 0};
    if (end.peak != Peaks::none) {
        mass.at_end = stray_ends * mass.at_end + (1 - stray_ends) * there / Peaks::width;
        mass.inside = stray_ends * mass.inside +
                      (1 - stray_ends) * (there ? 0.5 : match.shifts[right] < end.shift);
    }
    const Isoform& isoform = isoforms_[match.isoform];
    if (!isoform.is_three_prime(right)) return {mass.at_end, mass.inside * read.truncation};
    const double internal = library(read).long_reads->internal_starts;
    const double length = std::max(isoform.length + end.shift, Peaks::width);
    return {mass.at_end * (1 - internal), mass.inside * internal / length};
}

void LongLocus::weigh(const Read& read, const LocusModel& backgrounds,
                      std::vector<LocusModel::Entry>& entries) {
    const Path path = read.counted->path;
    entries.clear();
    for (std::uint32_t index = read.first_match; index < read.end_match; ++index) {
        const Match& match = matches_[index];
        const Isoform& isoform = isoforms_[match.isoform];
        for (const bool right : {false, true}) {
            const EndMass by_prior = prior_mass(read, match, right);
            end_masses_[right].clear();
            for (const End& end : isoform.ends[right])
                end_masses_[right].push_back(end_mass(read, match, right, end, by_prior).total());
        }
        const double common =
            long_effective_length * match.probability *
            library(read).orientation(isoform.transcript->strand, path.read1_reversed());
        for (const std::uint32_t form : isoform.forms) {
            const auto [left, right] = forms_[form].ends;
            entries.push_back({form, common * end_masses_[0][left] * end_masses_[1][right]});
        }
    }
    const std::vector<Source>& sources = backgrounds.sources();
    for (std::size_t at = isoforms_.size(); path.runs() == 1 && at < sources.size(); ++at) {
        const Run span = sources[at].runs[0];
        if (path.last() < span.first || path.first() > span.last) continue;
        const Library& own = library(read);
        entries.push_back({std::uint32_t(at - isoforms_.size() + forms_.size()),
                           long_effective_length * read.truncation *
                               own.orientation(sources[at].strand, path.read1_reversed()) /
                               backgrounds.segments().length(span)});
    }
    double largest = 0;
    for (const LocusModel::Entry& entry : entries) largest = std::max(largest, entry.mass);
    const auto is_negligible = [&](auto& entry) { return entry.mass <= negligible * largest; };
    entries.erase(std::remove_if(entries.begin(), entries.end(), is_negligible), entries.end());
}

LocusFit LongLocus::build(const LocusModel& backgrounds) {
    const std::vector<Source>& sources = backgrounds.sources();
    LocusFit fit;
    LocusMatrix& matrix = fit.matrix;
    fit.isoforms = forms_.size();
    fit.has_noise_column = true;
    for (const Form& form : forms_) matrix.genes.push_back(sources[form.isoform].gene);
    matrix.genes.resize(forms_.size() + sources.size() - isoforms_.size() + 1,
                        LocusMatrix::background);
    matrix.effective_lengths.assign(matrix.genes.size(), long_effective_length);

    RowMerger merger(default_merge_tolerance);
    std::vector<LocusModel::Entry> entries;
    for (const Read& read : reads_) {
        const Path path = read.counted->path;
        weigh(read, backgrounds, entries);
        const auto is_in_sense = [&](const LocusModel::Entry& entry) {
            const std::size_t source = entry.source < forms_.size()
                                           ? forms_[entry.source].isoform
                                           : entry.source - forms_.size() + isoforms_.size();
            return library(read).orientation(sources[source].strand, path.read1_reversed()) >= 0.5;
        };
        if (entries.empty() && backgrounds.in_flank(path)) {
            fit.intergenic += read.count;
        } else if (!entries.empty() && std::none_of(entries.begin(), entries.end(), is_in_sense)) {
            fit.wrong_strand += read.count;
        } else {
            entries.push_back(
                {std::uint32_t(matrix.columns() - 1), long_effective_length * noise_density});
            const std::uint32_t row = merger.add(entries, read.count).row;
            matrix.counts.resize(merger.rows());
            matrix.counts[row] += read.count;
            check_locus_size(merger.rows(), isoforms_.size());
        }
    }
    matrix.probabilities = merger.probabilities(matrix.effective_lengths);
    fit.maximise(0.1);
    return fit;
}

// The best fit ignores the forms' odds, and a sampler that starts from it is slow to move all of a
// form's reads to another. So where that makes them much more probable, it is done here.
std::vector<bool> LongLocus::find_outdone(LocusFit& fit) const {
    constexpr double decisive = 3.5;  // nats
    const LocusMatrix& matrix = fit.matrix;
    std::vector<double>& shares = fit.shares;
    std::vector<bool> outdone(forms_.size());
    std::vector<double> totals = row_totals(matrix, shares), ratios(totals.size());
    const double present = 0.5 / fit.fragments();
    for (std::size_t form = 0; form < forms_.size(); ++form) {
        if (shares[form] < present || log_odds(forms_[form]) > -decisive) continue;
        for (std::size_t row = 0; row < ratios.size(); ++row)
            ratios[row] = matrix.counts[row] / totals[row];
        const double* own = matrix.column(form);
        const double own_slope = dot(own, ratios.data(), ratios.size());
        std::size_t best = form;
        double most = decisive;
        for (std::size_t other = 0; other < forms_.size(); ++other) {
            const double* column = matrix.column(other);
            double gain =
                (shares[other] < present ? log_odds(forms_[other]) : 0) - log_odds(forms_[form]);
            // The likelihood is concave, so its slope gives a bound.
            if (other == form || outdone[other] ||
                gain + shares[form] * (dot(column, ratios.data(), ratios.size()) - own_slope) <
                    most)
                continue;
            gain += gain_of_moving(matrix, totals, shares[form], form, other);
            if (gain > most) std::tie(most, best) = std::pair(gain, other);
        }
        if (best == form) continue;
        outdone[form] = true;
        shares[best] += std::exchange(shares[form], 0);
        totals = row_totals(matrix, shares);
    }
    return outdone;
}

// A rival must be able to take a fair part of the reads at its peaks before its odds and the
// likelihood's slope have cost it a few nats. Forms before `first` all stay.
void LongLocus::keep_likely_forms(std::size_t first, bool with_rivals, LocusFit& fit) {
    constexpr double fair_part = 0.1, affordable = 7;
    const std::vector<bool> outdone = find_outdone(fit);
    const LocusMatrix all = std::move(fit.matrix);
    const double reads = std::accumulate(all.counts.begin(), all.counts.end(), 1e-9);
    std::vector<double> ratios = row_totals(all, fit.shares);
    for (std::size_t row = 0; row < all.rows(); ++row)
        ratios[row] = all.counts[row] / (reads * ratios[row]);

    std::vector<std::size_t> kept;
    std::vector<Form> forms;
    fit.matrix = {};
    for (std::size_t column = 0; column < all.columns(); ++column) {
        if (column >= first && column < forms_.size() && reads * fit.shares[column] < 0.5) {
            const Form& form = forms_[column];
            const double slope = 1 - dot(all.column(column), ratios.data(), all.rows());
            const double cost =
                slope * std::max(fair_part * form.reads, fewest_reads) - log_odds(form);
            if (!with_rivals || cost > affordable || outdone[column]) continue;
        }
        kept.push_back(column);
        if (column < forms_.size()) forms.push_back(forms_[column]);
        fit.matrix.genes.push_back(all.genes[column]);
    }
    forms_ = std::move(forms);
    fit.isoforms = forms_.size();
    fit.shares.clear();
    fit.weights.assign(kept.size(), 1);
    fit.matrix.effective_lengths.assign(kept.size(), long_effective_length);

    RowMerger merger(default_merge_tolerance);
    std::vector<LocusModel::Entry> entries;
    for (std::size_t row = 0; row < all.rows(); ++row) {
        entries.clear();
        for (std::uint32_t at = 0; at < kept.size(); ++at) {
            if (const double mass = all.probability(row, kept[at]); mass > 0)
                entries.push_back({at, mass});
        }
        const std::uint32_t merged = merger.add(entries, all.counts[row]).row;
        fit.matrix.counts.resize(merger.rows());
        fit.matrix.counts[merged] += all.counts[row];
    }
    fit.matrix.probabilities = merger.probabilities(fit.matrix.effective_lengths);
    fit.maximise(0.1);
}

// Such a form's site is the likeliest of those that its reads show.
void LongLocus::set_annotated_ends(FittedEnds& ends) const {
    LocusParameters& parameters = ends.parameters;
    for (std::uint32_t number = 0; number < isoforms_.size(); ++number) {
        const Isoform& isoform = isoforms_[number];
        parameters.forms.push_back({number, {2 * number, 2 * number + 1}});
        for (const bool right : {false, true}) {
            std::int32_t site = right ? isoform.exon(right).end : isoform.exon(right).start;
            double best = least_peak_prior;
            for (const std::uint32_t index : isoform.matches) {
                if (!isoform.is_three_prime(right)) break;
                const double prior = isoform.priors[right].near(matches_[index].shifts[right]);
                if (prior > best)
                    std::tie(best, site) =
                        std::pair(prior, reads_[matches_[index].read].ends[right]);
            }
            parameters.ends.emplace_back();
            ends.sites.push_back({{site, 1, 0}});
        }
    }
}

void LongLocus::add_peak_forms(FittedEnds& ends) const {
    LocusParameters& parameters = ends.parameters;
    const Segments& segments = sample_.reference.segments;
    const Run reach = sample_.reference.loci.loci[locus_].reach;
    for (std::size_t at = parameters.forms.size(); at < forms_.size(); ++at) {
        const Isoform& isoform = isoforms_[forms_[at].isoform];
        EndForm form = parameters.forms[forms_[at].isoform];
        form.log_odds = float(log_odds(forms_[at]));
        for (const bool right : {false, true}) {
            const End& end = isoform.ends[right][forms_[at].ends[right]];
            if (end.peak == Peaks::none) continue;
            const Interval exon = isoform.exon(right);
            const std::int32_t room = right ? segments.end(reach.last) - exon.end
                                            : exon.start - segments.start(reach.first);
            const std::int32_t shift =
                std::clamp(end.shift, std::min(shortest_exon - exon.length(), 0), room);
            form.ends[right] = std::uint32_t(parameters.ends.size());
            parameters.ends.push_back({{{shift, 1}}, std::max(shift, 0)});
            ends.sites.push_back({{peaks_[right].median(end.peak), 1, 0}});
        }
        parameters.forms.push_back(form);
    }
}

LocusFit LongLocus::fit(const SampleModel& model, bool with_rivals, FittedEnds& ends) {
    std::vector<EndForm>& forms = ends.parameters.forms;
    if (forms.empty() && !matches_.empty()) set_annotated_ends(ends);
    for (std::size_t at = forms_.size(); at < forms.size(); ++at)
        forms_.push_back({forms[at].isoform});
    const std::size_t without_peaks = forms_.size();
    propose_forms();
    LocusFit fit = build(
        {model, sample_.reference.loci, locus_, nullptr, std::vector<bool>(isoforms_.size())});
    keep_likely_forms(without_peaks, with_rivals, fit);
    if (forms.empty()) return fit;
    add_peak_forms(ends);
    for (const EndForm& form : forms) fit.matrix.log_odds.push_back(form.log_odds);
    fit.matrix.log_odds.resize(fit.matrix.columns());
    return fit;
}

}  // namespace pyiso
