#include "discover/chains/correction.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "common/sorting.hpp"
#include "model/long_read_model.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t same_site = 5;         // long reads alone cannot tell sites this close apart
constexpr std::int32_t shortest_intron = 30;  // for short reads to vouch for it
constexpr std::int32_t furthest = LongReadModel::wobbles.back();
constexpr std::int32_t missable_exon = 45, missable_exons = 70, often_missed_exon = 30;
// Errors gather at some junctions, so a real neighbour must have this many times the mean rate.
constexpr double beyond_wobble = 10;
// Where errors of some size are commoner than this, all of a junction's reads may have the same.
constexpr double systematic_wobble = 0.002;
constexpr std::int32_t systematic_offset = 12;
constexpr double fewest_reads = 2, fewest_beside_another = 3, fewest_without_motif = 10;
constexpr double fewest_fragments = 2, least_overhang = 12;  // for short reads to vouch for it
constexpr double surely_seen = 5;  // fragments that short reads should have shown

std::int32_t offset(Interval one, Interval other) {
    const auto sum = std::abs(std::int64_t{one.start} - other.start) +
                     std::abs(std::int64_t{one.end} - other.end);
    return std::int32_t(std::min<std::int64_t>(sum, 1 << 30));
}

std::int32_t nearest_site(const std::vector<std::int32_t>& sites, std::int32_t position) {
    std::int32_t best = position, distance = same_site + 1;
    for (auto site = std::lower_bound(sites.begin(), sites.end(), position - same_site);
         site != sites.end() && *site - same_site <= position; ++site) {
        if (std::abs(*site - position) < distance) distance = std::abs((best = *site) - position);
    }
    return best;
}

bool lacks_motif(const Junction& junction) {
    return junction.has_motif() && junction.motif_strand() == Strand::unknown;
}

}  // namespace

JunctionCorrector::JunctionCorrector(const std::vector<const Transcript*>& known,
                                     const std::vector<Junction>& of_long,
                                     const std::vector<Junction>& of_short) {
    const KnownStructure structure(known);
    for (const Transcript* transcript : known) add_known(*transcript);
    sort_distinct(starts_);
    sort_distinct(ends_);
    sort_distinct(tiny_introns_);
    for (const Junction& junction : of_short) {
        const bool is_sure = junction.unique >= fewest_fragments &&
                             junction.overhang >= least_overhang && !lacks_motif(junction) &&
                             junction.intron.length() >= shortest_intron;
        if (!is_sure && !trusted_.count(junction.intron)) continue;
        Trusted& trusted = trusted_[junction.intron];
        trusted.fragments = junction.support();
        if (!trusted.known) trusted.strand = stated_strand(junction, structure);
    }
    std::vector<Junction> others;
    for (const Junction& junction : of_long) {
        const auto found = trusted_.find(junction.intron);
        if (found == trusted_.end()) {
            others.push_back(junction);
            continue;
        }
        found->second.reads = junction.support();
        if (found->second.strand == Strand::unknown)
            found->second.strand = stated_strand(junction, structure);
        corrections_[junction.intron] = {junction.intron};
    }
    measure_wobble(others);
    std::stable_sort(others.begin(), others.end(), [](const Junction& one, const Junction& other) {
        return std::pair(!lacks_motif(one), one.support()) >
               std::pair(!lacks_motif(other), other.support());
    });
    for (const Junction& junction : others) settle(junction, structure);
}

void JunctionCorrector::add_known(const Transcript& transcript) {
    const std::vector<Interval>& exons = transcript.exons;
    for (std::size_t at = 1; at < exons.size(); ++at) {
        Bridge bridge{{{exons[at - 1].end, exons[at].start}}, 0};
        trusted_[bridge.introns[0]] = {transcript.strand, 0, 0, true};
        starts_.push_back(exons[at - 1].end);
        ends_.push_back(exons[at].start);
        if (bridge.introns[0].length() <= LongReadModel::longest_deletion)
            tiny_introns_.push_back(bridge.introns[0]);
        for (std::size_t next = at + 1; next < exons.size(); ++next) {
            bridge.exonic += exons[next - 1].length();
            if (exons[next - 1].length() > missable_exon || bridge.exonic > missable_exons) break;
            bridge.introns.push_back({exons[next - 1].end, exons[next].start});
            bridges_.try_emplace({exons[at - 1].end, exons[next].start}, bridge);
        }
    }
}

