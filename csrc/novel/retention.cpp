#include "novel/retention.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

namespace pyiso {
namespace {

constexpr std::size_t probes = 16;     // of the depth along an intron
constexpr double unspliced_range = 3;  // pre-mRNA differs by this factor between introns
constexpr double gene_spread = 2;      // the variance of genes' log pre-mRNA, over that of introns'
constexpr double unevenness = 5;       // the depth along one retained intron differs by this factor
constexpr double fragment_length = 200;   // depths this far apart are about independent
constexpr double least_deviations = 2.5;  // above what pre-mRNA could give
constexpr double least_depth = 5;         // above that of pre-mRNA
constexpr double least_use = 0.2;         // of the strongest junction that overlaps it
constexpr double least_spliced = 2;       // fragments; the intron must be one that is in use

struct Intron {
    Interval span;
    Strand strand;
    double spliced;
    double depth;  // the mean of the middle half
    double error;  // its standard error
    bool throughout;
};

double median(std::vector<double> values) {
    const auto middle = values.begin() + (values.size() - 1) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

// The depth of a gene's pre-mRNA, and the factor by which one of its introns may exceed that.
struct Unspliced {
    double depth, range;
};

// The median of the other introns. Each counts as far as it is spliced as often as this one, since
// the pre-mRNA of a main isoform need not reach the introns of a minor one. The contig's `usual`
// depth counts as one more. With few introns the gene's own level is in doubt, so the range widens.
Unspliced estimate_unspliced(const std::vector<const Intron*>& others, double spliced,
                             double usual) {
    std::vector<std::pair<double, double>> depths{{usual, 1}};  // each with its weight
    double introns = 1;
    for (const Intron* other : others)
        introns +=
            depths.emplace_back(other->depth, std::min(other->spliced / spliced, 1.0)).second;
    std::sort(depths.rbegin(), depths.rend());
    auto middle = depths.begin();
    for (double passed = middle->second; passed < introns / 2; passed += middle->second) ++middle;
    return {middle->first, std::pow(unspliced_range, std::sqrt(1 + gene_spread / introns))};
}

// The parts of the intron that are in no exon, but for one that retains it.
std::vector<Interval> bare_parts(Interval intron, Strand strand, const Hosts& hosts,
                                 const std::vector<Interval>& new_exons) {
    std::vector<Interval> exons{{intron.end, intron.end + 1}};
    for (const Transcript* transcript : hosts.near(intron, Strand::unknown)) {
        const std::optional<Anchor> first =
            find_anchor(*transcript, intron.start, intron.end, true);
        for (std::size_t at = first ? first->exon : transcript->exons.size();
             at < transcript->exons.size() && transcript->exons[at].start < intron.end; ++at) {
            const Interval exon = transcript->exons[at];
            const bool retains =
                exon.start < intron.start && intron.end < exon.end && transcript->strand == strand;
            if (!retains) exons.push_back(exon);
        }
    }
    for (auto exon = std::lower_bound(new_exons.begin(), new_exons.end(), intron);
         exon != new_exons.end() && exon->start < intron.end; ++exon)
        exons.push_back(*exon);
    std::vector<Interval> parts;
    std::int32_t from = intron.start;
    for (const Interval& exon : merged(std::move(exons))) {
        if (exon.start > from) parts.push_back({from, exon.start});
        from = exon.end;
    }
    return parts;
}

void measure(Intron& intron, const std::vector<Interval>& parts, const ReadProfile& profile) {
    std::int64_t length = 0, passed = 0;
    for (const Interval& part : parts) length += part.length();
    std::array<double, probes> depths;
    auto part = parts.begin();
    for (std::size_t at = 0; at < probes; ++at) {
        const auto offset = std::int64_t((2 * at + 1) * length / (2 * probes));
        while (offset >= passed + part->length()) passed += (part++)->length();
        depths[at] = double(profile.depth(std::int32_t(part->start + offset - passed)));
    }
    std::sort(depths.begin(), depths.end());
    intron.depth =
        std::accumulate(&depths[probes / 4], &depths[3 * probes / 4], 0.0) / (probes / 2);
    const double independent = std::min(1 + double(length) / fragment_length, double(probes));
    intron.error = std::sqrt(intron.depth / independent);
    const double lowest = std::min({depths[1], double(profile.depth(parts.front().start)),
                                    double(profile.depth(parts.back().end - 1))});
    intron.throughout = lowest > 0 && lowest * unevenness >= intron.depth;
}

// An intron that several genes have goes to the first.
std::map<std::int32_t, std::vector<Intron>> measure_by_gene(const std::vector<Junction>& junctions,
                                                            const ReadProfile& profile,
                                                            const Hosts& hosts,
                                                            const std::vector<Change>& chains) {
    std::vector<Interval> new_exons;
    for (const Change& chain : chains) {
        for (std::size_t at = 1; at < chain.introns.size(); ++at)
            new_exons.push_back({chain.introns[at - 1].end, chain.introns[at].start});
    }
    std::sort(new_exons.begin(), new_exons.end());
    std::map<std::int32_t, std::vector<Intron>> by_gene;
    for (const Junction& junction : junctions) {
        const std::vector<Interval> span{junction.intron};
        if (junction.support() < least_spliced || !hosts.structure().has_intron(span[0])) continue;
        stop_if_cancelled();
        const std::vector<const Transcript*> near = hosts.near(span[0], Strand::unknown);
        const Transcript& host = **std::find_if(
            near.begin(), near.end(), [&](const auto* one) { return has_introns(*one, span); });
        const std::vector<Interval> parts = bare_parts(span[0], host.strand, hosts, new_exons);
        if (parts.empty()) continue;
        Intron intron{span[0], host.strand, junction.support(), 0, 0, false};
        measure(intron, parts, profile);
        by_gene[host.gene].push_back(intron);
    }
    return by_gene;
}

}  // namespace

std::vector<Change> find_retention(const std::vector<Junction>& junctions,
                                   const ReadProfile& profile, const Hosts& hosts,
                                   const std::vector<Change>& chains,
                                   const LeastSupport& thresholds) {
    const auto by_gene = measure_by_gene(junctions, profile, hosts, chains);
    std::vector<double> ratios{0};
    for (const auto& [gene, introns] : by_gene) {
        for (const Intron& intron : introns) ratios.push_back(intron.depth / intron.spliced);
    }
    const double usual_ratio = median(std::move(ratios));

    std::vector<Change> changes;
    for (const auto& [gene, introns] : by_gene) {
        for (const Intron& intron : introns) {
            if (!intron.throughout) continue;
            double spliced = intron.spliced;
            std::vector<const Intron*> others;
            for (const Intron& other : introns) {
                if (other.span.end <= intron.span.start || intron.span.end <= other.span.start) {
                    others.push_back(&other);
                } else {
                    spliced = std::max(spliced, other.spliced);
                }
            }
            if (intron.spliced < least_use * spliced) continue;
            const Unspliced unspliced = estimate_unspliced(others, spliced, usual_ratio * spliced);
            const double excess = intron.depth - unspliced.depth;
            const double share = excess / (excess + spliced);
            if (intron.depth - least_deviations * intron.error >
                    unspliced.range * unspliced.depth &&
                excess >= least_depth && share >= thresholds.retained_share) {
                changes.push_back(
                    {intron.strand, {intron.span}, true, intron.span, false, false, excess, share});
            }
        }
    }
    return changes;
}

}  // namespace pyiso
