#include "model/locus_model.hpp"

#include <algorithm>
#include <numeric>

namespace pyiso {
namespace {

constexpr int gc_step_bits = 4;
constexpr std::int32_t gc_step = 1 << gc_step_bits;
constexpr std::int32_t widest_bin = 64;

std::int32_t middle(Range range) { return range.low + (range.high - range.low) / 2; }

}  // namespace

double endless_mass(PathKind kind, const Region& region, std::int32_t distance,
                    const Molecule& endless) {
    if (region.starts.low < -Range::far / 2 || region.ends.high > Range::far / 2) {
        const Range side = kind == PathKind::left_read ? region.starts : region.ends;
        return side.high - side.low + 1;
    }
    const std::int32_t start = 2 * max_length;
    return endless.mass({region.starts + start, region.ends + (start + distance), region.lengths});
}

double Source::gc_share(std::int32_t start, std::int32_t end) const {
    const auto before = [&](std::int32_t position) {
        const std::int32_t step = position >> gc_step_bits, past = position & (gc_step - 1);
        if (past == 0) return double(gc_totals[step]);
        const std::int32_t width = std::min(gc_step, molecule.length() - step * gc_step);
        return gc_totals[step] + double(gc_totals[step + 1] - gc_totals[step]) * past / width;
    };
    start = std::clamp(start, 0, molecule.length() - 1);
    end = std::clamp(end, start + 1, molecule.length());
    return std::min((before(end) - before(start)) / (end - start), 1.0);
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
                       const std::vector<bool>& wanted)
    : sample_(sample),
      owners_(owners),
      index_(index),
      span_(locus.span),
      reads_{sample.library.read_length, sample.library.trim,
             sample.library.lengths.quantile(1e-6)},
      endless_(Range::far, false, sample.library.lengths),
      isoforms_(locus.transcripts.size()) {
    const FragmentLengths& lengths = sample.library.lengths;
    for (std::size_t part = 1; part <= length_classes; ++part) {
        const std::int32_t low = length_ranges_.empty() ? 1 : length_ranges_.back().high + 1;
        const std::int32_t high = part < length_classes
                                      ? lengths.quantile(double(part) / length_classes)
                                      : lengths.longest();
        if (low <= high) length_ranges_.push_back({low, high});
    }

    std::vector<std::int32_t> genes;
    for (const std::int32_t number : locus.transcripts) {
        const Transcript& transcript = sample.annotation.transcripts[number];
        const auto gene = std::find(genes.begin(), genes.end(), transcript.gene) - genes.begin();
        if (std::size_t(gene) == genes.size()) genes.push_back(transcript.gene);
        const bool biased = wanted.empty() || wanted[sources_.size()];
        sources_.push_back(make_isoform(transcript, std::int32_t(gene), biased));
    }
    if (sample.options.background) add_pre_mrna();
    for (SegmentId id = span_.first; id <= span_.last; ++id) {
        const bool own_exon = owns(id) && sample.segments.exonic(id);
        exonic_length_ += own_exon ? sample.segments.length(id) : 0;
    }
}

Source LocusModel::make_isoform(const Transcript& transcript, std::int32_t gene,
                                bool biased) const {
    const FragmentLengths& lengths = sample_.library.lengths;
    const std::int32_t length = transcript.length();
    const bool oriented = biased && transcript.strand != Strand::unknown;
    Molecule molecule(length, transcript.strand == Strand::reverse, lengths,
                      oriented ? sample_.bias.start_weights(length, lengths) : StartWeights{});
    if (sample_.options.lengths_first) molecule.draw_lengths_first();
    const double effective_length = molecule.effective_length();
    Source source{gene, transcript.strand, {}, std::move(molecule), {}, effective_length};
    source.runs.reserve(transcript.exons.size());
    for (const Interval& exon : transcript.exons) {
        source.runs.push_back(sample_.segments.run(transcript.contig, exon));
    }
    if (biased && sample_.gc) count_gc(source);
    if (biased && sample_.bias.has_gc()) {
        std::vector<FragmentBin> bins;
        bin_fragments(source, source.strand == Strand::reverse, bins);
        double plain = 0, weighted = 0;
        for (const FragmentBin& bin : bins) {
            const double mass = bin.mass * source.molecule.start_weight(bin.start, bin.end);
            plain += mass;
            weighted += mass * sample_.bias.gc_weight(source.gc_share(bin.start, bin.end));
        }
        if (plain > 0) source.effective_length *= weighted / plain;
    }
    return source;
}

// A pre-mRNA's effective length covers only the segments whose fragments come to this locus.
Source LocusModel::make_pre_mrna(Run span, Strand strand, std::int32_t gene) const {
    double owned = 0;
    for (SegmentId id = span.first; id <= span.last; ++id) {
        owned += owns(id) ? sample_.segments.length(id) : 0;
    }
    Molecule molecule(sample_.segments.length(span), false, sample_.library.lengths);
    const double effective_length = molecule.effective_length() * owned / molecule.length();
    return {gene, strand, {span}, std::move(molecule), {}, effective_length};
}

void LocusModel::add_pre_mrna() {
    std::vector<Run> spans;
    std::vector<Strand> strands;
    for (std::size_t at = 0; at < isoforms_; ++at) {
        const Source& isoform = sources_[at];
        if (std::size_t(isoform.gene) == spans.size()) {
            spans.push_back(isoform.runs.front());
            strands.push_back(isoform.strand);
        }
        Run& span = spans[isoform.gene];
        span = {std::min(span.first, isoform.runs.front().first),
                std::max(span.last, isoform.runs.back().last)};
        if (strands[isoform.gene] != isoform.strand) strands[isoform.gene] = Strand::unknown;
    }
    for (std::size_t gene = 0; gene < spans.size(); ++gene) {
        const Run span = spans[gene];
        const auto is_whole_span = [&](const Source& source) {
            return source.runs[0].first == span.first && source.runs[0].last == span.last &&
                   source.strand == strands[gene];
        };
        if (std::none_of(sources_.begin(), sources_.end(), is_whole_span))
            sources_.push_back(make_pre_mrna(span, strands[gene], std::int32_t(gene)));
    }
}

void LocusModel::count_gc(Source& source) const {
    source.gc_totals.reserve(source.molecule.length() / gc_step + 2);
    std::uint32_t total = 0;
    std::int32_t next = 0;  // the next step, from the start of the current segment
    for (const Run& run : source.runs) {
        for (SegmentId id = run.first; id <= run.last; ++id) {
            const std::int32_t length = sample_.segments.length(id);
            for (; next < length; next += gc_step) {
                source.gc_totals.push_back(total + sample_.gc->count(id, next));
            }
            total += sample_.gc->count(id, length);
            next -= length;
        }
    }
    source.gc_totals.push_back(total);
}

void LocusModel::bin_fragments(const Source& source, bool by_right_end,
                               std::vector<FragmentBin>& bins) const {
    const FragmentLengths& lengths = sample_.library.lengths;
    const std::int32_t total = source.molecule.length(), trim = sample_.library.trim;
    // `room` is the distance from the grouping end to the molecule's other end.
    const auto add = [&](SegmentId id, Range ends) {
        const Range room = by_right_end ? ends : Range{total - ends.high, total - ends.low};
        for (const Range& sizes : length_ranges_) {
            const Range fitting = room & Range{sizes.low, total};
            if (fitting.empty()) break;
            const double mass = lengths.places(fitting.high, sizes.low, sizes.high) -
                                lengths.places(fitting.low - 1, sizes.low, sizes.high);
            if (mass < 1e-9) continue;
            const auto size =
                std::int32_t(lengths.mean(sizes.low, std::min(sizes.high, fitting.high)));
            const std::int32_t typical = middle(fitting & Range{size, total});
            const std::int32_t start = by_right_end ? typical - size : total - typical;
            bins.push_back({id, mass, start, start + size});
        }
    };
    bins.clear();
    std::int32_t offset = by_right_end ? 1 + trim : -trim;
    for (const Run& run : source.runs) {
        for (SegmentId id = run.first; id <= run.last; ++id) {
            const std::int32_t length = sample_.segments.length(id);
            const std::int32_t parts = (length + widest_bin - 1) / widest_bin;
            for (std::int32_t part = 0; part < parts; ++part) {
                add(id, Range{length * part / parts, length * (part + 1) / parts - 1} + offset);
            }
            offset += length;
        }
    }
}

void LocusModel::place(Path path, std::vector<Region>& regions) const {
    find_placements(path, sample_.segments, reads_, regions);
    if (path.kind() != PathKind::open) return;
    const std::int32_t step = sample_.options.length_step;
    regions[0].lengths = Range{0, step - 1} + (path.known_length() / step * step + 2 * reads_.trim);
}

const LocusModel::PathMasses& LocusModel::weigh(Path path) {
    masses_.entries.clear();
    masses_.reference = 0;
    masses_.wrong_strand = false;
    if (!path.whole() || path.first() < span_.first || path.last() > span_.last) {
        return masses_;
    }
    while (layouts_.size() < sources_.size())
        layouts_.emplace_back(sources_[layouts_.size()], span_, sample_.segments);
    const Library& library = sample_.library;
    place(path, regions_);
    bool right_strand = false;
    for (std::uint32_t at = 0; at < sources_.size(); ++at) {
        if (!layouts_[at].holds(path, sample_.segments)) continue;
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
        std::int32_t start = layouts_[at][path.first()] + middle(region.starts),
                     end = layouts_[at][path.last()] + middle(region.ends);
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