Interval JunctionCorrector::at_known_sites(Interval intron) const {
    return {nearest_site(starts_, intron.start), nearest_site(ends_, intron.end)};
}

const JunctionCorrector::Bridge* JunctionCorrector::find_bridge(Interval intron) const {
    const Bridge* best = nullptr;
    std::int32_t least = furthest;
    for (auto at = bridges_.lower_bound({intron.start - furthest, 0});
         at != bridges_.end() && at->first.start - furthest <= intron.start; ++at) {
        const std::int32_t off = offset(at->first, intron), exonic = at->second.exonic;
        // An aligner that leaves out a larger exon has to put its bases somewhere.
        if (off == 0 && exonic > often_missed_exon) continue;
        if (off <= 2 * exonic + 2 * same_site && off < least)
            std::tie(least, best) = std::pair(off, &at->second);
    }
    return best;
}

JunctionCorrector::Nearest JunctionCorrector::likeliest_source(Interval intron) {
    Nearest best = trusted_.end();
    double most = 0;
    for (auto at = trusted_.lower_bound({intron.start - furthest, 0});
         at != trusted_.end() && at->first.start - furthest <= intron.start; ++at) {
        const double off = offset(at->first, intron);
        const double claim =
            (1 + at->second.reads + std::min(at->second.fragments, 10.0)) / std::pow(1 + off, 3);
        if (off <= furthest && claim > most) std::tie(most, best) = std::pair(claim, at);
    }
    return best;
}

// No one junction counts for more than a tenth of its source's reads, since it may be real.
void JunctionCorrector::measure_wobble(const std::vector<Junction>& junctions) {
    constexpr double default_weight = 200;  // in reads
    const LongReadModel usual;
    double reads = default_weight;
    for (const auto& [intron, trusted] : trusted_) reads += trusted.reads;
    for (const double rate : usual.wobble) wobble_.push_back(rate * default_weight / reads);
    for (const Junction& junction : junctions) {
        const Nearest source = likeliest_source(junction.intron);
        if (source == trusted_.end()) continue;
        wobble_[class_of(LongReadModel::wobbles, offset(source->first, junction.intron))] +=
            std::min(junction.support(), 1 + source->second.reads / 10) / reads;
    }
}

bool JunctionCorrector::is_beyond_wobble(const Junction& junction, Nearest source) const {
    const std::int32_t off = offset(source->first, junction.intron);
    const Trusted& trusted = source->second;
    const double reads = junction.support(), rate = wobble_[class_of(LongReadModel::wobbles, off)];
    if (off <= systematic_offset && rate > systematic_wobble) return false;
    return off > same_site && !lacks_motif(junction) && reads >= fewest_beside_another &&
           reads > std::min(beyond_wobble * rate, 0.5) * trusted.reads &&
           reads * trusted.fragments < surely_seen * (trusted.reads + reads);
}

void JunctionCorrector::settle(const Junction& junction, const KnownStructure& known) {
    const auto correct_to = [&](const std::vector<Interval>& introns) {
        for (const Interval& intron : introns) trusted_[intron].reads += junction.support();
        corrections_[junction.intron] = introns;
    };
    const Interval snapped = at_known_sites(junction.intron);
    if (snapped.length() <= LongReadModel::longest_deletion && !trusted_.count(snapped))
        return correct_to({});
    const Nearest source = likeliest_source(junction.intron);
    const bool has_source = source != trusted_.end();
    if (has_source && offset(source->first, junction.intron) <= same_site)
        return correct_to({source->first});
    if (const Bridge* bridge = find_bridge(junction.intron)) return correct_to(bridge->introns);
    if (trusted_.count(snapped)) return correct_to({snapped});
    if (has_source && !is_beyond_wobble(junction, source)) return correct_to({source->first});

    Junction moved = junction;
    moved.intron = snapped;
    const bool needs_motif = lacks_motif(junction) && known.known_sites(snapped) < 2;
    if (junction.support() < (needs_motif ? fewest_without_motif : fewest_reads) ||
        junction.overhang <= LongReadModel::short_anchor)
        return;
    trusted_[snapped].strand = stated_strand(moved, known);
    correct_to({snapped});
}

