#include "quant/coverage.hpp"

#include <algorithm>
#include <cmath>

#include "infer/linear.hpp"

namespace pyiso {
namespace {

constexpr double thinnest = 1, thin = 4;  // expected fragments of a cell

double squared_score(CellCount cell, CountVariance variance) {
    constexpr double largest = 16;
    return std::min(std::pow(cell.observed - cell.expected, 2) / variance(cell.expected), largest);
}

// Numbers the cells in the order in which they are asked for.
class Cells {
  public:
    static constexpr std::uint32_t none = ~0u;

    explicit Cells(Run span)
        : first_(span.first), numbers_(2 * (span.last - span.first + 1), none) {}

    std::uint32_t find(SegmentId id, bool right) const {
        return numbers_[2 * (id - first_) + right];
    }
    std::uint32_t add(SegmentId id, bool right) {
        std::uint32_t& number = numbers_[2 * (id - first_) + right];
        if (number == none) number = count_++;
        return number;
    }
    std::size_t size() const { return count_; }

  private:
    SegmentId first_;
    std::vector<std::uint32_t> numbers_;
    std::uint32_t count_ = 0;
};

// The weight that a source's fragments have in the cells of one side.
double side_share(const Library& library, Strand strand, bool right) {
    return library.mates_sequenced ? 0.5 : library.orientation(strand, right);
}

Coverage::Track make_track(const SampleModel& sample, const LocusModel& model, std::size_t column,
                           double fragments, Cells& cells, std::vector<FragmentBin>& bins) {
    constexpr double least_side_share = 0.2;
    const Source& source = model.sources()[column];
    const std::int32_t length = source.typical.length();
    Coverage::Track track{column, fragments, length, source.strand != Strand::unknown, {}};
    for (const bool right : {false, true}) {
        const double share = side_share(sample.library, source.strand, right);
        if (share < least_side_share) continue;
        model.bin_fragments(source, right, bins);
        track.placements.reserve(track.placements.size() + bins.size());
        for (const FragmentBin& bin : bins) {
            const std::int32_t from_start = source.strand == Strand::reverse
                                                ? source.typical.end - bin.end
                                                : bin.start - source.typical.start;
            const std::int32_t start = std::clamp(from_start, 0, length - 1);
            const double gc = sample.gc ? source.gc_share(bin.start, bin.end) : 0;
            track.placements.push_back({cells.add(bin.segment, right), float(share * bin.mass),
                                        start, bin.end - bin.start, float(gc), bin.sequence});
        }
    }
    return track;
}

// The mass of a pre-mRNA's fragments that have one end in a segment. Those in an exon have the
// level of the intron that their other end lies in.
double unspliced_mass(const LocusModel& model, const Source& source, SegmentId id, bool right) {
    const Segments& segments = model.segments();
    const Library& library = model.sample().library;
    const Run span = source.runs[0];
    const auto ends_in = [&](SegmentId segment, bool of_right) {
        const std::int32_t shift = of_right ? 1 + library.trim : -library.trim;
        return Range{0, segments.length(segment) - 1} +
               (segments.start(segment) - segments.start(span.first) + shift);
    };
    const auto mass = [&](Range others) {
        return source.molecule.mass(right ? Region{others, ends_in(id, true)}
                                          : Region{ends_in(id, false), others});
    };
    double total = model.intron_level(id) * mass(Range::any());
    for (SegmentId other = id; segments.exonic(id) && other != (right ? span.first : span.last);) {
        other = right ? other - 1 : other + 1;
        const std::int32_t gap = right ? segments.start(id) - segments.end(other)
                                       : segments.start(other) - segments.end(id);
        if (gap > library.lengths.longest()) break;
        if (model.intron_level(other) != 1)
            total += (model.intron_level(other) - 1) * mass(ends_in(other, !right));
    }
    return std::max(total, 0.0);
}

}  // namespace

Coverage find_coverage(const LocusModel& model, const LocusFit& fit, const Evidence& evidence,
                       std::int32_t locus, bool with_absent) {
    const SampleModel& sample = model.sample();
    Coverage coverage;
    Cells cells(model.span());
    const double fragments = fit.fragments();
    std::vector<FragmentBin> bins;
    bins.reserve(256);
    for (std::size_t column = 0; column < fit.isoforms; ++column) {
        const double count = fragments * fit.shares[column];
        if (count <= 0 && !with_absent) continue;
        Coverage::Track track = make_track(sample, model, column, count, cells, bins);
        if (!track.placements.empty()) coverage.tracks.push_back(std::move(track));
    }

    coverage.observed.resize(cells.size());
    coverage.background.resize(cells.size());
    const auto add = [&](std::vector<double>& sums, SegmentId id, bool right, double amount) {
        if (const std::uint32_t cell = cells.find(id, right); cell != Cells::none)
            sums[cell] += amount;
    };
    for (std::size_t at = 0; at < fit.modelled.size(); ++at) {
        if (!fit.modelled[at]) continue;
        const CountedPath& counted = evidence.counts.paths[evidence.by_locus[locus][at]];
        const PathKind kind = counted.path.kind();
        const double left = kind == PathKind::left_read    ? 1
                            : kind == PathKind::right_read ? 0
                                                           : 0.5;
        add(coverage.observed, counted.path.first(), false, left * evidence.fragments(counted));
        add(coverage.observed, counted.path.last(), true, (1 - left) * evidence.fragments(counted));
    }
    for (std::size_t column = fit.isoforms; column < model.sources().size(); ++column) {
        const Source& source = model.sources()[column];
        const double density =
            fragments * fit.shares[column] / fit.matrix.effective_lengths[column];
        for (SegmentId id = source.runs[0].first; density > 0 && id <= source.runs[0].last; ++id) {
            for (const bool right : {false, true}) {
                if (cells.find(id, right) == Cells::none) continue;
                const double share = side_share(sample.library, source.strand, right);
                add(coverage.background, id, right,
                    share * density * unspliced_mass(model, source, id, right));
            }
        }
    }
    return coverage;
}

std::vector<double> spread_over_cells(const Coverage::Track& track, const Bias& bias,
                                      std::size_t cells) {
    std::vector<double> shares(cells);
    for (const Coverage::Placement& placement : track.placements)
        shares[placement.cell] += biased_mass(bias, track, placement);
    normalise(shares);
    return shares;
}

std::vector<CellCount> compare_coverage(const Coverage& coverage, const Bias& bias) {
    std::vector<CellCount> cells(coverage.observed.size());
    for (std::size_t at = 0; at < cells.size(); ++at)
        cells[at] = {coverage.observed[at], coverage.background[at]};
    for (const Coverage::Track& track : coverage.tracks) {
        const std::vector<double> shares = spread_over_cells(track, bias, cells.size());
        for (std::size_t at = 0; at < cells.size(); ++at)
            cells[at].expected += track.fragments * shares[at];
    }
    return cells;
}

// Each term is matched by moments where it dominates: counting in thin cells, and overdispersion in
// the others.
double fit_overdispersion(const std::vector<CellCount>& cells, double counting) {
    const auto is_too_low = [&](double overdispersion) {
        double sum = 0;
        for (const CellCount& cell : cells) {
            if (cell.expected >= thin) sum += squared_score(cell, {counting, overdispersion}) - 1;
        }
        return sum > 0;
    };
    double low = 1e-5, high = 10;
    if (!is_too_low(low)) return 0;
    while (high > 1.02 * low) {
        const double middle = std::sqrt(low * high);
        (is_too_low(middle) ? low : high) = middle;
    }
    return low;
}

CountVariance fit_variance(const std::vector<CellCount>& cells, double independent) {
    constexpr double prior_cells = 200;  // that speak for independent fragments
    CountVariance variance{independent, fit_overdispersion(cells, independent)};
    for (int round = 0; round < 2; ++round) {
        double sum = prior_cells * independent, count = prior_cells;
        for (const CellCount& cell : cells) {
            if (cell.expected < thinnest || cell.expected >= thin) continue;
            sum += squared_score(cell, variance) * variance(cell.expected) / cell.expected -
                   variance.overdispersion * cell.expected;
            ++count;
        }
        variance.counting = std::max(sum / count, independent);
        variance.overdispersion = fit_overdispersion(cells, variance.counting);
    }
    return variance;
}

}  // namespace pyiso
