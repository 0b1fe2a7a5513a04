#include "novel/chains.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <map>
#include <set>
#include <utility>

namespace pyiso {
namespace {

constexpr std::size_t most_introns = 10;  // in a chain
// Pre-mRNA covers introns too, so coverage alone is trusted only this far from a junction, unless
// the junction is firm. A transcript's end, or two new sites, need a firm junction too.
constexpr std::int32_t short_reach = 300, long_reach = 3000;
constexpr double firm_support = 5, firm_share = 0.01;
constexpr double unevenness = 5;  // the depth along one exon varies by up to this factor
constexpr std::int32_t widest_gap = 150, probe_step = 10;
constexpr std::int32_t shortest_terminal_exon = 30;

using IntronPair = std::pair<Interval, Interval>;

// The fragments that show two introns and the whole exon between them.
std::map<IntronPair, double> count_links(const FragmentStore& store, std::int32_t contig) {
    std::map<IntronPair, double> links;
    std::vector<Interval> blocks;
    const auto count = [&] {
        for (std::size_t at = 2; at < blocks.size(); ++at)
            ++links[{{blocks[at - 2].end, blocks[at - 1].start},
                     {blocks[at - 1].end, blocks[at].start}}];
    };
    store.visit(contig, [&](const Fragment& fragment) {
        const Mate *left = fragment.left, *right = fragment.right;
        if (left->block_count + (right ? right->block_count - 1 : 0) < 3) return;
        blocks.assign(left->blocks, left->blocks + left->block_count);
        if (right && right->start() > left->end()) {
            count();
            blocks.clear();
        }
        if (right) blocks.insert(blocks.end(), right->blocks, right->blocks + right->block_count);
        blocks = merged(std::move(blocks));
        count();
    });
    return links;
}

struct Splice {
    Interval intron;
    Strand strand;
    double support, share;
    bool known;

    std::int32_t site(bool right) const { return right ? intron.end : intron.start; }
    bool is_firm() const { return support >= firm_support && share >= firm_share; }
};

// What the annotation has beyond one end of an intron.
struct Surroundings {
    bool exact = false;  // that splice site
    // To the nearest exon within reach; 0 inside one.
    std::int32_t distance = std::numeric_limits<std::int32_t>::max();
};

class ChainFinder {
  public:
    ChainFinder(std::vector<Splice> splices, std::map<IntronPair, double> links,
                const ReadProfile& profile, const Hosts& hosts)
        : splices_(std::move(splices)), links_(std::move(links)), profile_(profile), hosts_(hosts) {
        for (const Splice& splice : splices_) by_end_.push_back(&splice);
        std::stable_sort(by_end_.begin(), by_end_.end(), [](const auto* one, const auto* other) {
            return one->intron.end < other->intron.end;
        });
    }

    std::vector<Change> find(const LeastSupport& thresholds) const {
        std::set<Interval> explained;
        std::vector<const Splice*> seeds;
        for (const Splice& splice : splices_) {
            if (!splice.known && splice.share >= thresholds.share) seeds.push_back(&splice);
        }
        std::stable_sort(seeds.begin(), seeds.end(), [](const auto* one, const auto* other) {
            return one->support > other->support;
        });
        std::vector<Change> changes;
        for (const Splice* seed : seeds) {
            stop_if_cancelled();
            if (explained.count(seed->intron) || seed->support < thresholds.support) continue;
            Change change{seed->strand, {seed->intron}, false,         {},
                          false,        false,          seed->support, seed->share};
            if (!follow(seed, true, change) || !follow(seed, false, change)) continue;
            if (!is_credible(change, *seed)) continue;
            explained.insert(change.introns.begin(), change.introns.end());
            changes.push_back(std::move(change));
        }
        add_linked_exons(thresholds, changes);
        add_covered_exons(thresholds, changes);
        return changes;
    }

  private:
    // Lengthens the chain on one side. Returns whether it comes to an exon or a credible end.
    bool follow(const Splice* splice, bool right, Change& change) const {
        while (change.introns.size() <= most_introns) {
            const std::int32_t site = splice->site(right), reach = find_reach(*splice, right);
            (right ? change.reach.end : change.reach.start) = reach;
            const Surroundings around = look_around(site, reach, right, change.strand);
            if (around.exact) return true;
            splice = find_partner(*splice, right, reach, around, change.strand);
            if (!splice) {
                const bool stops = around.distance > std::abs(reach - site);
                (right ? change.ends : change.starts) = stops;
                return !stops || std::abs(reach - site) >= shortest_terminal_exon;
            }
            change.introns.insert(right ? change.introns.end() : change.introns.begin(),
                                  splice->intron);
            if (change.strand == Strand::unknown) change.strand = splice->strand;
        }
        return false;
    }

