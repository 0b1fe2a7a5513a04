#include "quant/ends/fit_ends.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "quant/ends/intron_levels.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_entries = 10'000'000;  // paths times isoforms
constexpr int rounds = 8, steps = 6;              // of all ends, and of EM on the rates in each
constexpr double settled = 0.05;                  // see TerminalExon::update
constexpr double most_doubt = 0.7;
constexpr std::int32_t shortest_exon = 16;
constexpr std::int32_t furthest_start = 450;  // outwards from the annotated 5' end
// Unannotated RNA of any kind lies about a gene, at this share of its depth.
constexpr double noise_share = 0.002;

// How far an exon can run on through whole segments of its locus.
std::int32_t room_beyond(SegmentId id, bool right, std::int32_t furthest, const Segments& segments,
                         const Loci& loci, std::int32_t locus) {
    const Run reach = loci.loci[locus].reach;
    std::int32_t room = 0;
    while (id != (right ? reach.last : reach.first)) {
        id = right ? id + 1 : id - 1;
        if (loci.owners[id] != locus || segments.length(id) > furthest - room) break;
        room += segments.length(id);
    }
    return room;
}

// How far a transcript's 5' and 3' ends may move inwards. Together they leave a molecule of
// ordinary fragments' length: a shorter one could explain any peak of coverage, with any abundance.
std::array<std::int32_t, 2> room_within(const Transcript& transcript,
                                        const FragmentLengths& lengths) {
    const bool reversed = transcript.strand == Strand::reverse;
    const Interval first = transcript.exons.front(), last = transcript.exons.back();
    const std::int32_t head = std::max((reversed ? last : first).length() - shortest_exon, 0);
    const std::int32_t tail = std::max((reversed ? first : last).length() - shortest_exon, 0);
    const std::int32_t length = transcript.length();
    const std::int32_t spare = std::max(length - lengths.quantile(0.9), length / 4);
    const std::int32_t five_prime =
        std::min(head, std::max(spare - tail, std::max(spare / 4, std::min(spare / 2, 100))));
    return {five_prime, std::min(tail, spare - five_prime)};
}

// Isoforms of one gene that have the same terminal exon share its end.
std::vector<TerminalExon> find_terminal_exons(const SampleModel& sample, const Loci& loci,
                                              std::int32_t locus, const EndOptions& options,
                                              LocusParameters& parameters) {
    struct Shared {
        std::uint32_t number;
        std::int32_t inwards;
        std::int32_t boundary = 0;
    };
    std::map<std::tuple<std::int32_t, Strand, bool, Interval>, Shared> shared;
    for (const std::int32_t index : loci.loci[locus].transcripts) {
        const Transcript& transcript = sample.annotation.transcripts[index];
        const std::array<std::int32_t, 2> room = room_within(transcript, sample.library.lengths);
        EndForm form{std::uint32_t(parameters.forms.size()), {}};
        for (const bool right : {false, true}) {
            const Interval exon = right ? transcript.exons.back() : transcript.exons.front();
            const std::int32_t inwards = room[right != (transcript.strand == Strand::reverse)];
            Shared& end = shared
                              .try_emplace({transcript.gene, transcript.strand, right, exon},
                                           Shared{std::uint32_t(shared.size()), inwards})
                              .first->second;
            end.inwards = std::min(end.inwards, inwards);
            if (!options.boundaries.empty()) end.boundary = options.boundaries.at(index);
            form.ends[right] = end.number;
        }
        parameters.forms.push_back(form);
    }
    parameters.ends.reserve(shared.size());
    std::vector<const decltype(shared)::value_type*> in_order(shared.size());
    for (const auto& end : shared) in_order[end.second.number] = &end;

    std::vector<TerminalExon> exons;
    exons.reserve(shared.size());
    for (const auto* end : in_order) {
        const auto [gene, strand, right, exon] = end->first;
        const bool three_prime = strand == (right ? Strand::forward : Strand::reverse);
        const SegmentId id =
            sample.segments.find(loci.loci[locus].contig, right ? exon.end - 1 : exon.start);
        const std::int32_t outwards =
            room_beyond(id, right, three_prime ? Segments::longest_flank : furthest_start,
                        sample.segments, loci, locus);
        Range room{-end->second.inwards, outwards};
        if (const std::int32_t boundary = end->second.boundary; boundary && three_prime) {
            const std::int32_t shift = right ? boundary - exon.end : exon.start - boundary;
            if (shift <= 0) room.low = std::max(room.low, shift);
            if (shift >= 0) room.high = std::min(room.high, shift);
        }
        exons.emplace_back(exon, right, three_prime, room, options.prior);
        parameters.ends.push_back({{{0, 1}}, exons.back().reach(), exons.back().retreat()});
    }
    return exons;
}

