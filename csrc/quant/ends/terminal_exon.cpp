#include "quant/ends/terminal_exon.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "infer/linear.hpp"

namespace pyiso {
namespace {

// With fewer expected fragments between the innermost and the outermost shift, the prior stands.
constexpr double least_fragments = 0.1;
// Overdispersion acts on stretches of about this many bases. Sites closer than that are one site.
constexpr double correlation_length = 150;
// Coverage follows the model least well near ends, which adds this to its overdispersion. And each
// end is fitted as if the rates and the other ends were known, which overstates its evidence.
constexpr double error_near_ends = 0.03, tempering = 0.7;
constexpr std::size_t most_sites = 4;
constexpr double least_site_share = 0.05;
// A fitted end leaves out this much of the posterior's outer tail, and joins neighbouring shifts
// until they hold this many bases times their share.
constexpr double dropped_tail = 0.005, joined_bases = 6;
constexpr double as_annotated = 0.93;  // with this probability, an end is taken to be just that

std::size_t median(const std::vector<double>& posterior) {
    std::size_t at = 0;
    for (double sum = posterior[0]; sum < 0.5 && at + 1 < posterior.size();) sum += posterior[++at];
    return at;
}

// The mean and the SD of some values.
template <class Values>
std::pair<double, double> moments(const std::vector<double>& shares, const Values& values) {
    double mean = 0, squares = 0;
    for (std::size_t at = 0; at < shares.size(); ++at) {
        mean += shares[at] * values[at];
        squares += shares[at] * values[at] * values[at];
    }
    return {mean, std::sqrt(std::max(squares - mean * mean, 0.0))};
}

}  // namespace

struct TerminalExon::Tail {
    Tail(const TerminalExon& exon, const std::vector<double>& by_shift)
        : partials(exon.partials_.data()), values(by_shift), sums(by_shift.size() + 1) {
        std::partial_sum(values.rbegin(), values.rend(), sums.rbegin() + 1);
    }

    // The share of a row's fragments that molecules give whose shifts are distributed so.
    double reaching(const Reached& row) const {
        double sum = sums[row.to];
        for (std::size_t at = row.from; at < row.to; ++at)
            sum += values[at] * partials[row.partial + at - row.from];
        return sum;
    }

