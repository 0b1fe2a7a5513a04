#include "discover/search/locus_reads.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "infer/lanes.hpp"

namespace pyiso {
namespace {

// A stray fragment's mass, beside an isoform's. It bounds what one odd fragment can prove.
constexpr double stray_share = 0.003;
constexpr double least_effective_length = 1;

// Negative, zero or positive, as for strcmp.
int compare_shapes(Path one, Path other) {
    const auto key = [](Path path) {
        return std::tuple(path.last(), path.kind(), path.runs(), path.left_runs());
    };
    if (key(one) != key(other)) return key(one) < key(other) ? -1 : 1;
    const auto [a, b] =
        std::mismatch(one.begin() + Path::head_words, one.end(), other.begin() + Path::head_words);
    return a == one.end() ? 0 : *a < *b ? -1 : 1;
}

std::int32_t length_bin(Path path) {
    return path.known_length() - path.known_length() % LocusReads::length_step;
}

}  // namespace

void Column::find_extent() {
    first = 0;
    end = masses.size();
    while (end > 0 && masses[end - 1] == 0) --end;
    while (first < end && masses[first] == 0) ++first;
    first -= first % lane_count;
    end = pad_to_lanes(end);
}

LocusReads::LocusReads(const SampleModel& sample, const Evidence& evidence, const Loci& loci,
                       std::int32_t locus, const LocusGraph& graph)
    : sample_(sample),
      loci_(loci),
      locus_(locus),
      span_(loci.loci[locus].span),
      endless_(Range::far, false, sample.library.lengths),
      stranded_(sample.library.strandedness != Strandedness::unstranded) {
    constexpr double least_count = 0.02;  // of a share of multi-mappers
    std::vector<Counted> paths, off_graph;
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const double count = evidence.fragments(counted);
        if (counted.path.kind() == PathKind::broken || count < least_count) continue;
        (on_graph(counted.path) ? paths : off_graph)
            .push_back({counted.path, count, count - counted.count});
    }
    add_shapes(paths);
    add_backgrounds(find_pre_mrnas(graph), off_graph);
    fragments_ = std::accumulate(counts_.begin(), counts_.end(), 0.0);
}

bool LocusReads::on_graph(Path path) const {
    for (std::size_t at = 0; at < path.runs(); ++at) {
        for (SegmentId id = path.run(at).first; id <= path.run(at).last; ++id) {
            if (!sample_.segments.exonic(id) || loci_.owners[id] != locus_) return false;
        }
    }
    return true;
}

void LocusReads::add_shapes(std::vector<Counted>& paths) {
    const auto row_key = [&](Path path) {
        return std::pair(stranded_ && path.read1_reversed(), length_bin(path));
    };
    std::stable_sort(paths.begin(), paths.end(), [&](const Counted& one, const Counted& other) {
        const int order = compare_shapes(one.path, other.path);
        return order ? order < 0 : row_key(one.path) < row_key(other.path);
    });
    const Library& library = sample_.library;
    const ReadShape reads{library.read_length, library.trim, library.lengths.quantile(1e-6)};
    std::vector<Region> regions;
    starts_.resize(span_.last - span_.first + 1);
    shape_starts_.assign(span_.last - span_.first + 2, 0);
    for (std::size_t at = 0; at < paths.size(); ++at) {
        const Path path = paths[at].path;
        const bool new_shape = at == 0 || compare_shapes(paths[at - 1].path, path) != 0;
        const bool new_row = new_shape || row_key(paths[at - 1].path) != row_key(path);
        if (new_shape) {
            shapes_.push_back(
                {path, std::uint32_t(rows_.size()), 0, std::uint32_t(regions_.size()), 0});
            starts_[path.first() - span_.first] = true;
            ++shape_starts_[path.last() - span_.first + 1];
        }
        // An open path's rows have a region each, and a shape's other rows have the same ones.
        if (new_shape || (new_row && path.kind() == PathKind::open)) {
            find_placements(path, sample_.segments, reads, regions);
            regions_.insert(regions_.end(), regions.begin(), regions.end());
            shapes_.back().end_region = std::uint32_t(regions_.size());
        }
        if (new_row) add_row(path);
        counts_.back() += paths[at].count;
        multi_mapped_.resize(counts_.size());
        multi_mapped_.back() += float(paths[at].multi_mapped);
    }
    std::partial_sum(shape_starts_.begin(), shape_starts_.end(), shape_starts_.begin());
}

void LocusReads::add_row(Path path) {
    const Library& library = sample_.library;
    const Segments& segments = sample_.segments;
    Shape& shape = shapes_.back();
    Row row{0, path.read1_reversed(), 0};
    double typical = 1;
    if (path.kind() == PathKind::open) {
        row.length = length_bin(path) + 2 * library.trim;
        regions_.back().lengths = Range{0, length_step - 1} + row.length;
        row.places = float(count_open_placements(path, segments, regions_.back()));
        typical = library.lengths.typical_probability();
    } else {
        std::int32_t before_last = -segments.length(path.last());
        for (std::size_t at = 0; at < path.runs(); ++at)
            before_last += segments.length(path.run(at));
        for (std::uint32_t at = shape.first_region; at < shape.end_region; ++at) {
            row.places += float(endless_mass(path.kind(), regions_[at], before_last, endless_));
        }
    }
    rows_.push_back(row);
    counts_.push_back(0);
    references_.push_back(std::max(row.places * typical, 1e-6));
    shape.end_row = std::uint32_t(rows_.size());
}