WorkingFit gather_fragments(LocusModel& model, const Evidence& evidence, std::int32_t locus,
                            const LocusParameters& parameters, std::vector<TerminalExon>& exons,
                            IntronLevels& introns) {
    WorkingFit fit;
    fit.rows.reserve(2 * evidence.by_locus[locus].size());
    fit.entries.reserve(4 * evidence.by_locus[locus].size());
    double fragments = 0;
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const Path path = counted.path;
        if (evidence.fragments(counted) < 1e-3) continue;
        const LocusModel::PathMasses& masses = model.weigh(path);
        if (masses.entries.empty() || masses.wrong_strand) continue;
        fragments += evidence.fragments(counted);
        for (const Observation& seen : model.observe(counted, evidence.fragments(counted))) {
            const auto row = std::uint32_t(fit.rows.size());
            for (const auto [source, mass] : masses.entries) {
                const auto entry = std::uint32_t(fit.entries.size());
                fit.entries.push_back({source, float(mass / std::max(masses.reference, 1e-9))});
                if (source >= model.isoforms()) introns.add_entry(row, entry, path);
                for (std::size_t side = 0; side < 2 && source < model.isoforms(); ++side) {
                    TerminalExon& exon = exons[parameters.forms[source].ends[side]];
                    if (model.most_overhang(source, path, seen, side) > exon.retreat())
                        exon.add_entry(row, entry, model.overhang(source, path, seen, side));
                }
            }
            fit.rows.push_back({std::uint32_t(fit.entries.size()), float(seen.count)});
        }
    }
    const double depth = fragments / model.exonic_length();
    fit.noise = noise_share * depth;
    for (const Source& source : model.sources()) {
        fit.effective_lengths.push_back(source.effective_length);
        fit.rates.push_back(depth / double(model.isoforms()));
    }
    std::fill(fit.rates.begin() + model.isoforms(), fit.rates.end(), 5 * fit.noise);
    return fit;
}

// Ends that were fitted to the reads suit them better than the prior's would, and pay for that in
// their odds. Isoforms that share an end share its price.
void describe_forms(const std::vector<TerminalExon>& exons, const WorkingFit& fit,
                    FittedEnds& found) {
    std::vector<double> rates(exons.size()), prices;
    for (const TerminalExon& exon : exons) prices.push_back(exon.divergence());
    for (const EndForm& form : found.parameters.forms) {
        for (const std::uint32_t end : form.ends) rates[end] += fit.rates[form.isoform];
    }
    for (EndForm& form : found.parameters.forms) {
        const double length = std::max(fit.effective_lengths[form.isoform], least_effective_length);
        std::array<float, 2>& doubt = found.doubt.emplace_back();
        for (const bool right : {false, true}) {
            const std::uint32_t end = form.ends[right];
            form.log_odds -= float(prices[end] * fit.rates[form.isoform] / rates[end]);
            doubt[right] = float(std::min(exons[end].doubt(form.isoform) / length, most_doubt));
        }
    }
}