    const float* partials;
    const std::vector<double>& values;
    std::vector<double> sums;
};

TerminalExon::TerminalExon(Interval exon, bool right, bool three_prime, Range room,
                           const EndPrior& prior)
    : edge_(right ? exon.end : exon.start),
      right_(right),
      three_prime_(three_prime),
      splits_(three_prime && exon.length() >= 2 * correlation_length),
      shifts_(room.low, room.high),
      second_site_(prior.second_site),
      evidence_{EndPrior::kind(three_prime, exon.length()), {}} {
    prior_ = shifts_.prior(prior.weights[evidence_.kind]);
    sites_.push_back({1, prior_});
}

// Between two shifts, the bias is that of a typical fragment which ends there.
void TerminalExon::add_isoform(const LocusModel& model, std::uint32_t source) {
    const Source& isoform = model.sources()[source];
    const FragmentLengths& lengths = model.sample().library.lengths;
    const Bias& bias = model.sample().bias;
    const Interval annotated = isoform.annotated;
    const auto places = [&](std::size_t at) {
        return lengths.places(annotated.length() + shifts_[at], 1, lengths.longest());
    };
    std::vector<float> gains(shifts_.size());
    for (std::size_t at = 1; at < gains.size(); ++at) {
        const std::int32_t shift = (shifts_[at - 1] + shifts_[at]) / 2;
        const std::int32_t size =
            std::min(std::int32_t(lengths.mean()), annotated.length() + shift);
        const std::int32_t start = right_ ? annotated.end + shift - size : annotated.start - shift;
        double weight = isoform.molecule.start_weight(start, start + size);
        if (bias.has_gc()) weight *= bias.gc_weight(isoform.gc_share(start, start + size));
        if (bias.has_sequence()) {
            const std::int32_t step = shifts_[at] - shifts_[at - 1];
            std::array<float, 2> means;
            for (const bool right : {false, true}) {
                const std::int32_t reach = (right == right_ ? step : size / 2) / 2;
                means[right == (isoform.strand == Strand::forward)] = isoform.sequence_weight(
                    right, Range{-reach, reach} + (right ? start + size - 1 : start));
            }
            weight *= bias.response_weight(means);
        }
        gains[at] = gains[at - 1] + float(weight * (places(at) - places(at - 1)));
    }
    const float at_annotated = gains[shifts_.annotated()];
    for (float& gain : gains) gain -= at_annotated;
    isoforms_.push_back({source, std::move(gains)});
}

void TerminalExon::add_entry(std::uint32_t row, std::uint32_t entry, const Overhang& overhang) {
    if (entries_.empty()) {
        constexpr std::size_t usual = 32;
        entries_.reserve(usual);
        reached_.reserve(usual);
        partials_.reserve(4 * usual);
    }
    entries_.push_back(entry);
    if (reached_.empty() || reached_.back().row != row || overhang.range.low != last_overhang_) {
        last_overhang_ = overhang.range.low;
        const std::size_t from = shifts_.first_from(overhang.range.low);
        const auto partial = std::uint32_t(partials_.size());
        std::size_t to = from;
        for (double share; to < shifts_.size() && (share = overhang.within(shifts_[to])) < 0.995;
             ++to)
            partials_.push_back(float(share));
        reached_.push_back({row, 0, std::uint16_t(from), std::uint16_t(to), partial});
    }
    reached_.back().end_entry = std::uint32_t(entries_.size());
}

void TerminalExon::apply(WorkingFit& fit) {
    if (sites_.size() > 1) {
        mixture_.assign(shifts_.size(), 0);
        for (const Site& site : sites_) {
            for (std::size_t at = 0; at < mixture_.size(); ++at)
                mixture_[at] += site.share * site.posterior[at];
        }
    }
    const std::vector<double>& shares = mixture();
    const Tail tail(*this, shares);
    std::size_t at = 0;
    for (Reached& row : reached_) {
        row.factor = float(tail.reaching(row));
        for (; at < row.end_entry; ++at) fit.set_factor(row.row, entries_[at], right_, row.factor);
    }
    for (Isoform& isoform : isoforms_) {
        const double gain =
            std::inner_product(shares.begin(), shares.end(), isoform.gains.begin(), 0.0);
        fit.effective_lengths[isoform.source] += gain - isoform.gain;
        isoform.gain = gain;
    }
}

// Brings `own` and `costs_` up to the fit's rates. Returns what a fragment counts for, at the depth
// where the isoforms' fragments lie; or 0 if too few are expected to learn from.
double TerminalExon::gather(const WorkingFit& fit, CountVariance variance) {
    costs_.assign(shifts_.size(), 0);
    double rate = 0;
    for (const Isoform& isoform : isoforms_) {
        const double own_rate = fit.rates[isoform.source];
        const double annotated = fit.effective_lengths[isoform.source] - isoform.gain;
        for (std::size_t at = 0; at < costs_.size(); ++at)
            costs_[at] += own_rate * (annotated + isoform.gains[at]);
        rate += own_rate;
    }
    if (costs_.back() - costs_.front() < least_fragments) return 0;
    double assigned = 1, depth = rate;
    std::size_t at = 0;
    for (Reached& row : reached_) {
        row.own = 0;
        for (; at < row.end_entry; ++at) {
            const WorkingFit::Entry& entry = fit.entries[entries_[at]];
            row.own += float(fit.rates[entry.source]) * entry.whole * entry.factors[!right_];
        }
        const WorkingFit::Row& seen = fit.rows[row.row];
        assigned += seen.count * row.own * row.factor / seen.expected;
        depth += seen.count * row.factor * rate;
    }
    variance.overdispersion += error_near_ends;
    return tempering * variance.weight(correlation_length / 2 * depth / assigned);
}

void TerminalExon::update_site(Site& site, const WorkingFit& fit, double weight) {
    const Tail present(*this, site.posterior);
    // The log-likelihood at a shift is its own term, and the steps at it and before it.
    std::vector<double> terms(shifts_.size()), steps(shifts_.size() + 1);
    for (const Reached& row : reached_) {
        const WorkingFit::Row& seen = fit.rows[row.row];
        const double own = site.share * row.own;
        const double factor = sites_.size() == 1 ? row.factor : present.reaching(row);
        const auto ratio = float(own / std::max(seen.expected - own * factor, fit.noise));
        const auto gain = [&](float share) { return seen.count * std::log(1 + ratio * share); };
        for (std::size_t at = row.from; at < row.to; ++at)
            terms[at] += gain(partials_[row.partial + at - row.from]);
        steps[row.to] += gain(1);
    }
    double climbed = 0;
    for (std::size_t at = 0; at < terms.size(); ++at)
        terms[at] = weight * (terms[at] + (climbed += steps[at]) - site.share * costs_[at]);
    const double best = *std::max_element(terms.begin(), terms.end());
    for (std::size_t at = 0; at < terms.size(); ++at) {
        terms[at] = std::exp(float(terms[at] - best));
        site.posterior[at] = terms[at] * (prior_[at] + 1e-12);
    }
    normalise(site.posterior);
    // The annotation describes the outermost site, if any.
    if (&site == &sites_.back()) evidence_.likelihoods = shifts_.marginals(terms);
}

// A step of Newton's method on each site's share, against the others together.
void TerminalExon::update_shares(const WorkingFit& fit, double weight) {
    const std::vector<double>& all = mixture();
    const double cost = dot(all.data(), costs_.data(), all.size());
    for (Site& site : sites_) {
        const Tail tail(*this, site.posterior);
        double slope = cost - dot(site.posterior.data(), costs_.data(), all.size()), curvature = 0;
        for (const Reached& row : reached_) {
            const WorkingFit::Row& seen = fit.rows[row.row];
            const double change = row.own * (tail.reaching(row) - row.factor) / seen.expected;
            slope += seen.count * change;
            curvature += seen.count * change * change;
        }
        const double rest = 1 - site.share;
        site.share_sd = rest / std::sqrt(weight * curvature + 12);
        const double step = rest * slope / (curvature + 12 / weight);
        site.share += std::clamp(step, -site.share / 2, rest / 2);
    }
    const auto is_rare = [](const Site& site) { return site.share < least_site_share / 2; };
    sites_.erase(std::remove_if(sites_.begin(), sites_.end(), is_rare), sites_.end());
    double total = 0;
    for (const Site& site : sites_) total += site.share;
    for (Site& site : sites_) site.share /= total;
}

// A score test for moving some molecules to each shift, with the isoforms' level left free.
// Laplace's approximation turns it into a Bayes factor, under a flat prior on their share.
void TerminalExon::try_split(const WorkingFit& fit, double weight) {
    struct Sums {  // over rows, by the share c of their fragments that a shift gives
        double slope = 0, squares = 0, products = 0;
    };
    const std::vector<double>& all = mixture();
    const double cost = dot(all.data(), costs_.data(), all.size());
    std::vector<Sums> terms(all.size()), steps(all.size() + 1);
    double assigned = 0, information = 0;  // those of the present sites
    for (const Reached& row : reached_) {
        const WorkingFit::Row& seen = fit.rows[row.row];
        const double ratio = row.own / seen.expected, present = ratio * row.factor;
        const auto add = [&](Sums& sums, double share) {
            sums.slope += seen.count * ratio * share;
            sums.squares += seen.count * ratio * share * ratio * share;
            sums.products += seen.count * ratio * share * present;
        };
        for (std::size_t at = row.from; at < row.to; ++at)
            add(terms[at], partials_[row.partial + at - row.from]);
        add(steps[row.to], 1);
        assigned += seen.count * present;
        information += seen.count * present * present;
    }
    if (assigned * weight < 5) return;

    const double of_level = information * std::max(cost / assigned, 1.0);
    const std::vector<double> prior = shifts_.prior({0, 0, 0, 0, 0.8, 0.2});
    Site found{0, std::vector<double>(all.size())};
    std::vector<std::int32_t> taken;
    for (const Site& site : sites_) taken.push_back(shifts_[median(site.posterior)]);
    Sums climbed;
    for (std::size_t at = 0; at < all.size(); ++at) {
        climbed = {climbed.slope + steps[at].slope, climbed.squares + steps[at].squares,
                   climbed.products + steps[at].products};
        const auto is_near = [&](std::int32_t shift) {
            return std::abs(shift - shifts_[at]) < correlation_length;
        };
        if (std::any_of(taken.begin(), taken.end(), is_near)) continue;
        const double products = climbed.products + terms[at].products;
        const double slope = climbed.slope + terms[at].slope - assigned - (costs_[at] - cost);
        const double curvature = climbed.squares + terms[at].squares - 2 * products + information -
                                 std::pow(products - information, 2) / of_level;
        const double share = std::clamp(slope / std::max(curvature, 1e-9), least_site_share, 0.8);
        const double gain = weight * share * (slope - share * curvature / 2);
        const double width =
            std::min(std::sqrt(2 * M_PI / std::max(weight * curvature, 1e-9)), 1.0);
        found.posterior[at] = prior[at] * width * std::exp(std::min(gain, 300.0));
        found.share += share * found.posterior[at];
    }
    const double bayes_factor =
        std::accumulate(found.posterior.begin(), found.posterior.end(), 0.0);
    if (sites_.size() == 1) evidence_.second_site = bayes_factor;
    if (bayes_factor * second_site_ <= 1 - second_site_) return;
    found.share /= normalise(found.posterior);
    for (Site& site : sites_) site.share *= 1 - found.share;
    const auto is_inside = [&](const Site& site) {
        return median(site.posterior) < median(found.posterior);
    };
    sites_.insert(std::partition_point(sites_.begin(), sites_.end(), is_inside), std::move(found));
}

double TerminalExon::update(WorkingFit& fit, CountVariance variance, bool may_split) {
    const double weight = gather(fit, variance);
    if (weight == 0) {
        if (!std::exchange(informed_, false)) return 0;
        sites_.assign(1, {1, prior_});
        apply(fit);
        return 0;
    }
    const std::vector<double> before = mixture();
    informed_ = true;
    if (sites_.size() > 1) {
        update_shares(fit, weight);
        apply(fit);
    }
    for (Site& site : sites_) {
        update_site(site, fit, weight);
        apply(fit);
    }
    if (may_split && splits_ && sites_.size() < most_sites) {
        const std::size_t known = sites_.size();
        try_split(fit, weight);
        if (sites_.size() > known) apply(fit);
    }
    const std::vector<double>& after = mixture();
    double difference = 0, moved = 0;
    for (std::size_t at = 0; at < after.size(); ++at)
        moved = std::max(moved, std::abs(difference += after[at] - before[at]));
    return moved;
}

TranscriptEnd TerminalExon::simplified(const std::vector<double>& shares) const {
    if (shares[shifts_.annotated()] > as_annotated) return {};
    std::size_t first = 0, last = shares.size() - 1;
    for (double tail = shares[first]; tail < dropped_tail;) tail += shares[++first];
    for (double tail = shares[last]; tail < dropped_tail;) tail += shares[--last];
    const double total = std::accumulate(&shares[first], &shares[last] + 1, 0.0);
    TranscriptEnd end{{}, 0};
    end.sites.reserve(last - first + 1);
    while (first <= last) {
        const std::int32_t from = shifts_[first];
        double share = 0, moment = 0;
        do {
            share += shares[first];
            moment += shares[first] * shifts_[first];
        } while (++first <= last &&
                 (share + shares[first]) * (shifts_[first] - from) < joined_bases);
        if (share > 1e-6)
            end.sites.push_back({std::int32_t(std::lround(moment / share)), float(share / total)});
    }
    end.sites.shrink_to_fit();
    end.reach = std::max(end.sites.back().shift, 0);
    return end;
}

std::vector<CleavageSite> TerminalExon::sites() const {
    std::vector<CleavageSite> found;
    for (const Site& site : sites_) {
        found.push_back({position(shifts_[median(site.posterior)]), float(site.share),
                         sites_.size() > 1 ? float(site.share_sd) : 0});
    }
    return found;
}

double TerminalExon::divergence() const {
    double sum = 0;
    for (std::size_t at = 0; informed_ && at < prior_.size(); ++at) {
        const double share = sites_.back().posterior[at];
        if (share > 1e-4) sum += share * std::log(share / (prior_[at] + 1e-12));
    }
    return std::max(sum, 0.0);
}

double TerminalExon::doubt(std::uint32_t source) const {
    if (sites_.size() == 1 && sites_[0].posterior[shifts_.annotated()] > as_annotated) return 0;
    const Isoform& isoform =
        *std::find_if(isoforms_.begin(), isoforms_.end(),
                      [&](const Isoform& one) { return one.source == source; });
    double variance = 0;
    for (const Site& site : sites_) {
        const auto [mean, sd] = moments(site.posterior, isoform.gains);
        variance += std::pow(site.share * sd, 2);
        if (sites_.size() > 1)
            variance += std::pow(site.share_sd * (mean - isoform.gain) / (1 - site.share), 2) / 2;
    }
    return std::sqrt(variance);
}

double TerminalExon::rate(const WorkingFit& fit) const {
    double sum = 0;
    for (const Isoform& isoform : isoforms_) sum += fit.rates[isoform.source];
    return sum;
}

void TerminalExon::list_known_ends(const WorkingFit& fit, std::vector<KnownEnd>& known) const {
    constexpr double least = 2;  // fragments that end near it
    for (const Site& site : sites_) {
        const double own_rate = site.share * rate(fit);
        if (!informed_ || own_rate * correlation_length < least) continue;
        const auto [mean, sd] = moments(site.posterior, shifts_);
        if (sd < correlation_length) known.push_back({position(std::int32_t(mean)), sd, own_rate});
    }
}

// A rival must have some prior probability, and be able to take a fair part of the molecules that
// end there before the likelihood's slope has cost it a few nats.
std::vector<RivalEnd> TerminalExon::find_rivals(const WorkingFit& fit, CountVariance variance,
                                                std::vector<KnownEnd> known) const {
    constexpr double least_prior = 0.003, fair_part = 0.25, affordable = 3, least_sd = 30;
    std::vector<RivalEnd> rivals;
    std::vector<double> taken = mixture();
    std::vector<double> shares;
    if (informed_) known.insert(known.begin(), {edge_, 2 * least_sd, rate(fit)});
    for (const KnownEnd& end : known) {
        const std::int32_t centre = right_ ? end.position - edge_ : edge_ - end.position;
        const double sd = std::hypot(end.sd, least_sd);
        if (centre + 3 * sd < retreat() || centre - 3 * sd > reach()) continue;
        shares.assign(shifts_.size(), 0);
        double covered = 0;
        for (std::size_t at = shifts_.first_from(centre - std::int32_t(3 * sd));
             at < shares.size() && shifts_[at] < centre + 3 * sd; ++at) {
            const double near = std::exp(float(-std::pow((shifts_[at] - centre) / sd, 2) / 2));
            shares[at] = prior_[at] * near;
            covered += taken[at] * near;
        }
        const double prior = std::accumulate(shares.begin(), shares.end(), 0.0);
        if (prior < least_prior || covered > 0.25) continue;
        normalise(shares);

        const Tail tail(*this, shares);
        std::vector<float> scores = fit.scores;
        std::size_t at = 0;
        for (const Reached& row : reached_) {
            const WorkingFit::Row& seen = fit.rows[row.row];
            const double change = seen.count * (tail.reaching(row) - row.factor) / seen.expected;
            for (; at < row.end_entry; ++at) {
                const WorkingFit::Entry& entry = fit.entries[entries_[at]];
                scores[entry.source] += float(change * entry.whole * entry.factors[!right_]);
            }
        }
        RivalEnd rival{{}, {position(shifts_[median(shares)]), 1, 0}, std::log(prior), {}};
        for (const Isoform& isoform : isoforms_) {
            const double length = fit.effective_lengths[isoform.source] - isoform.gain +
                                  moments(shares, isoform.gains).first;
            const double loss = fair_part * end.rate * (length - scores[isoform.source]);
            if (loss * variance.weight(correlation_length * end.rate) < affordable)
                rival.isoforms.push_back(isoform.source);
        }
        if (rival.isoforms.empty()) continue;
        for (at = 0; at < taken.size(); ++at) taken[at] += shares[at];
        rival.end = simplified(shares);
        rivals.push_back(std::move(rival));
    }
    return rivals;
}

}  // namespace pyiso
