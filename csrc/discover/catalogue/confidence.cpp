// The chance that a new isoform is right, and the choice of those that are reported.
#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "discover/catalogue/catalogue.hpp"

namespace pyiso {
namespace {

// A logistic regression, fitted to samples with known truth. Evidence enters by its inverse
// hyperbolic sine, since the model's own errors give log-likelihood ratios heavy tails. The more
// uneven the coverage, the less is believed of an isoform that needs it.
double log_odds(const Finding& finding, double variant_share, double unevenness) {
    const Traits& traits = *finding.traits;
    const double kind = traits.is_variant
                            ? std::log(variant_share)
                            : unevenness * std::log(1 - variant_share * traits.has_host);
    const std::pair<double, double> terms[] = {
        {-1.9, 1},
        {0.43, std::asinh(traits.lead) + std::asinh(finding.statistic / 2)},
        {-0.5,
         std::log(std::max(traits.junctions, 1)) + unevenness * std::log1p(traits.neighbours)},
        {5.1, traits.is_variant},
        {2.9, kind - unevenness * traits.rests_on_coverage()}};
    double sum = 0;
    for (const auto& [weight, value] : terms) sum += weight * value;
    return std::isnan(sum) ? -HUGE_VAL : sum;
}

// Of the new isoforms that are beyond doubt, by Laplace's rule. Where the annotation lacks only
// rare variants of its isoforms, anything else is likely to be an error of the model, and the
// reverse.
double learn_variant_share(const std::vector<Finding*>& novel) {
    double variants = 1, all = 2;
    for (const Finding* finding : novel) {
        const bool sure = finding->traits->has_own_junction && finding->statistic > 40;
        variants += sure && finding->traits->is_variant;
        all += sure;
    }
    return variants / all;
}

// A displaced isoform returns if the new ones that took its reads are not reported: always if most
// of its splicing would be missing, and else the sooner, the more uneven the coverage. A minor one
// of a few fragments needs reads on all its junctions.
void drop_unreported(LocusFindings& locus, const SpliceGraph& graph, double unevenness,
                     bool keeps_new) {
    std::set<Interval> held;
    std::size_t kept = 0;
    double unreported = 0;  // fragments
    for (std::size_t at = 0; at < locus.findings.size(); ++at) {
        Finding& finding = locus.findings[at];
        const std::vector<Interval> introns = introns_of(locus.transcripts[at]);
        double missed = 0, all = 0, least = HUGE_VAL;  // fragments across its junctions
        for (const Interval& span : introns) {
            const SpliceGraph::Intron* seen = graph.find(locus.transcripts[at].contig, span);
            const double support = seen ? seen->support : 0;
            all += support;
            missed += held.count(span) ? 0 : support;
            least = std::min(least, support);
        }
        const double freed = std::min(unreported / finding.fragments, 1.0);
        if (finding.known == Finding::novel) {
            unreported += finding.reported ? 0 : finding.fragments;
        } else if (!finding.reported) {
            finding.reported = 2 * freed * unevenness > 1 || (freed > 0 && 2 * missed > all) ||
                               missed * unevenness > 2 * sure_fragments;
        } else if (least == 0 && finding.fragments < sure_fragments) {
            finding.reported = 2 * finding.share > 1;
        }
        if (!finding.reported && !(keeps_new && finding.traits)) continue;
        if (finding.reported) held.insert(introns.begin(), introns.end());
        std::swap(locus.transcripts[kept], locus.transcripts[at]);
        std::swap(locus.findings[kept++], finding);
    }
    locus.transcripts.resize(kept);
    locus.findings.resize(kept);
}

}  // namespace

void control_false_discoveries(std::vector<LocusFindings>& loci, const SpliceGraph& graph,
                               double overdispersion, const SelectionOptions& options) {
    const double fdr = options.fdr;
    std::vector<Finding*> novel;
    for (LocusFindings& locus : loci) {
        for (Finding& finding : locus.findings) {
            if (finding.traits) novel.push_back(&finding);
        }
    }
    const double unevenness = overdispersion / (overdispersion + 0.03);
    const double variant_share = learn_variant_share(novel);
    for (Finding* finding : novel)
        finding->confidence = finding->traits->ceiling /
                              (1 + std::exp(-log_odds(*finding, variant_share, unevenness)));
    std::stable_sort(novel.begin(), novel.end(),
                     [](auto* one, auto* other) { return one->confidence > other->confidence; });
    // Sure isoforms leave room for hopeless ones. It goes only to those that are most of their
    // gene.
    double room = 0;
    for (Finding* finding : novel) {
        const double doubt = 1 - finding->confidence;
        finding->reported =
            doubt <= room + fdr && doubt <= std::max(std::sqrt(fdr), finding->share - fdr);
        if (finding->reported) room += fdr - doubt;
    }
    for (LocusFindings& locus : loci)
        drop_unreported(locus, graph, unevenness, options.keeps_unreported);
}

}  // namespace pyiso
