#include "novel/grafting.hpp"

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <map>
#include <tuple>
#include <utility>

#include "common/sorting.hpp"
#include "novel/tandem.hpp"

namespace pyiso {
namespace {

// A change with this share may be in more molecules than any one host is, or in the same molecules
// as another change. So it gets several hosts, and its grafts are hosts in their turn.
constexpr double major_share = 0.15;
constexpr std::size_t most_hosts = 4;
constexpr std::int32_t same_site = 100;  // a fitted end this near an annotated one is that one

struct Candidate {
    const Transcript* transcript;
    std::int32_t number;  // as Graft::host
    std::optional<Anchor> left, right;
    double fragments = 0;    // across its junctions
    std::size_t unseen = 0;  // its introns that no read shows

    int new_sites() const { return (left && !left->exact) + (right && !right->exact); }
    auto rank() const { return std::tuple(new_sites(), -fragments, unseen); }
};

// The change, with the exons of one host on its left and of another on its right.
std::vector<Interval> apply(const Change& change, const Candidate& left, const Candidate& right) {
    std::vector<Interval> exons{{change.reach.start, 0}};
    if (!change.starts) {
        const auto first = left.transcript->exons.begin();
        exons.assign(first, first + left.left->exon + 1);
    }
    for (std::size_t at = 0; !change.retained && at < change.introns.size(); ++at) {
        exons.back().end = change.introns[at].start;
        exons.push_back({change.introns[at].end, change.reach.end});
    }
    if (!change.ends) {
        const auto first = right.transcript->exons.begin() + right.right->exon;
        exons.back().end = first->end;
        exons.insert(exons.end(), first + 1, right.transcript->exons.end());
    }
    return exons;
}

class Grafter {
  public:
    Grafter(const Annotation& known, const Hosts& hosts, const std::vector<Junction>& junctions,
            ContigFindings& found)
        : known_(known), hosts_(hosts), junctions_(junctions), found_(found) {}

    void add(const Change& change) {
        std::vector<Candidate> candidates = find_candidates(change);
        const auto has_it = [&](const Candidate& one) { return carries(*one.transcript, change); };
        if (change.retained ? is_known_retention(change, candidates)
                            : std::any_of(candidates.begin(), candidates.end(), has_it))
            return;
        keep_hosts_in_order(candidates);
        if (!graft_on_whole_hosts(change, candidates) && !change.retained)
            graft_between_hosts(change, candidates);
    }

    // Each of the best hosts is to be there with an end on either side of the boundary.
    void add(const Tandem& tandem) {
        const Transcript& model = known_.transcripts[tandem.transcript];
        std::vector<Candidate> hosts;
        each_transcript(model.span(), model.strand,
                        [&](const Transcript& one, std::int32_t number) {
                            if (share_last_exon(one, model))
                                hosts.push_back({&one, number, {}, {}});
                        });
        const auto is_annotated = [&](std::int32_t edge) {
            return std::any_of(hosts.begin(), hosts.end(), [&](const Candidate& host) {
                return std::abs(three_prime_edge(*host.transcript) - edge) <= same_site;
            });
        };
        if (is_annotated(tandem.proximal) && is_annotated(tandem.distal)) return;
        if (is_spliced_anew(model, tandem.distal)) return;
        keep_hosts_in_order(hosts);
        for (std::size_t at = 0; at < std::min(hosts.size(), most_hosts); ++at) {
            if (hosts[at].unseen > hosts[0].unseen) continue;
            const Transcript& host = *hosts[at].transcript;
            const bool is_short = (three_prime_edge(host) < tandem.boundary()) ==
                                  (tandem.proximal < tandem.boundary());
            graft(GraftKind::poly_a, false, hosts[at],
                  with_three_prime_edge(host, is_short ? tandem.distal : tandem.proximal));
        }
        found_.tandems.push_back(tandem);
    }

