#include "discover/graph/junction_filter.hpp"

#include <algorithm>
#include <cmath>

#include "common/sorting.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t shortest_intron = 20;  // anything shorter is a deletion
constexpr std::int32_t long_intron = 50'000;

Strand strand_of(std::int64_t sign) { return Strand((sign > 0) - (sign < 0)); }

template <class Sites>
auto sites_at(const Sites& sites, std::int32_t position) {
    return std::equal_range(
        sites.begin(), sites.end(), typename Sites::value_type{position, Strand::unknown},
        [](const auto& one, const auto& other) { return one.first < other.first; });
}

// A short anchor fits by chance somewhere in a long intron, unless it must start at a known site.
double least_overhang(const Junction& junction, int known_sites) {
    return std::log2(junction.intron.length()) + 2 * (1 - known_sites);
}

bool has_stronger_neighbour(const std::vector<Junction>& junctions, std::size_t at, double times) {
    const Junction& junction = junctions[at];
    const auto is_near = [&](std::size_t other) {
        return std::abs(junctions[other].intron.start - junction.intron.start) <= chance_overhang;
    };
    while (at > 0 && is_near(at - 1)) --at;
    for (; at < junctions.size() && is_near(at); ++at) {
        const bool copy =
            std::abs(junctions[at].intron.end - junction.intron.end) <= chance_overhang;
        if (copy && junctions[at].support() > times * junction.support()) return true;
    }
    return false;
}

bool is_off_by_one(Interval intron, const KnownStructure& known) {
    for (const int start : {-1, 0, 1}) {
        for (const int end : {-1, 0, 1}) {
            if (known.has_intron({intron.start + start, intron.end + end})) return true;
        }
    }
    return false;
}

}  // namespace

KnownStructure::KnownStructure(const std::vector<const Transcript*>& transcripts) {
    for (const Transcript* transcript : transcripts) {
        const std::vector<Interval>& exons = transcript->exons;
        spans_.push_back(transcript->span());
        for (std::size_t at = 0; at < exons.size(); ++at) {
            exons_.push_back(exons[at]);
            if (transcript->strand == Strand::forward) forward_exons_.push_back(exons[at]);
            if (transcript->strand == Strand::reverse) reverse_exons_.push_back(exons[at]);
            if (at == 0) continue;
            introns_.push_back({exons[at - 1].end, exons[at].start});
            intron_starts_.emplace_back(exons[at - 1].end, transcript->strand);
            intron_ends_.emplace_back(exons[at].start, transcript->strand);
        }
    }
    sort_distinct(exons_);
    sort_distinct(introns_);
    sort_distinct(intron_starts_);
    sort_distinct(intron_ends_);
    for (auto* intervals : {&forward_exons_, &reverse_exons_, &spans_}) {
        *intervals = merged(std::move(*intervals));
    }
}

bool KnownStructure::has_intron(Interval intron) const {
    return std::binary_search(introns_.begin(), introns_.end(), intron);
}

int KnownStructure::known_sites(Interval intron) const {
    const auto starts = sites_at(intron_starts_, intron.start),
               ends = sites_at(intron_ends_, intron.end);
    return (starts.first != starts.second) + (ends.first != ends.second);
}

Strand KnownStructure::site_strand(Interval intron) const {
    int votes = 0;
    for (auto [site, last] :
         {sites_at(intron_starts_, intron.start), sites_at(intron_ends_, intron.end)}) {
        for (; site != last; ++site) votes += int(site->second);
    }
    return strand_of(votes);
}

Strand KnownStructure::exon_strand(Interval intron) const {
    int votes = 0;
    for (const std::int32_t base : {intron.start - 1, intron.end}) {
        votes += overlaps_any(forward_exons_, {base, base + 1}) -
                 overlaps_any(reverse_exons_, {base, base + 1});
    }
    return strand_of(votes);
}

bool KnownStructure::in_transcript(Interval interval) const {
    return overlaps_any(spans_, interval);
}

Strand stated_strand(const Junction& junction, const KnownStructure& known) {
    for (const Strand strand : {known.site_strand(junction.intron), junction.motif_strand()}) {
        if (strand != Strand::unknown) return strand;
    }
    return strand_of(junction.tagged);
}

Strand likely_strand(const Junction& junction, const KnownStructure& known,
                     Strandedness strandedness) {
    if (const Strand stated = stated_strand(junction, known); stated != Strand::unknown)
        return stated;
    if (strandedness == Strandedness::unstranded) return known.exon_strand(junction.intron);
    const std::int64_t forward = std::int64_t(junction.unique) + junction.multi_mapped -
                                 2 * std::int64_t(junction.read1_reversed);
    return strand_of(strandedness == Strandedness::forward ? forward : -forward);
}

void StrandCounts::add(const std::vector<Junction>& junctions, const KnownStructure& known) {
    for (const Junction& junction : junctions) {
        const Strand strand = stated_strand(junction, known);
        if (strand == Strand::unknown) continue;
        const std::uint64_t reversed = junction.read1_reversed;
        const std::uint64_t forward = junction.unique + junction.multi_mapped - reversed;
        sense += strand == Strand::forward ? forward : reversed;
        antisense += strand == Strand::forward ? reversed : forward;
    }
}

void JunctionAgreement::add(const std::vector<Junction>& junctions,
                            const KnownStructure& structure) {
    for (const Junction& junction : junctions) {
        const bool is_known = structure.has_intron(junction.intron);
        if (is_known) {
            known += junction.unique;
        } else if (structure.in_transcript(junction.intron)) {
            unknown += junction.unique;
            off_by_one += is_off_by_one(junction.intron, structure) ? junction.unique : 0;
            unknown_junctions += junction.unique > 1;
        }
        if ((is_known || junction.unique >= sure_fragments) && junction.has_motif()) {
            ++motifs_checked;
            motifs_lacking += junction.motif_strand() == Strand::unknown;
        }
    }
}

double depth_beside(Interval intron, const ReadProfile& profile) {
    return double(std::max(profile.depth(intron.start - 1), profile.depth(intron.end)));
}

bool is_misaligned(const std::vector<Junction>& junctions, std::size_t at,
                   const KnownStructure& known, const ReadProfile& profile) {
    const Junction& junction = junctions[at];
    const Interval intron = junction.intron;
    const int sites = known.known_sites(intron);
    if (intron.length() < shortest_intron || junction.overhang < least_overhang(junction, sites))
        return true;
    // Reads of one paralogue can be spliced to the next.
    if (junction.unique == 0 &&
        (junction.multi_mapped < few_fragments || intron.length() > long_intron))
        return true;

    const bool odd =
        junction.has_motif() && junction.motif_strand() == Strand::unknown && sites < 2;
    const double depth = depth_beside(intron, profile);
    if (odd && junction.support() < std::max(few_fragments, 10 * least_proportion * depth))
        return true;
    if (odd && junction.overhang < 2 * chance_overhang) return true;
    return sites < 2 && has_stronger_neighbour(junctions, at, odd ? 1 : 50);
}

}  // namespace pyiso