bool JunctionCorrector::correct(const Mate& read, std::vector<Interval>& blocks) const {
    const Interval *first = read.blocks, *last = first + read.block_count - 1;
    const auto correction = [&](const Interval* block) {
        return corrections_.find({block->end, block[1].start});
    };
    const auto is_loose = [&](const Interval* anchor, const Interval* before) {
        return anchor->length() <= LongReadModel::short_anchor &&
               correction(before) == corrections_.end();
    };
    if (first != last && is_loose(first, first)) ++first;
    if (first != last && is_loose(last, last - 1)) --last;
    blocks.assign(1, {first->start, last->end});
    for (const Interval* block = first; block != last; ++block) {
        const auto found = correction(block);
        if (found == corrections_.end()) return false;
        for (const Interval& intron : found->second) {
            blocks.back().end = intron.start;
            blocks.push_back({intron.end, last->end});
        }
    }
    for (std::size_t at = 0; at < blocks.size() && !tiny_introns_.empty(); ++at) {
        const auto tiny = std::lower_bound(tiny_introns_.begin(), tiny_introns_.end(),
                                           Interval{blocks[at].start + 1, 0});
        if (tiny == tiny_introns_.end() || tiny->end >= blocks[at].end) continue;
        const Interval rest{tiny->end, std::exchange(blocks[at].end, tiny->start)};
        blocks.insert(blocks.begin() + std::ptrdiff_t(at) + 1, rest);
    }
    return std::all_of(blocks.begin(), blocks.end(),
                       [](Interval block) { return block.length() > 0; });
}

std::vector<std::vector<const Transcript*>> transcripts_by_contig(const Annotation& annotation,
                                                                  std::size_t contigs) {
    std::vector<std::vector<const Transcript*>> members(contigs);
    for (const Transcript& transcript : annotation.transcripts)
        members.at(transcript.contig).push_back(&transcript);
    return members;
}

void split_by_kind(const FragmentStore& store, FragmentSink& of_short, FragmentSink& of_long,
                   const Executor& executor) {
    struct Splitter final : FragmentSink {
        FragmentSink* sinks[2];

        // A store hands on one lane at a time, and long reads have one alignment.
        void add_unique(const std::vector<Fragment>& some) override {
            sinks[some[0].lane.is_long()]->add_unique(some);
        }
        void add_multi_mapped(const std::vector<Fragment>& some) override {
            sinks[0]->add_multi_mapped(some);
        }
        void end_file() override { sinks[0]->end_file(); }
    } splitter;
    splitter.sinks[0] = &of_short;
    splitter.sinks[1] = &of_long;
    store.replay(splitter, executor);
}

void correct_long_reads(const Annotation& known, const FragmentStore& store,
                        const Junctions& of_long, const Junctions& of_short, FragmentSink& sink,
                        const Executor& executor) {
    constexpr std::size_t batch = 4096;
    const auto members = transcripts_by_contig(known, of_long.size());
    executor.for_each(of_long.size(), [&](std::size_t contig) {
        const JunctionCorrector corrector(members[contig], of_long[contig], of_short.at(contig));
        std::vector<std::vector<Interval>> blocks(batch);
        std::vector<Mate> mates(batch);
        std::vector<Fragment> reads;
        store.visit(std::int32_t(contig), [&](const Fragment& read) {
            std::vector<Interval>& own = blocks[reads.size()];
            if (!read.lane.is_long() || !corrector.correct(*read.left, own)) return;
            Mate& mate = mates[reads.size()] = *read.left;
            mate.blocks = own.data();
            mate.block_count = std::uint32_t(own.size());
            reads.push_back({&mate, nullptr, read.contig, read.lane});
            if (reads.size() == batch) sink.add_unique(std::exchange(reads, {}));
        });
        sink.add_unique(reads);
    });
}

}  // namespace pyiso
