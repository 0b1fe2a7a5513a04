#include "novel/tandem.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

namespace pyiso {
namespace {

constexpr double least_fragments = 20, least_ratio = 0.1;  // for the second site, and to the first
constexpr std::int32_t shortest_part = 150;                // a shorter one has few reads of its own

// In a deep pool the fit also explains a slow drift of coverage by a second site. A real one makes
// a step. The depth falls over the last fragment's length before it, so that stretch is passed
// over.
bool has_step(std::int32_t site, std::int32_t direction, std::int32_t before, std::int32_t after,
              const ReadProfile& profile) {
    constexpr std::int32_t probes = 8, window = 250, ramp = 100;
    constexpr double least_step = 1.5;
    const auto depth = [&](std::int32_t from, std::int32_t to) {
        double sum = 0;
        for (std::int32_t at = 0; at < probes; ++at)
            sum += double(profile.depth(site + direction * (from + (to - from) * at / probes)));
        return sum;
    };
    return depth(-ramp, -std::min(ramp + window, before)) >=
           least_step * depth(0, std::min(window, after));
}

bool is_forward(const Transcript& transcript) { return transcript.strand == Strand::forward; }

}  // namespace

std::int32_t last_acceptor(const Transcript& transcript) {
    return is_forward(transcript) ? transcript.exons.back().start : transcript.exons.front().end;
}

std::int32_t three_prime_edge(const Transcript& transcript) {
    return is_forward(transcript) ? transcript.span().end : transcript.span().start;
}

std::vector<Interval> with_three_prime_edge(const Transcript& transcript, std::int32_t edge) {
    std::vector<Interval> exons = transcript.exons;
    (is_forward(transcript) ? exons.back().end : exons.front().start) = edge;
    return exons;
}

bool share_last_exon(const Transcript& one, const Transcript& other) {
    return one.exons.size() > 1 && other.exons.size() > 1 && one.gene == other.gene &&
           one.strand == other.strand && last_acceptor(one) == last_acceptor(other);
}

std::vector<Tandem> find_tandems(const Annotation& known, const std::vector<PolyASite>& sites,
                                 std::int32_t contig, const ReadProfile& profile) {
    std::map<std::pair<std::int32_t, std::int32_t>, std::vector<PolyASite>> by_exon;
    for (const PolyASite& site : sites) {
        const Transcript& transcript = known.transcripts.at(site.transcript);
        if (transcript.contig == contig && transcript.exons.size() > 1)
            by_exon[{transcript.gene, last_acceptor(transcript)}].push_back(site);
    }
    std::vector<Tandem> tandems;
    for (auto& [exon, of_exon] : by_exon) {
        std::stable_sort(of_exon.begin(), of_exon.end(), [](const auto& one, const auto& other) {
            return one.fragments > other.fragments;
        });
        if (of_exon.size() < 2 ||
            of_exon[1].fragments < std::max(least_fragments, least_ratio * of_exon[0].fragments))
            continue;
        const Transcript& transcript = known.transcripts[of_exon[0].transcript];
        const std::int32_t direction = int(transcript.strand), past = is_forward(transcript);
        Tandem tandem{of_exon[0].transcript, of_exon[0].position + past,
                      of_exon[1].position + past};
        if (direction * (tandem.distal - tandem.proximal) < 0)
            std::swap(tandem.proximal, tandem.distal);
        const std::int32_t core = direction * (tandem.proximal - exon.second),
                           extension = std::abs(tandem.distal - tandem.proximal);
        if (std::min(core, extension) >= shortest_part &&
            has_step(tandem.proximal, direction, core, extension, profile))
            tandems.push_back(tandem);
    }
    return tandems;
}

}  // namespace pyiso