// One for each known gene, or else one for each strand.
std::vector<LocusReads::Span> LocusReads::find_pre_mrnas(const LocusGraph& graph) const {
    std::vector<Span> spans;
    std::vector<std::int32_t> genes;
    for (const auto& [transcript, structure] : graph.known()) {
        if (structure.exons.size() == 1) continue;
        const std::int32_t gene = sample_.annotation.transcripts[transcript].gene;
        const auto at = std::size_t(std::find(genes.begin(), genes.end(), gene) - genes.begin());
        if (at == genes.size()) {
            genes.push_back(gene);
            spans.push_back({structure.exons.front(), structure.strand});
        }
        spans[at].run = {std::min(spans[at].run.first, structure.exons.front().first),
                         std::max(spans[at].run.last, structure.exons.back().last)};
    }
    // A new exon may lie beyond the known ones.
    const bool spliced = std::any_of(shapes_.begin(), shapes_.end(), [](const Shape& shape) {
        return shape.path.runs() > (shape.path.kind() == PathKind::open ? 2 : 1);
    });
    const auto is_whole = [&](const Span& span) {
        return span.run.first == span_.first && span.run.last == span_.last;
    };
    if (spliced && std::none_of(spans.begin(), spans.end(), is_whole)) {
        for (const StrandGraph& strand : graph.strands()) spans.push_back({span_, strand.strand()});
    }
    return spans;
}

Column LocusReads::weigh_pre_mrna(const Span& span) const {
    const Segments& segments = sample_.segments;
    double owned = 0;
    for (SegmentId id = span.run.first; id <= span.run.last; ++id) {
        owned += loci_.owners[id] == locus_ ? segments.length(id) : 0;
    }
    Molecule molecule(segments.length(span.run), false, sample_.library.lengths);
    const double effective_length = molecule.effective_length() * owned / molecule.length();
    return weigh({0, span.strand, {span.run}, std::move(molecule), {}, effective_length});
}

// Paths off the graph differ only in which pre-mRNAs hold them, and are merged by that.
void LocusReads::add_backgrounds(const std::vector<Span>& spans,
                                 const std::vector<Counted>& off_graph) {
    for (const Span& span : spans) backgrounds_.push_back(weigh_pre_mrna(span));
    std::map<std::vector<double>, double> merged;
    std::vector<double> masses(spans.size());
    for (const auto& [path, count, multi_mapped] : off_graph) {
        if (path.runs() > (path.kind() == PathKind::open ? 2 : 1)) continue;
        for (std::size_t at = 0; at < spans.size(); ++at) {
            const bool holds =
                spans[at].run.first <= path.first() && path.last() <= spans[at].run.last;
            masses[at] =
                holds ? sample_.library.orientation(spans[at].strand, path.read1_reversed()) : 0;
        }
        if (std::any_of(masses.begin(), masses.end(), [](double mass) { return mass > 0; }))
            merged[masses] += count;
    }
    for (const auto& [by_span, count] : merged) {
        for (std::size_t at = 0; at < spans.size(); ++at)
            backgrounds_[at].masses.push_back(by_span[at]);
        counts_.push_back(count);
        references_.push_back(1);
    }

    counts_.resize(pad_to_lanes(counts_.size()));
    references_.resize(counts_.size(), 1);
    Column& stray = backgrounds_.emplace_back();
    for (const double reference : references_) stray.masses.push_back(stray_share * reference);
    for (SegmentId id = span_.first; id <= span_.last; ++id) {
        if (loci_.owners[id] == locus_ && sample_.segments.exonic(id))
            stray.effective_length += sample_.segments.length(id);
    }
    for (Column& column : backgrounds_) {
        column.masses.resize(counts_.size());
        column.find_extent();
    }
}

Column LocusReads::weigh(const Source& source) const {
    const Segments& segments = sample_.segments;
    const Library& library = sample_.library;
    // Where each segment starts in the source, or would if the source held it.
    std::vector<std::int32_t> offsets(shape_starts_.size());
    for (const Run& run : source.runs) {
        for (SegmentId id = run.first; id <= run.last; ++id)
            offsets[id - span_.first + 1] = segments.length(id);
    }
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    const auto offset = [&](SegmentId id) { return offsets[id - span_.first]; };
    const auto holds = [&](Path path) {
        for (std::size_t at = 0; at < path.runs(); ++at) {
            const Run run = path.run(at);
            if (offset(run.last + 1) - offset(run.first) != segments.length(run)) return false;
            if (at > 0 && at != path.left_runs() &&
                offset(path.run(at - 1).last + 1) != offset(run.first))
                return false;
        }
        return true;
    };

    Column column{std::vector<double>(counts_.size()),
                  std::max(source.effective_length, least_effective_length)};
    for (const Run& run : source.runs) {
        for (const Shape* shape = shapes_ending_at(run.first);
             shape != shapes_ending_at(run.last + 1); ++shape) {
            const Path path = shape->path;
            if (!holds(path) || offset(path.last()) > Range::far) continue;
            const bool open = path.kind() == PathKind::open;
            const std::int32_t gap = open ? offset(path.run(path.left_runs()).first) -
                                                offset(path.run(path.left_runs() - 1).last + 1)
                                          : 0;
            if (gap > library.lengths.longest()) continue;
            const auto mass_of = [&](std::uint32_t at) {
                const Region& region = regions_[at];
                return source.molecule.mass({region.starts + offset(path.first()),
                                             region.ends + offset(path.last()),
                                             region.lengths + gap});
            };
            double mass = 0;
            for (std::uint32_t at = shape->first_region; !open && at < shape->end_region; ++at)
                mass += mass_of(at);
            for (std::uint32_t at = shape->first_row; at < shape->end_row; ++at) {
                if (open) mass = mass_of(shape->first_region + at - shape->first_row);
                column.masses[at] =
                    mass * library.orientation(source.strand, rows_[at].read1_reversed);
            }
        }
    }
    column.find_extent();
    return column;
}

}  // namespace pyiso
