#include "novel/search.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "common/sorting.hpp"
#include "novel/chains.hpp"
#include "novel/grafting.hpp"
#include "novel/retention.hpp"

namespace pyiso {
namespace {

// The list is of what to measure, so it is generous. Each of many samples can add its own errors,
// so one alone must show more.
constexpr LeastSupport in_pool{1, 0.0005, 0.02}, in_sample{5, 0.05, 0.1};

// Reading the genome again for each sample would take longer than the search.
void copy_motifs(const std::vector<Junction>& pooled, std::vector<Junction>& junctions) {
    auto source = pooled.begin();
    for (Junction& junction : junctions) {
        while (source != pooled.end() && source->intron < junction.intron) ++source;
        if (source != pooled.end() && source->intron == junction.intron)
            junction.motif = source->motif;
    }
}

// A change that is listed keeps the highest share that the pool or any sample gives it. Otherwise
// it must bring a junction: a pool tells better than one sample which belong together.
void merge_changes(std::vector<Change> found, std::vector<Change>& changes) {
    std::map<std::pair<bool, std::vector<Interval>>, std::size_t> listed;
    std::set<Interval> introns;
    for (std::size_t at = 0; at < changes.size(); ++at) {
        const Change& change = changes[at];
        listed.try_emplace({change.retained, change.introns}, at);
        if (!change.retained) introns.insert(change.introns.begin(), change.introns.end());
    }
    const auto is_new = [&](Interval intron) { return !introns.count(intron); };
    for (Change& change : found) {
        if (const auto same = listed.find({change.retained, change.introns});
            same != listed.end()) {
            changes[same->second].share = std::max(changes[same->second].share, change.share);
        } else if (change.retained ||
                   std::any_of(change.introns.begin(), change.introns.end(), is_new)) {
            changes.push_back(std::move(change));
        }
    }
}

}  // namespace

NovelSearch::NovelSearch(const Annotation& known, const FragmentStore& store,
                         const Junctions& junctions, const std::vector<PolyASite>& sites,
                         Strandedness strandedness, const Executor& executor)
    : known_(known), contigs_(junctions.size()) {
    std::vector<std::vector<const Transcript*>> members(contigs_.size());
    for (const Transcript& transcript : known.transcripts)
        members.at(transcript.contig).push_back(&transcript);
    const std::vector<std::int32_t> order = store.largest_first();
    executor.for_each(order.size(), [&](std::size_t task) {
        const std::int32_t at = order[task];
        if (members.at(at).empty()) return;
        contigs_[at].hosts.emplace(std::move(members[at]));
        contigs_[at].pooled = junctions[at];
    });
    search(store, junctions, sites, strandedness, in_pool, executor);
}

void NovelSearch::add_sample(const FragmentStore& store, Strandedness strandedness,
                             const Executor& executor) {
    Junctions junctions = tally_junctions(store, contigs_.size(), executor);
    for (std::size_t at = 0; at < contigs_.size(); ++at)
        copy_motifs(contigs_[at].pooled, junctions[at]);
    search(store, junctions, {}, strandedness, in_sample, executor);
}

void NovelSearch::search(const FragmentStore& store, const Junctions& junctions,
                         const std::vector<PolyASite>& sites, Strandedness strandedness,
                         const LeastSupport& thresholds, const Executor& executor) {
    std::vector<std::int32_t> order;
    StrandCounts strands;
    for (const std::int32_t at : store.largest_first()) {
        if (!contigs_.at(at).hosts) continue;
        order.push_back(at);
        strands.add(junctions[at], contigs_[at].hosts->structure());
    }
    if (strandedness == Strandedness::detect)
        strandedness = detect_strandedness(double(strands.sense), double(strands.antisense));

    executor.for_each(order.size(), [&](std::size_t task) {
        const std::int32_t at = order[task];
        const Hosts& hosts = *contigs_[at].hosts;
        std::vector<Change>& changes = contigs_[at].changes;
        const ReadProfile profile(store, at);
        merge_changes(
            find_chains(store, at, junctions[at], profile, hosts, strandedness, thresholds),
            changes);
        merge_changes(find_retention(junctions[at], profile, hosts, changes, thresholds), changes);
        for (const Tandem& tandem : find_tandems(known_, sites, at, profile))
            contigs_[at].tandems.push_back(tandem);
    });
}

JunctionAgreement NovelSearch::agreement() const {
    JunctionAgreement agreement;
    for (const Contig& contig : contigs_) {
        if (contig.hosts) agreement.add(contig.pooled, contig.hosts->structure());
    }
    return agreement;
}

std::vector<ContigFindings> NovelSearch::findings(const Executor& executor) const {
    std::vector<ContigFindings> found;
    for (std::size_t at = 0; at < contigs_.size(); ++at) {
        if (contigs_[at].hosts) found.emplace_back().contig = std::int32_t(at);
    }
    executor.for_each(found.size(), [&](std::size_t task) {
        const auto& [hosts, pooled, changes, tandems] = contigs_[found[task].contig];
        std::vector<Interval>& introns = found[task].introns;
        for (const Junction& junction : pooled) {
            if (hosts->structure().has_intron(junction.intron)) introns.push_back(junction.intron);
        }
        for (const Change& change : changes)
            introns.insert(introns.end(), change.introns.begin(), change.introns.end());
        sort_distinct(introns);
        graft_changes(changes, tandems, known_, *hosts, pooled, found[task]);
    });
    return found;
}

}  // namespace pyiso
