// LocusModel's sums over all the fragments of a source, with the bias that their bases give them.
#include <algorithm>
#include <utility>

#include "model/locus_model.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t widest_bin = 64;

// `sum(id, bases)` is the quantity's sum over the first bases of a segment.
template <class Sum>
Profile make_profile(const Source& source, const Segments& segments, const Sum& sum) {
    Profile profile;
    profile.totals.reserve(source.molecule.length() / Profile::step + 2);
    double total = 0;
    std::int32_t next = 0;  // the next step, from the start of the current segment
    for (const Run& run : source.runs) {
        for (SegmentId id = run.first; id <= run.last; ++id) {
            const std::int32_t length = segments.length(id);
            for (; next < length; next += Profile::step)
                profile.totals.push_back(float(total + sum(id, next)));
            total += sum(id, length);
            next -= length;
        }
    }
    const double last = profile.totals.back();
    const auto whole_step = float(last + (total - last) * Profile::step / (Profile::step - next));
    profile.totals.insert(profile.totals.end(), 2, whole_step);
    return profile;
}

}  // namespace

double Source::gc_share(std::int32_t start, std::int32_t end) const {
    start = std::clamp(start, 0, molecule.length() - 1);
    return std::min(gc.mean(start, std::clamp(end, start + 1, molecule.length())), 1.f);
}

float Source::sequence_weight(bool right, Range bases) const {
    bases = bases & Range{0, molecule.length() - 1};
    const Profile& weights = end_weights[right];
    return weights.totals.empty() || bases.empty() ? 1 : weights.mean(bases.low, bases.high + 1);
}

// The genome is known only in exons. Beyond them a source is taken to be like its nearest one.
void LocusModel::count_gc(Source& source) const {
    const Segments& segments = sample_.segments;
    SegmentId exon = source.runs.front().first;
    while (!segments.exonic(exon)) ++exon;
    source.gc = make_profile(source, segments, [&](SegmentId id, std::int32_t bases) {
        if (segments.exonic(id)) return double(sample_.gc->count(exon = id, bases));
        const std::int32_t size = segments.length(exon);
        return bases * (sample_.gc->count(exon, size) + 10.0) / (size + 20);
    });
}

const float* LocusModel::end_weight_sums(SegmentId id, bool right, bool three_prime) const {
    end_weights_at_.resize(4 * (span_.last - span_.first + 1), no_weights);
    std::size_t& at = end_weights_at_[4 * (id - span_.first) + 2 * right + three_prime];
    if (at != no_weights) return &end_weights_[at];
    const ExonBases& bases = *sample_.gc;
    const SequenceBias& bias = sample_.bias.sequence[three_prime];
    at = end_weights_.size();
    end_weights_.resize(at + segments().length(id) + 1);
    float *sums = &end_weights_[at], sum = 0;
    const std::uint64_t first = bases.place(id), last = first + segments().length(id);
    for (std::uint64_t place = first; place < last; ++place)
        *++sums = sum +=
            bias.weight(right ? bases.right_context(place) : bases.left_context(place));
    return &end_weights_[at];
}

void LocusModel::weigh_ends(Source& source) const {
    for (const bool right : {false, true}) {
        const bool three_prime = right == (source.strand == Strand::forward);
        if (!sample_.bias.sequence[three_prime]) continue;
        SegmentId present = ~SegmentId{0};
        const float* sums = nullptr;
        source.end_weights[right] =
            make_profile(source, segments(), [&](SegmentId id, std::int32_t bases) {
                if (std::exchange(present, id) != id)
                    sums =
                        segments().exonic(id) ? end_weight_sums(id, right, three_prime) : nullptr;
                return sums ? sums[bases] : float(bases);
            });
    }
}