// At most doubles a locus's columns, keeping the likeliest.
void add_rivals(const std::vector<TerminalExon>& exons, const WorkingFit& fit,
                CountVariance variance, FittedEnds& found) {
    LocusParameters& parameters = found.parameters;
    std::vector<KnownEnd> known[2][2];  // by side, and by whether they are 3' ends
    for (const TerminalExon& exon : exons)
        exon.list_known_ends(fit, known[exon.right()][exon.three_prime()]);
    std::vector<EndForm> rivals;
    for (const TerminalExon& exon : exons) {
        for (RivalEnd& rival :
             exon.find_rivals(fit, variance, known[exon.right()][exon.three_prime()])) {
            for (const std::uint32_t isoform : rival.isoforms) {
                EndForm& form = rivals.emplace_back(parameters.forms[isoform]);
                form.ends[exon.right()] = std::uint32_t(parameters.ends.size());
                form.log_odds =
                    float(rival.log_odds - exons[form.ends[!exon.right()]].divergence() / 2);
            }
            parameters.ends.push_back(std::move(rival.end));
            found.sites.push_back({rival.site});
        }
    }
    std::stable_sort(rivals.begin(), rivals.end(), [](const EndForm& one, const EndForm& other) {
        return one.log_odds > other.log_odds;
    });
    rivals.resize(std::min(rivals.size(), parameters.forms.size() + 2));
    for (const EndForm& form : rivals) {
        std::array<float, 2> doubt = found.doubt[form.isoform];
        for (const bool right : {false, true}) doubt[right] *= form.ends[right] < exons.size();
        found.doubt.push_back(doubt);
        parameters.forms.push_back(form);
    }
}

}  // namespace

FittedEnds fit_ends(const SampleModel& sample, const Loci& loci, std::int32_t locus,
                    const Evidence& evidence, const EndOptions& options,
                    std::vector<EndEvidence>* evidence_of_ends) {
    FittedEnds found;
    const std::size_t paths = evidence.by_locus[locus].size();
    found.given_up = paths * loci.loci[locus].transcripts.size() > most_entries;
    if (paths == 0 || found.given_up) return found;

    LocusParameters& parameters = found.parameters;
    std::vector<TerminalExon> exons = find_terminal_exons(sample, loci, locus, options, parameters);
    LocusModel model(sample, loci, locus, &parameters);
    for (std::uint32_t source = 0; source < model.isoforms(); ++source) {
        for (const std::uint32_t end : parameters.forms[source].ends)
            exons[end].add_isoform(model, source);
    }
    IntronLevels introns(model);
    WorkingFit fit = gather_fragments(model, evidence, locus, parameters, exons, introns);
    if (fit.rows.empty()) return {};

    for (TerminalExon& exon : exons) exon.apply(fit);
    fit.fit_rates(1);
    for (int round = 0; round < rounds; ++round) {
        introns.update(fit, true);
        fit.fit_rates(steps);
        const bool may_split = round >= 1 && round + 2 < rounds;
        double moved = 0;
        for (TerminalExon& exon : exons)
            moved = std::max(moved, exon.update(fit, options.variance, may_split));
        if (round >= 1 && moved < settled) break;
    }
    introns.update(fit, false);
    fit.fit_rates(0);

    found.sites.reserve(exons.size());
    for (std::size_t end = 0; end < exons.size(); ++end) {
        parameters.ends[end] = exons[end].fitted();
        found.sites.push_back(exons[end].sites());
        if (evidence_of_ends && exons[end].informed())
            evidence_of_ends->push_back(exons[end].evidence());
    }
    describe_forms(exons, fit, found);
    if (options.rivals) add_rivals(exons, fit, options.variance, found);
    found.retained = introns.retained(fit);
    // Every locus's are held until the end of the run.
    found.sites.shrink_to_fit();
    found.doubt.shrink_to_fit();
    parameters.ends.shrink_to_fit();
    parameters.forms.shrink_to_fit();
    parameters.intron_levels = introns.levels();
    return found;
}

}  // namespace pyiso