    // One read is enough only between two known sites. A new exon has two junctions to show.
    bool is_credible(const Change& change, const Splice& seed) const {
        const int sites = hosts_.structure().known_sites(
            {change.introns.front().start, change.introns.back().end});
        if (change.starts && change.ends) return false;
        if (change.starts || change.ends || sites == 0) return seed.is_firm();
        return sites == 2 || seed.support >= 2;
    }

    // How far beyond the site the depth suits the junction. The fewer its reads, the wider a gap
    // between them may be.
    std::int32_t find_reach(const Splice& splice, bool right) const {
        const std::int32_t site = splice.site(right);
        const std::int32_t room =
            right ? std::numeric_limits<std::int32_t>::max() - 1 - site : site;
        const std::int32_t limit = std::min(splice.is_firm() ? long_reach : short_reach, room);
        const double gap = widest_gap * std::min(firm_support / splice.support, 1.0) + probe_step;
        std::int32_t covered = 0;
        for (std::int32_t at = probe_step; at <= limit && at - covered <= gap; at += probe_step) {
            const auto depth = double(profile_.depth(right ? site + at - 1 : site - at));
            if (depth * unevenness >= splice.support) covered = at;
        }
        covered = std::min(covered + probe_step, room);
        return right ? site + covered : site - covered;
    }

    Surroundings look_around(std::int32_t site, std::int32_t reach, bool right,
                             Strand strand) const {
        Surroundings around;
        const Interval window{std::min(site, reach) - 1, std::max(site, reach) + 1};
        for (const Transcript* host : hosts_.near(window, strand)) {
            const std::optional<Anchor> anchor = find_anchor(*host, site, reach, right);
            if (!anchor) continue;
            const Interval exon = host->exons[anchor->exon];
            around.exact |= anchor->exact;
            around.distance =
                std::min(around.distance, std::max(right ? exon.start - site : site - exon.end, 0));
        }
        return around;
    }

    // The junction at the other end of a new exon: one that reads link to this one, or else one
    // that coverage leads to before it comes to a known exon.
    const Splice* find_partner(const Splice& splice, bool right, std::int32_t reach,
                               const Surroundings& around, Strand strand) const {
        const std::int32_t site = splice.site(right);
        const auto depth_behind = double(profile_.depth(right ? site - 1 : site));
        const Splice* best = nullptr;
        std::pair<double, double> most;
        each_beyond(site, reach, right, [&](const Splice& other) {
            if (!may_be_same(strand, other.strand)) return;
            const IntronPair pair = right ? IntronPair{splice.intron, other.intron}
                                          : IntronPair{other.intron, splice.intron};
            const auto link = links_.find(pair);
            const std::pair evidence{link == links_.end() ? 0 : link->second, other.support};
            if (evidence <= most) return;
            const std::int32_t far_site = other.site(!right);
            if (std::abs(far_site - site) > around.distance) {
                // This overlaps a known exon. Unless that is mostly spliced out here, as a retained
                // intron is, the two sites are more simply two changes to it.
                const Splice* skip = look_up({pair.first.start, pair.second.end});
                const bool spliced_out = skip && skip->support > depth_behind;
                if (!evidence.first && (around.distance > 0 || !spliced_out)) return;
                if (other.support * unevenness < splice.support) return;
                if (look_around(far_site, far_site, !right, strand).exact) return;
            }
            best = &other;
            most = evidence;
        });
        return best;
    }

    // The introns that begin, as seen from the site, within its reach.
    template <class Visit>
    void each_beyond(std::int32_t site, std::int32_t reach, bool right, const Visit& visit) const {
        if (right) {
            auto at = std::partition_point(splices_.begin(), splices_.end(), [&](const auto& one) {
                return one.intron.start <= site;
            });
            for (; at != splices_.end() && at->intron.start <= reach; ++at) visit(*at);
        } else {
            auto at = std::partition_point(by_end_.begin(), by_end_.end(), [&](const auto* one) {
                return one->intron.end < reach;
            });
            for (; at != by_end_.end() && (*at)->intron.end < site; ++at) visit(**at);
        }
    }

