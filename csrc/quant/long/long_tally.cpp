// What a locus's long reads say of their libraries, and of the isoforms that the annotation lacks.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/linear.hpp"
#include "quant/long/long_locus.hpp"

namespace pyiso {

void LongLocus::tally(const SampleModel& model, std::vector<LongReadTally>& tallies,
                      std::vector<EndEvidence>& ends) {
    constexpr double sure_reads = 5;  // that only one isoform has at a peak
    propose_forms();
    const LocusModel backgrounds(model, sample_.reference.loci, locus_, nullptr,
                                 std::vector<bool>(isoforms_.size()));
    const std::vector<double> shares = build(backgrounds).shares;
    std::vector<LocusModel::Entry> entries;
    std::vector<Interval> blocks;
    std::map<std::tuple<bool, int>, std::map<std::uint32_t, double>> at_peaks;  // reads by form
    for (const Read& read : reads_) {
        weigh(read, backgrounds, entries);
        const auto expected = [&](const LocusModel::Entry& entry) {
            return shares[entry.source] * entry.mass;
        };
        const auto best = std::max_element(
            entries.begin(), entries.end(),
            [&](auto& one, auto& other) { return expected(one) < expected(other); });
        if (best == entries.end() || best->source >= forms_.size() || expected(*best) == 0)
            continue;
        const Form& form = forms_[best->source];
        const Isoform& isoform = isoforms_[form.isoform];
        const Match& match =
            *std::find_if(matches_.begin() + read.first_match, matches_.end(),
                          [&](const Match& one) { return one.isoform == form.isoform; });
        LongReadTally& tally = tallies[read.counted->library];
        list_blocks(read.counted->path, blocks);
        match_chain(blocks, isoform.transcript->exons, *library(read).long_reads, &tally,
                    read.count);
        for (const bool right : {false, true}) {
            const End& end = isoform.ends[right][form.ends[right]];
            const EndMass mass = end_mass(read, match, right, end, prior_mass(read, match, right));
            const double inside = mass.inside / mass.total();
            if (isoform.is_three_prime(right)) {
                tally.internal_starts.events += read.count * inside;
                tally.internal_starts.exposure += read.count;
            } else {
                tally.add_length(read.length, inside, read.count);
            }
            if (end.peak != Peaks::none && end.peak == read.peaks[right])
                at_peaks[{right, end.peak}][best->source] += read.count * (1 - inside);
        }
    }
    for (const auto& [peak, by_form] : at_peaks) {
        const auto main =
            std::max_element(by_form.begin(), by_form.end(),
                             [](auto& one, auto& other) { return one.second < other.second; });
        const bool right = std::get<0>(peak);
        const Form& form = forms_[main->first];
        const Isoform& isoform = isoforms_[form.isoform];
        if (main->second >= sure_reads)
            ends.push_back(
                isoform.priors[right].evidence(isoform.ends[right][form.ends[right]].shift));
    }
}

// A read that fits no isoform goes to the gene that has most of its bases in one isoform.
std::vector<Unannotated> LongLocus::unannotated(const std::vector<std::int32_t>& genes) const {
    std::vector<std::array<double, 2>> reads(*std::max_element(genes.begin(), genes.end()) + 1);
    for (const Read& read : reads_) {
        const Path path = read.counted->path;
        if (path.runs() == 1) continue;
        const bool fits = read.end_match > read.first_match;
        std::uint32_t host = fits ? matches_[read.first_match].isoform : 0;
        std::int64_t most = fits;
        for (std::uint32_t at = 0; !fits && at < isoforms_.size(); ++at) {
            const Transcript& transcript = *isoforms_[at].transcript;
            if (library(read).orientation(transcript.strand, path.read1_reversed()) < 0.5) continue;
            std::int64_t shared = 0;
            for (std::size_t block = 0, exon = 0;
                 block < path.runs() && exon < transcript.exons.size();) {
                const Interval one = path.block(block), other = transcript.exons[exon];
                shared +=
                    std::max(std::min(one.end, other.end) - std::max(one.start, other.start), 0);
                ++(one.end < other.end ? block : exon);
            }
            if (shared > most) std::tie(most, host) = std::pair(shared, at);
        }
        if (most > 0) reads[genes[host]][fits] += read.count;
    }
    std::vector<Unannotated> shares;
    for (const auto [unknown, known] : reads) {
        const double total = unknown + known, smoothed = (unknown + 1) / (total + 2);
        shares.push_back(total > 0 ? Unannotated{unknown / total,
                                                 std::sqrt(smoothed * (1 - smoothed) / (total + 1))}
                                   : Unannotated{NAN, NAN});
    }
    return shares;
}

}  // namespace pyiso
