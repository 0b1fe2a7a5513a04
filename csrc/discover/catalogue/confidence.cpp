// The chance that a new isoform is right, and the choice of those that are reported.
#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "discover/catalogue/catalogue.hpp"

namespace pyiso {
namespace {

// Prior weights, beside a new isoform's: of each rival that the search turned up, and of there
// being no isoform. The odds of one that it missed are so many bases over those that a fragment
// links.
constexpr double rival_weight = 0.4, absence_weight = 7, missed_bases = 6;
constexpr double prior_isoforms = 5;  // of each kind, before the sample's are counted

// The lengths of some of the sample's first exons, and of its last exons.
using TerminalExons = std::array<std::vector<std::int32_t>, 2>;

TerminalExons sample_terminal_exons(const std::vector<LocusFindings>& loci) {
    TerminalExons lengths;
    for (std::size_t at = 0; at < loci.size() && lengths[0].size() < 1000; ++at) {
        for (const Transcript& one : loci[at].transcripts) {
            if (one.exons.size() == 1) continue;
            lengths[one.strand == Strand::reverse].push_back(one.exons.front().length());
            lengths[one.strand != Strand::reverse].push_back(one.exons.back().length());
        }
    }
    return lengths;
}

// The odds that a new end lacks one more exon, whose junction no read happened to cross. They are
// high for a rare isoform, and at the end that stranded single reads do not reach.
double odds_of_unseen_exon(const Traits& traits, Strand strand, const Library& library,
                           const TerminalExons& exons) {
    const std::int32_t anchors = library.read_length - 2 * chance_overhang;
    // Fragments whose lengths are only assumed may well be longer.
    const bool assumed = library.length_source == LengthSource::assumed;
    const auto longer = std::int32_t(assumed * library.lengths.sd() / 2);
    const auto ends_within = [&](std::int32_t bases) {
        return library.lengths.places(bases - longer, 1, library.lengths.longest());
    };
    double odds = 0;
    for (const bool right : {false, true}) {
        if (!traits.new_ends[right]) continue;
        // How often the mate at the fragment's outer end is read, and the other.
        const double outer = std::max(library.paired, library.orientation(strand, right)),
                     inner = std::max(library.paired, library.orientation(strand, !right));
        double unseen = 0, seen = 1;
        for (const std::int32_t length : exons[right != (strand == Strand::reverse)]) {
            const std::int32_t past = length + chance_overhang;
            const double places = outer * std::min(length - chance_overhang, anchors) +
                                  inner * (ends_within(past + anchors) - ends_within(past));
            const double chance = std::exp(-traits.rate * std::max(places, 0.0));
            unseen += chance;
            seen += 1 - chance;
        }
        odds += unseen / seen;
    }
    return odds;
}

// `variant_share` is that of the sample's new isoforms. Any other takes two or more changes. Trends
// of coverage outlast the cells that overdispersion is measured in, so an isoform that only
// coverage calls for is discounted once more.
double posterior(const Finding& finding, double variant_share, double overdispersion) {
    const Traits& traits = *finding.traits;
    const auto weigh = [&](const Explanation& one) {
        return one.weight * std::pow(2 * variant_share, one.variants) *
               std::pow(1 - variant_share, 2 * one.others);
    };
    const double discount =
        traits.rests_on_coverage ? 1 + overdispersion / least_overdispersion : 1;
    double against = absence_weight * robust_ratio(finding.statistic / discount);
    for (const Explanation& rival : traits.rivals) against += rival_weight * weigh(rival);
    return std::isnan(against) ? 0 : traits.ceiling / (1 + against / weigh(traits.own));
}

// Empirical Bayes. Where the annotation lacks only rare variants of its isoforms, anything else is
// likely to be an error, and the reverse.
void give_confidences(const std::vector<Finding*>& novel, double overdispersion) {
    double variant_share = 0.5;
    for (double before = 0; std::abs(variant_share - before) > 1e-3;) {
        double variants = prior_isoforms, others = prior_isoforms;
        for (Finding* finding : novel) {
            finding->confidence = posterior(*finding, variant_share, overdispersion);
            variants += finding->confidence * finding->traits->own.variants;
            others += finding->confidence * finding->traits->own.others;
        }
        before = variant_share;
        variant_share = (before + variants / (variants + others)) / 2;
    }
}

// Of the known isoforms in loci that have any isoform, the share that the reads called for.
double learn_expressed_share(const std::vector<LocusFindings>& loci) {
    double expressed = 0, all = 1;
    for (const LocusFindings& locus : loci) {
        all += locus.findings.empty() ? 0 : double(locus.known.size());
        for (const Finding& finding : locus.findings) expressed += !finding.traits;
    }
    return expressed / all;
}

// A displaced isoform returns if the new ones that took its reads are not reported, and then it is
// more likely expressed than not, or its splicing would be missing. A minor one of a few fragments
// needs reads on all its junctions.
void drop_unreported(LocusFindings& locus, const SpliceGraph& graph, double expressed_share,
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
            finding.reported = 2 * freed * expressed_share > 1 || (freed > 0 && 2 * missed > all) ||
                               missed * freed > sure_fragments;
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
                               const Library& library, double overdispersion,
                               const SelectionOptions& options) {
    const double fdr = options.fdr;
    const TerminalExons exons = sample_terminal_exons(loci);
    const double linked =
        library.paired * library.lengths.mean() + (1 - library.paired) * library.read_length;
    std::vector<Finding*> novel;
    for (LocusFindings& locus : loci) {
        for (std::size_t at = 0; at < locus.findings.size(); ++at) {
            std::optional<Traits>& traits = locus.findings[at].traits;
            if (!traits) continue;
            const Strand strand = locus.transcripts[at].strand;
            traits->ceiling /=
                1 + missed_bases / linked + odds_of_unseen_exon(*traits, strand, library, exons);
            novel.push_back(&locus.findings[at]);
        }
    }
    give_confidences(novel, overdispersion);
    const double expressed_share = learn_expressed_share(loci);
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
        drop_unreported(locus, graph, expressed_share, options.keeps_unreported);
}

}  // namespace pyiso