// Calls `visit` with each FragmentBin. Far from the other end, lengths differ only in their bases.
template <class Visit>
void LocusModel::each_bin(const Source& source, bool by_right_end, const Visit& visit) const {
    const FragmentLengths& lengths = sample_.library.lengths;
    const std::int32_t total = source.molecule.length(), trim = sample_.library.trim;
    const auto mirror = [&](Range range) { return Range{total - range.high, total - range.low}; };
    const auto annotated = [&](bool right) {
        return right ? source.annotated.end : total - source.annotated.start;
    };
    // These two are for fragments' ends on one side, by their distances to the molecule's other
    // end.
    const auto reaching = [&](bool right, Range room) {
        return source.ends[right] ? source.ends[right]->reaching({room + -annotated(right)}) : 1;
    };
    const auto sequence_weight = [&](bool right, Range room) {
        return source.sequence_weight(right, right ? room + -1 : mirror(room));
    };
    // The other ends are spread by `spread` about the typical one.
    const auto add = [&](SegmentId id, Range room, double mass, std::int32_t size,
                         std::int32_t spread) {
        const Range others =
            mirror(Range{room.low - size - spread, room.high - size + spread} & Range{0, total});
        const double held = reaching(by_right_end, room) * reaching(!by_right_end, others);
        if (!(held > 0)) return;
        const std::int32_t typical = (room & Range{size, total}).middle();
        const std::int32_t start = by_right_end ? typical - size : total - typical;
        FragmentBin bin{id, mass * held, start, start + size, {}};
        const bool is_three_prime = by_right_end == (source.strand == Strand::forward);
        bin.sequence[is_three_prime] = sequence_weight(by_right_end, room);
        bin.sequence[!is_three_prime] = sequence_weight(!by_right_end, others);
        visit(bin);
    };
    const TranscriptEnd* other_end = source.ends[!by_right_end];
    const std::int32_t interior =
        longest_usual_ +
        (other_end ? total - annotated(!by_right_end) - other_end->sites[0].shift : 0);
    const auto mean_size = std::int32_t(lengths.mean());
    const auto add_all = [&](SegmentId id, Range ends) {
        const Range room = (by_right_end ? ends : mirror(ends)) & Range{1, total};
        if (room.empty()) return;
        if (room.low >= interior && !sample_.gc)
            return add(id, room, room.high - room.low + 1, mean_size, length_spread_);
        for (const Range& sizes : length_ranges_) {
            const Range fitting = room & Range{sizes.low, total};
            if (fitting.empty()) break;
            const double mass = lengths.places(fitting.high, sizes.low, sizes.high) -
                                lengths.places(fitting.low - 1, sizes.low, sizes.high);
            if (mass < 1e-9) continue;
            const auto size =
                std::int32_t(lengths.mean(sizes.low, std::min(sizes.high, fitting.high)));
            add(id, fitting, mass, size, std::min(size - sizes.low, sizes.high - size));
        }
    };
    std::int32_t offset = by_right_end ? 1 + trim : -trim;
    for (const Run& run : source.runs) {
        for (SegmentId id = run.first; id <= run.last; ++id) {
            const std::int32_t length = sample_.segments.length(id);
            const std::int32_t parts = (length + widest_bin - 1) / widest_bin;
            const std::int32_t width = (length + parts - 1) / parts;
            for (std::int32_t from = 0; from < length; from += width)
                add_all(id, Range{from, std::min(from + width, length) - 1} + offset);
            offset += length;
        }
    }
}

void LocusModel::bin_fragments(const Source& source, bool by_right_end,
                               std::vector<FragmentBin>& bins) const {
    bins.clear();
    each_bin(source, by_right_end, [&](const FragmentBin& bin) { bins.push_back(bin); });
}

// The mean start weight of a source's fragments, at its mean 5' end and over its 3' ends.
double LocusModel::mean_start_weight(const Source& source) const {
    const FragmentLengths& lengths = sample_.library.lengths;
    const bool reversed = source.strand == Strand::reverse;
    const auto added = std::int32_t(source.ends[reversed]->mean());
    const std::int32_t first =
        (reversed ? source.molecule.length() - source.annotated.end : source.annotated.start) -
        added;
    double plain = 1e-300, weighted = 1e-300;
    for (const TranscriptEnd::Site& site : source.ends[!reversed]->sites) {
        const std::int32_t length = source.annotated.length() + added + site.shift;
        for (const Range& sizes : length_ranges_) {
            const double mass = site.share * lengths.places(length, sizes.low, sizes.high);
            if (mass < 1e-9) break;
            const auto size = std::int32_t(lengths.mean(sizes.low, std::min(sizes.high, length)));
            plain += mass;
            weighted += mass * source.molecule.mean_weight({first, first + length - size});
        }
    }
    return weighted / plain;
}

// The sum without bias is exact, and the mean weight of the bases is taken over bins.
void LocusModel::find_effective_length(Source& source, bool biased) const {
    const FragmentLengths& lengths = sample_.library.lengths;
    const Bias& bias = sample_.bias;
    if (source.ends[0] && (!source.ends[0]->is_annotated() || !source.ends[1]->is_annotated())) {
        for (const TranscriptEnd::Site& left : source.ends[0]->sites) {
            for (const TranscriptEnd::Site& right : source.ends[1]->sites) {
                const std::int32_t length = source.annotated.length() + left.shift + right.shift;
                source.effective_length +=
                    left.share * right.share * lengths.places(length, 1, lengths.longest());
            }
        }
        source.effective_length *= mean_start_weight(source);
    } else {
        source.effective_length = source.molecule.effective_length();
    }
    if (!biased || !bias.needs_bases()) return;
    double plain = 0, weighted = 0;
    each_bin(source, source.strand == Strand::reverse, [&](const FragmentBin& bin) {
        const double mass = bin.mass * source.molecule.start_weight(bin.start, bin.end);
        plain += mass;
        weighted += mass * bias.response_weight(bin.sequence) *
                    (bias.has_gc() ? bias.gc_weight(source.gc_share(bin.start, bin.end)) : 1);
    });
    if (plain > 0) source.effective_length *= weighted / plain;
}

}  // namespace pyiso