  private:
    static bool carries(const Transcript& transcript, const Change& change) {
        return has_introns(transcript, change.introns);
    }

    // Whether a major change has a splice site in the transcript's last exon, up to `edge`. Ends
    // that were fitted without that change may be only its steps in the coverage.
    bool is_spliced_anew(const Transcript& model, std::int32_t edge) const {
        const std::int32_t acceptor = last_acceptor(model);
        const auto is_inside = [&](std::int32_t site) {
            return std::min(acceptor, edge) < site && site < std::max(acceptor, edge);
        };
        const auto is_new_inside = [&](Interval intron) {
            return (is_inside(intron.start) || is_inside(intron.end)) &&
                   !hosts_.structure().has_intron(intron);
        };
        const auto grafts = by_gene_.find(model.gene);
        return grafts != by_gene_.end() &&
               std::any_of(grafts->second.begin(), grafts->second.end(), [&](std::int32_t at) {
                   const std::vector<Interval> introns = introns_of(grafted_[at].exons);
                   return is_major_[at] &&
                          std::any_of(introns.begin(), introns.end(), is_new_inside);
               });
    }

    // As `find_events` knows one: by an exon with the outer edges of two spliced ones.
    static bool is_known_retention(const Change& change, const std::vector<Candidate>& candidates) {
        std::vector<Interval> joined, retaining;
        for (const Candidate& one : candidates) {
            if (!one.left || !one.right) continue;
            const std::vector<Interval>& exons = one.transcript->exons;
            if (one.left->exon == one.right->exon) retaining.push_back(exons[one.left->exon]);
            if (carries(*one.transcript, change))
                joined.push_back({exons[one.left->exon].start, exons[one.right->exon].end});
        }
        return std::find_first_of(joined.begin(), joined.end(), retaining.begin(),
                                  retaining.end()) != joined.end();
    }

    // The transcripts that the change can be joined to, on either side.
    std::vector<Candidate> find_candidates(const Change& change) const {
        std::vector<Candidate> candidates;
        const auto consider = [&](const Transcript& transcript, std::int32_t number) {
            Candidate one{&transcript, number, {}, {}};
            if (!change.starts)
                one.left =
                    find_anchor(transcript, change.introns[0].start, change.reach.start, false);
            if (!change.ends)
                one.right =
                    find_anchor(transcript, change.introns.back().end, change.reach.end, true);
            if ((one.left || one.right) && may_be_same(transcript.strand, change.strand))
                candidates.push_back(one);
        };
        each_transcript({change.reach.start - 1, change.reach.end + 1}, change.strand, consider);
        return candidates;
    }

    // The annotated ones in the window, and all their genes' grafts.
    template <class Visit>
    void each_transcript(Interval window, Strand strand, const Visit& visit) const {
        std::vector<std::int32_t> genes;
        for (const Transcript* host : hosts_.near(window, strand)) {
            visit(*host, std::int32_t(host - known_.transcripts.data()));
            genes.push_back(host->gene);
        }
        sort_distinct(genes);
        for (const std::int32_t gene : genes) {
            const auto grafts = by_gene_.find(gene);
            if (grafts == by_gene_.end()) continue;
            for (const std::int32_t at : grafts->second) visit(grafted_[at], -1 - at);
        }
    }

    // Drops the grafts of minor changes, and puts the best host first.
    void keep_hosts_in_order(std::vector<Candidate>& candidates) const {
        const auto is_minor_graft = [&](const Candidate& one) {
            return one.number < 0 && !is_major_[-1 - one.number];
        };
        candidates.erase(std::remove_if(candidates.begin(), candidates.end(), is_minor_graft),
                         candidates.end());
        for (Candidate& candidate : candidates) weigh(candidate);
        std::stable_sort(
            candidates.begin(), candidates.end(),
            [](const auto& one, const auto& other) { return one.rank() < other.rank(); });
    }

