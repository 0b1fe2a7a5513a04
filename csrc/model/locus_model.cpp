#include "model/locus_model.hpp"

#include <algorithm>
#include <numeric>

#include "model/mappability.hpp"
#include "paths/unmappable.hpp"

namespace pyiso {

double endless_mass(PathKind kind, const Region& region, std::int32_t distance,
                    const Molecule& endless) {
    if (region.starts.low < -Range::far / 2 || region.ends.high > Range::far / 2) {
        const Range side = kind == PathKind::left_read ? region.starts : region.ends;
        return side.high - side.low + 1;
    }
    const std::int32_t start = 2 * max_length;
    return endless.mass({region.starts + start, region.ends + (start + distance), region.lengths});
}

Layout::Layout(const Source& source, Run span, const Segments& segments)
    : first_(span.first), offsets_(span.last - span.first + 2) {
    for (const Run& run : source.runs) {
        for (SegmentId id = run.first; id <= run.last; ++id)
            offsets_[id - first_ + 1] = segments.length(id);
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
}

LocusModel::LocusModel(const SampleModel& sample, const Locus& locus,
                       const std::vector<std::int32_t>& owners, std::int32_t index,
                       const std::vector<bool>& wanted, const LocusParameters* parameters)
    : sample_(sample),
      owners_(owners),
      index_(index),
      parameters_(parameters),
      span_(parameters && !parameters->ends.empty() ? locus.reach : locus.span),
      genes_(locus.span),
      reads_{sample.library.read_length, sample.library.trim,
             sample.library.lengths.quantile(1e-6)},
      endless_(Range::far, false, sample.library.lengths),
      isoforms_(parameters && !parameters->forms.empty() ? parameters->forms.size()
                                                         : locus.transcripts.size()) {
    const FragmentLengths& lengths = sample.library.lengths;
    for (std::size_t part = 1; part <= length_classes; ++part) {
        const std::int32_t low = length_ranges_.empty() ? 1 : length_ranges_.back().high + 1;
        const std::int32_t high = part < length_classes
                                      ? lengths.quantile(double(part) / length_classes)
                                      : lengths.longest();
        if (low <= high) length_ranges_.push_back({low, high});
    }
    longest_usual_ = std::max(lengths.quantile(0.98), std::int32_t(lengths.mean()));
    length_spread_ = (lengths.quantile(0.9) - lengths.quantile(0.1)) / 2;

    std::vector<std::int32_t> genes;
    sources_.reserve(isoforms_ + 2);
    for (std::size_t at = 0; at < isoforms_; ++at) {
        const EndForm* form =
            parameters && !parameters->forms.empty() ? &parameters->forms[at] : nullptr;
        const Transcript& transcript =
            sample.annotation.transcripts[locus.transcripts[form ? form->isoform : at]];
        const auto gene = std::find(genes.begin(), genes.end(), transcript.gene) - genes.begin();
        if (std::size_t(gene) == genes.size()) genes.push_back(transcript.gene);
        const bool biased = wanted.empty() || wanted[sources_.size()];
        std::array<const TranscriptEnd*, 2> ends{};
        if (form) ends = {&parameters->ends[form->ends[0]], &parameters->ends[form->ends[1]]};
        sources_.push_back(make_isoform(transcript, std::int32_t(gene), biased, ends));
    }
    if (sample.options.background) add_pre_mrna(locus);
    for (SegmentId id = span_.first; id <= span_.last; ++id) {
        const bool own_exon = owns(id) && sample.segments.exonic(id);
        exonic_length_ += own_exon ? sample.segments.length(id) : 0;
    }
}

Source LocusModel::make_isoform(const Transcript& transcript, std::int32_t gene, bool biased,
                                std::array<const TranscriptEnd*, 2> ends) const {
    const Segments& segments = sample_.segments;
    const FragmentLengths& lengths = sample_.library.lengths;
    std::vector<Run> runs;
    runs.reserve(transcript.exons.size());
    for (const Interval& exon : transcript.exons)
        runs.push_back(segments.run(transcript.contig, exon));
    std::int32_t before = 0, after = 0;
    while (ends[0] && before < ends[0]->reach) before += segments.length(--runs.front().first);
    while (ends[1] && after < ends[1]->reach) after += segments.length(++runs.back().last);
    const Interval annotated{before, before + transcript.length()};
    const std::int32_t length = annotated.end + after;
    // Bias by position counts from the mean 3' end. At the 5' end it stays with the annotation:
    // a dip there that moved with the end could not be told from the move.
    const bool reversed = transcript.strand == Strand::reverse;
    Interval typical = annotated;
    if (ends[0] && reversed) typical.start -= std::int32_t(ends[0]->mean());
    if (ends[1] && !reversed) typical.end += std::int32_t(ends[1]->mean());
    const Interval from_five_prime =
        reversed ? Interval{length - typical.end, length - typical.start} : typical;
    const bool oriented = biased && transcript.strand != Strand::unknown;
    StartWeights weights =
        oriented ? sample_.bias.start_weights(length, from_five_prime, lengths) : StartWeights{};
    if (ends[0]) weights.tolerance = 0.2f;  // far less than the doubt about a fitted end
    Molecule molecule(length, reversed, lengths, std::move(weights));
    if (sample_.options.lengths_first) molecule.draw_lengths_first();
    Source source{gene, transcript.strand, std::move(runs), std::move(molecule), 0,
                  ends, annotated,         typical};
    if (biased && sample_.gc) count_gc(source);
    if (oriented && sample_.gc) weigh_ends(source);
    find_effective_length(source, biased);
    if (const Unmappable* unmappable = sample_.options.unmappable) {
        source.effective_length *=
            mappable_share(source.molecule, source.strand,
                           unmappable->along(transcript.contig, transcript.exons), sample_.library);
    }
    return source;
}

// A pre-mRNA's effective length covers only the segments whose fragments come to this locus.
Source LocusModel::make_pre_mrna(Run span, Strand strand, std::int32_t gene) const {
    double owned = 0;
    for (SegmentId id = span.first; id <= span.last; ++id) {
        owned += owns(id) ? sample_.segments.length(id) : 0;
        if (intron_level(id) != 1) owned += (intron_level(id) - 1) * intron_exposure(id);
    }
    Molecule molecule(sample_.segments.length(span), false, sample_.library.lengths);
    const double effective_length = molecule.effective_length() * owned / molecule.length();
    return {gene, strand, {span}, std::move(molecule), effective_length};
}

// An intronic segment leads the paths that start in it, and those that come in from an exon.
double LocusModel::intron_exposure(SegmentId id) const {
    const FragmentLengths& lengths = sample_.library.lengths;
    const std::int32_t length = segments().length(id);
    if (id == span_.first || !segments().exonic(id - 1)) return length;
    const std::int32_t entered = std::min(length, lengths.longest());
    return length + entered - lengths.places(entered, 1, lengths.longest());
}

// A gene has none if an isoform is annotated as its whole span.
void LocusModel::add_pre_mrna(const Locus& locus) {
    struct Span {
        Run run;
        Interval annotated;
        Strand strand;
    };
    const auto transcript = [&](std::size_t at) -> const Transcript& {
        return sample_.annotation.transcripts[locus.transcripts[at]];
    };
    std::vector<Span> spans;
    for (std::size_t at = 0; at < isoforms_; ++at) {
        const Source& isoform = sources_[at];
        const Interval own =
            transcript(at < locus.transcripts.size() ? at : parameters_->forms[at].isoform).span();
        if (std::size_t(isoform.gene) == spans.size())
            spans.push_back({isoform.runs.front(), own, isoform.strand});
        auto& [run, annotated, strand] = spans[isoform.gene];
        run = {std::min(run.first, isoform.runs.front().first),
               std::max(run.last, isoform.runs.back().last)};
        annotated = {std::min(annotated.start, own.start), std::max(annotated.end, own.end)};
        if (strand != isoform.strand) strand = Strand::unknown;
    }
    for (std::size_t gene = 0; gene < spans.size(); ++gene) {
        const Span& span = spans[gene];
        bool repeats = false;
        for (std::size_t at = 0; at < locus.transcripts.size(); ++at)
            repeats |=
                transcript(at).exons[0] == span.annotated && transcript(at).strand == span.strand;
        for (std::size_t other = 0; other < gene; ++other)
            repeats |=
                spans[other].annotated == span.annotated && spans[other].strand == span.strand;
        if (!repeats) sources_.push_back(make_pre_mrna(span.run, span.strand, std::int32_t(gene)));
    }
}

void LocusModel::place(Path path, std::vector<Region>& regions) const {
    find_placements(path, sample_.segments, reads_, regions);
    if (path.kind() != PathKind::open) return;
    const std::int32_t step = sample_.options.length_step;
    regions[0].lengths = Range{0, step - 1} + (path.known_length() / step * step + 2 * reads_.trim);
}

void LocusModel::lay_out() {
    const std::size_t words = (sources_.size() + 63) / 64;
    members_.resize(words * (span_.last - span_.first + 1));
    layouts_.reserve(sources_.size());
    for (std::size_t at = 0; at < sources_.size(); ++at) {
        layouts_.emplace_back(sources_[at], span_, sample_.segments);
        for (const Run& run : sources_[at].runs) {
            for (SegmentId id = run.first; id <= run.last; ++id)
                members_[words * (id - span_.first) + at / 64] |= std::uint64_t{1} << at % 64;
        }
    }
}

void LocusModel::find_holders(Path path) {
    if (std::equal(path.begin(), path.end(), held_words_.begin(), held_words_.end())) return;
    held_words_.assign(path.begin(), path.end());
    holders_.clear();
    const std::size_t words = (sources_.size() + 63) / 64;
    for (std::size_t word = 0; word < words; ++word) {
        const auto members = [&](SegmentId id) {
            return members_[words * (id - span_.first) + word];
        };
        std::uint64_t held = ~std::uint64_t{0};
        for (std::size_t at = 0; at < path.runs(); ++at) {
            const Run run = path.run(at);
            for (SegmentId id = run.first; id <= run.last; ++id) held &= members(id);
            if (at == 0 || at == path.left_runs()) continue;
            for (SegmentId id = path.run(at - 1).last + 1; id < run.first; ++id)
                held &= ~members(id);
        }
        for (; held; held &= held - 1)
            holders_.push_back(std::uint32_t(64 * word + __builtin_ctzll(held)));
    }
}

const LocusModel::PathMasses& LocusModel::weigh(Path path) {
    masses_.entries.clear();
    masses_.reference = 0;
    masses_.wrong_strand = false;
    if (!path.whole() || path.first() < span_.first || path.last() > span_.last) {
        return masses_;
    }
    if (layouts_.empty()) lay_out();
    find_holders(path);
    if (holders_.empty()) return masses_;
    const Library& library = sample_.library;
    place(path, regions_);
    bool right_strand = false;
    for (const std::uint32_t at : holders_) {
        double mass = 0;
        for (const Region& region : regions_)
            mass += this->mass(sources_[at], layouts_[at], path, region);
        if (mass == 0) continue;
        const double orientation = library.orientation(sources_[at].strand, path.read1_reversed());
        right_strand |= orientation >= 0.5;
        masses_.entries.push_back({at, mass * orientation});
    }
    if (masses_.entries.empty()) return masses_;
    masses_.wrong_strand = !right_strand;
    masses_.reference = reference_mass(path, places(path, regions_));
    if (sample_.bias.has_gc() && path.kind() != PathKind::closed) apply_gc(path);
    return masses_;
}

const std::vector<Observation>& LocusModel::observe(const CountedPath& counted, double fragments) {
    if (masses_.entries.empty() || !sources_[0].ends[0])
        return observations_ = {{fragments, Range::any(), Range::any()}};
    // A single read's other region is that of the rare fragments which are shorter than reads.
    Observation all{fragments, regions_.back().starts, regions_.back().ends};
    for (const Region& region : regions_) {
        if (counted.path.kind() != PathKind::closed) break;
        all.starts = all.starts | region.starts;
        all.ends = all.ends | region.ends;
    }
    observations_.assign(1, all);
    if (counted.shared >= 0) return observations_;

    const std::int32_t trim = reads_.trim, left = counted.margins.left(),
                       right = counted.margins.right();
    const std::int32_t start = left - trim,
                       end = segments().length(counted.path.last()) - right + trim;
    Observation outermost{1, all.starts, all.ends};
    if (left != Margins::unknown) {
        outermost.starts = {start, start};
        all.starts = {start, std::max(start, all.starts.high)};
    }
    if (right != Margins::unknown) {
        outermost.ends = {end, end};
        all.ends = {std::min(end, all.ends.low), end};
    }
    // Where they lie so far inside that every molecule holds them, there is nothing to tell apart.
    const auto is_inside = [&](const Entry& entry) {
        const auto& ends = sources_[entry.source].ends;
        return !ends[0] ||
               (most_overhang(entry.source, counted.path, all, false) <= ends[0]->innermost() &&
                most_overhang(entry.source, counted.path, all, true) <= ends[1]->innermost());
    };
    if (std::all_of(masses_.entries.begin(), masses_.entries.end(), is_inside)) {
        observations_[0] = all;
        return observations_;
    }
    observations_[0] = outermost;
    if (--all.count > 0) observations_.push_back(all);
    return observations_;
}

// The trimmed bases do not count, so that a few that were misplaced cannot move an end.
Overhang LocusModel::overhang(std::uint32_t source, Path path, const Observation& seen,
                              bool right) const {
    const Interval annotated = sources_[source].annotated;
    const std::int32_t first = layouts_[source][path.first()], last = layouts_[source][path.last()];
    const std::int32_t edge = right ? annotated.end : annotated.start;
    const Range starts = seen.starts + (first - edge), ends = seen.ends + (last - edge);
    const Range own = right ? ends : -starts, others = right ? starts : -ends;
    const FragmentLengths& lengths = sample_.library.lengths;
    Range sizes{1, lengths.longest()};
    if (path.kind() ==
        (right ? PathKind::left_read : PathKind::right_read)) {  // this end is unread
        sizes = sizes & regions_.back().lengths;
        const std::int32_t room = right ? sources_[source].molecule.length() - edge : edge;
        return {{others.low, std::min(others.high + sizes.high, room)}, &lengths, others, sizes};
    }
    if (path.kind() == PathKind::open)
        sizes = sizes & (regions_[0].lengths + layouts_[source].gap_before(path, path.left_runs()));
    const bool paired = path.kind() == PathKind::open || path.kind() == PathKind::closed;
    return {own + -reads_.trim, paired ? &lengths : nullptr, others + -reads_.trim, sizes};
}

void LocusModel::apply_parameters(Path path, const Observation& seen,
                                  std::vector<Entry>& entries) const {
    entries.clear();
    for (auto [source, mass] : masses_.entries) {
        if (source >= isoforms_) mass *= intron_level(leading_segment(path));
        for (const bool right : {false, true}) {
            const TranscriptEnd* end = sources_[source].ends[right];
            if (end && most_overhang(source, path, seen, right) > end->innermost())
                mass *= end->reaching(overhang(source, path, seen, right));
        }
        if (mass > 0) entries.push_back({source, mass});
    }
}

double LocusModel::places(Path path, const std::vector<Region>& regions) const {
    const Segments& segments = sample_.segments;
    if (path.kind() == PathKind::open) return count_open_placements(path, segments, regions[0]);
    double mass = 0;
    for (const Region& region : regions)
        mass += endless_mass(path.kind(), region, known_before_last(path, segments), endless_);
    return mass;
}

double LocusModel::reference_mass(Path path, double places) const {
    const bool open = path.kind() == PathKind::open;
    return open ? places * sample_.library.lengths.typical_probability() : places;
}

// A closed path's fragments have the same bases in every source, so their GC weight is a factor of
// the whole row, and is left out. Other paths' unread bases differ, and their typical fragments
// are weighed against each other.
void LocusModel::apply_gc(Path path) {
    const FragmentLengths& lengths = sample_.library.lengths;
    const Region& region = regions_.back();
    const auto weight_in = [&](std::uint32_t at) {
        const auto weight = [&](std::int32_t start, std::int32_t end) {
            return sample_.bias.gc_weight(sources_[at].gc_share(start, end));
        };
        std::int32_t start = layouts_[at][path.first()] + region.starts.middle(),
                     end = layouts_[at][path.last()] + region.ends.middle();
        if (path.kind() == PathKind::open) return weight(start, end);
        double total = 0;
        for (const Range& sizes : length_ranges_) {
            const auto size = std::int32_t(lengths.mean(sizes.low, sizes.high));
            total += path.kind() == PathKind::left_read ? weight(start, start + size)
                                                        : weight(end - size, end);
        }
        return total;
    };
    double total = 0, count = 0;
    for (Entry& entry : masses_.entries) {
        if (entry.source >= isoforms_) break;
        const double weight = weight_in(entry.source);
        entry.mass *= weight;
        total += weight;
        ++count;
    }
    for (Entry& entry : masses_.entries) {
        if (entry.source < isoforms_) entry.mass *= count / total;
    }
}

}  // namespace pyiso