    // An exon that reads show with both its junctions, and that others skip. Each junction may be
    // known, or be in a chain, without any transcript's having the two.
    void add_linked_exons(const LeastSupport& thresholds, std::vector<Change>& changes) const {
        for (const auto& [pair, fragments] : links_) {
            const Interval span{pair.first.start, pair.second.end};
            const Splice *first = look_up(pair.first), *second = look_up(pair.second),
                         *skip = look_up(span);
            if (!first || !second || !skip || !may_be_same(first->strand, second->strand)) continue;
            const double share = first->share * fragments / first->support;
            if (fragments < std::max(thresholds.support, 2.0) || share < thresholds.share) continue;
            changes.push_back({first->strand,
                               {pair.first, pair.second},
                               false,
                               span,
                               false,
                               false,
                               fragments,
                               share});
        }
    }

    // The same for an exon that is too long for a read. Its junctions are known, but from different
    // transcripts, as when one ends in the exon and another starts there.
    void add_covered_exons(const LeastSupport& thresholds, std::vector<Change>& changes) const {
        const auto is_usable = [&](const Splice& splice) {
            return splice.known && splice.is_firm() && splice.share >= thresholds.share;
        };
        for (auto first = splices_.begin(); first != splices_.end(); ++first) {
            const bool may_be_skipped =
                first + 1 != splices_.end() && first[1].intron.start == first->intron.start;
            if (!may_be_skipped || !is_usable(*first)) continue;
            each_beyond(first->intron.end, find_reach(*first, true), true,
                        [&](const Splice& second) {
                            const Interval span{first->intron.start, second.intron.end};
                            const Splice* skip = is_usable(second) ? look_up(span) : nullptr;
                            if (!skip || !may_be_same(first->strand, second.strand)) return;
                            if (is_in_a_cassette(first->intron, second.intron, first->strand))
                                return;
                            const double support = std::min(first->support, second.support);
                            changes.push_back({first->strand,
                                               {first->intron, second.intron},
                                               false,
                                               span,
                                               false,
                                               false,
                                               support,
                                               support / (support + skip->support)});
                        });
        }
    }

    // Whether an annotated transcript has either intron, and goes from the first's start to the
    // second's end.
    bool is_in_a_cassette(Interval first, Interval second, Strand strand) const {
        const std::vector<const Transcript*> near = hosts_.near(first, strand);
        return std::any_of(near.begin(), near.end(), [&](const Transcript* host) {
            const std::optional<Anchor> left = find_anchor(*host, first.start, first.start, false),
                                        right = find_anchor(*host, second.end, second.end, true);
            return left && right && left->exact && right->exact &&
                   (has_introns(*host, {first}) || has_introns(*host, {second}));
        });
    }

    const Splice* look_up(Interval intron) const {
        const auto at =
            std::partition_point(splices_.begin(), splices_.end(),
                                 [&](const Splice& one) { return one.intron < intron; });
        return at != splices_.end() && at->intron == intron ? &*at : nullptr;
    }

    std::vector<Splice> splices_;  // sorted
    std::vector<const Splice*> by_end_;
    std::map<IntronPair, double> links_;
    const ReadProfile& profile_;
    const Hosts& hosts_;
};

}  // namespace

std::vector<Change> find_chains(const FragmentStore& store, std::int32_t contig,
                                const std::vector<Junction>& junctions, const ReadProfile& profile,
                                const Hosts& hosts, Strandedness strandedness,
                                const LeastSupport& thresholds) {
    const KnownStructure& known = hosts.structure();
    std::vector<Splice> splices;
    for (std::size_t at = 0; at < junctions.size(); ++at) {
        const Junction& junction = junctions[at];
        const Interval intron = junction.intron;
        const bool is_known = known.has_intron(intron);
        if (!is_known && is_misaligned(junctions, at, known, profile)) continue;
        const double depth = depth_beside(intron, profile);
        splices.push_back({intron, likely_strand(junction, known, strandedness), junction.support(),
                           junction.support() / std::max(depth, junction.support()), is_known});
    }
    return ChainFinder(std::move(splices), count_links(store, contig), profile, hosts)
        .find(thresholds);
}

}  // namespace pyiso