    void weigh(Candidate& candidate) const {
        for (const Interval& intron : introns_of(candidate.transcript->exons)) {
            const auto at =
                std::partition_point(junctions_.begin(), junctions_.end(),
                                     [&](const auto& one) { return one.intron < intron; });
            const bool seen = at != junctions_.end() && at->intron == intron;
            candidate.fragments += seen ? at->support() : 0;
            candidate.unseen += !seen;
        }
    }

    // Returns whether any host has both of the change's sides.
    bool graft_on_whole_hosts(const Change& change, const std::vector<Candidate>& candidates) {
        const Candidate* best = nullptr;
        std::size_t left_to_make = change.share >= major_share ? most_hosts : 1;
        for (const Candidate& host : candidates) {
            if ((!change.starts && !host.left) || (!change.ends && !host.right)) continue;
            if (change.retained && !carries(*host.transcript, change)) continue;
            if (best && (host.new_sites() > best->new_sites() || host.unseen > best->unseen))
                continue;
            best = best ? best : &host;
            left_to_make -= graft(change, host, apply(change, host, host));
            if (!left_to_make) break;
        }
        return best;
    }

    // A junction between genes is no event of either.
    void graft_between_hosts(const Change& change, const std::vector<Candidate>& candidates) {
        const auto left = std::find_if(candidates.begin(), candidates.end(),
                                       [](const Candidate& one) { return one.left.has_value(); });
        if (left == candidates.end()) return;
        const auto right = std::find_if(candidates.begin(), candidates.end(), [&](const auto& one) {
            return one.right && one.transcript->gene == left->transcript->gene &&
                   one.transcript->strand == left->transcript->strand;
        });
        if (right != candidates.end()) graft(change, *left, apply(change, *left, *right));
    }

    bool graft(const Change& change, const Candidate& host, std::vector<Interval> exons) {
        return graft(change.retained ? GraftKind::retention : GraftKind::splicing,
                     change.share >= major_share, host, std::move(exons));
    }

    // Returns false for a copy of an earlier graft.
    bool graft(GraftKind kind, bool major, const Candidate& host, std::vector<Interval> exons) {
        const Transcript& model = *host.transcript;
        std::vector<std::int32_t>& of_gene = by_gene_[model.gene];
        if (of_gene.size() >= most_grafts) {
            found_.genes_cut_short.push_back(model.gene);
            return true;
        }
        const auto is_copy = [&](std::int32_t at) { return grafted_[at].exons == exons; };
        if (std::any_of(of_gene.begin(), of_gene.end(), is_copy)) return false;
        of_gene.push_back(std::int32_t(grafted_.size()));
        grafted_.push_back({{}, model.gene, model.contig, model.strand, exons});
        is_major_.push_back(major);
        found_.grafts.push_back({host.number, kind, std::move(exons)});
        return true;
    }

    const Annotation& known_;
    const Hosts& hosts_;
    const std::vector<Junction>& junctions_;
    ContigFindings& found_;
    std::deque<Transcript> grafted_;  // candidates point into it
    std::vector<bool> is_major_;
    std::map<std::int32_t, std::vector<std::int32_t>> by_gene_;
};

}  // namespace

void graft_changes(std::vector<Change> changes, const std::vector<Tandem>& tandems,
                   const Annotation& known, const Hosts& hosts,
                   const std::vector<Junction>& junctions, ContigFindings& found) {
    // The major changes come first, to be hosts, and a full gene keeps the best supported.
    const auto order = [](const Change& change) {
        return std::pair(change.share < major_share, -change.support);
    };
    std::stable_sort(changes.begin(), changes.end(),
                     [&](const auto& one, const auto& other) { return order(one) < order(other); });
    Grafter grafter(known, hosts, junctions, found);
    for (const Change& change : changes) {
        stop_if_cancelled();
        grafter.add(change);
    }
    for (const Tandem& tandem : tandems) grafter.add(tandem);
    sort_distinct(found.genes_cut_short);
}

}  // namespace pyiso
