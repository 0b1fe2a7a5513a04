#include "discover/search/locus_reads.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "infer/lanes.hpp"

namespace pyiso {
namespace {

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

bool is_spliced(Path path) { return path.runs() > (path.kind() == PathKind::open ? 2 : 1); }

LocusModel make_model(const SampleModel& sample, const LocusGraph& graph) {
    const Loci& loci = graph.reference().loci;
    Locus spliced{loci.loci[graph.index()].contig, loci.loci[graph.index()].span, {}};
    for (const auto& [transcript, structure] : graph.known()) {
        if (structure.exons.size() > 1) spliced.transcripts.push_back(transcript);
    }
    return {sample, spliced, loci.owners, graph.index(), std::vector<bool>(graph.known().size())};
}

}  // namespace

// The search takes wider bins of length than quant, for fewer rows.
const ModelOptions LocusReads::options{true, false, 8 * Path::length_step};

void Column::find_extent() {
    first = 0;
    end = masses.size();
    while (end > 0 && masses[end - 1] == 0) --end;
    while (first < end && masses[first] == 0) ++first;
    first -= first % lane_count;
    end = pad_to_lanes(end);
}

LocusReads::LocusReads(const SampleModel& sample, const Evidence& evidence, const LocusGraph& graph)
    : graph_(graph), model_(make_model(sample, graph)), span_(model_.span()) {
    std::vector<Counted> paths, off_graph;
    for (const std::uint32_t index : evidence.by_locus[graph.index()]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const double count = evidence.fragments(counted);
        if (counted.path.kind() == PathKind::broken || count < least_proportion) continue;
        (graph.has_nodes_of(counted.path) ? paths : off_graph)
            .push_back({counted.path, count, count - counted.count});
    }
    add_shapes(paths);
    add_backgrounds(find_pre_mrnas(), off_graph);
    fragments_ = std::accumulate(counts_.begin(), counts_.end(), 0.0);
}

void LocusReads::add_shapes(std::vector<Counted>& paths) {
    const bool stranded = sample().library.strandedness != Strandedness::unstranded;
    const auto row_key = [&](Path path) {
        return std::pair(stranded && path.read1_reversed(),
                         path.known_length() / options.length_step);
    };
    std::stable_sort(paths.begin(), paths.end(), [&](const Counted& one, const Counted& other) {
        const int order = compare_shapes(one.path, other.path);
        return order ? order < 0 : row_key(one.path) < row_key(other.path);
    });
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
            model_.place(path, regions);
            regions_.insert(regions_.end(), regions.begin(), regions.end());
            shapes_.back().end_region = std::uint32_t(regions_.size());
        }
        if (new_row) {
            const auto places = float(model_.places(path, regions));
            const std::int32_t length = path.kind() == PathKind::open ? regions[0].lengths.low : 0;
            rows_.push_back({length, path.read1_reversed(), places});
            references_.push_back(std::max(model_.reference_mass(path, places), 1e-6));
            counts_.push_back(0);
            multi_mapped_.push_back(0);
            shapes_.back().end_row = std::uint32_t(rows_.size());
        }
        counts_.back() += paths[at].count;
        multi_mapped_.back() += float(paths[at].multi_mapped);
    }
    std::partial_sum(shape_starts_.begin(), shape_starts_.end(), shape_starts_.begin());
}

// The known genes', and one for each strand if a new exon lies beyond them all.
std::vector<Source> LocusReads::find_pre_mrnas() const {
    const std::vector<Source>& sources = model_.sources();
    std::vector<Source> found(sources.begin() + std::ptrdiff_t(model_.isoforms()), sources.end());
    const auto is_whole = [&](const Source& source) {
        return source.runs[0].first == span_.first && source.runs[0].last == span_.last;
    };
    if (std::any_of(shapes_.begin(), shapes_.end(),
                    [](auto& one) { return is_spliced(one.path); }) &&
        std::none_of(found.begin(), found.end(), is_whole)) {
        for (const StrandGraph& strand : graph_.strands())
            found.push_back(model_.make_pre_mrna(span_, strand.strand(), 0));
    }
    return found;
}

// Paths off the graph differ only in which pre-mRNAs hold them, and are merged by that. Their
// masses are in units of their reference masses.
void LocusReads::add_backgrounds(const std::vector<Source>& pre_mrnas,
                                 const std::vector<Counted>& off_graph) {
    std::vector<Layout> layouts;
    for (const Source& source : pre_mrnas) {
        backgrounds_.push_back(weigh(source));
        layouts.emplace_back(source, span_, model_.segments());
    }
    std::map<std::vector<double>, double> merged;
    std::vector<double> masses(pre_mrnas.size());
    for (const auto& [path, count, multi_mapped] : off_graph) {
        if (is_spliced(path) || path.first() < span_.first || path.last() > span_.last) continue;
        for (std::size_t at = 0; at < masses.size(); ++at) {
            masses[at] = layouts[at].holds(path, model_.segments()) *
                         sample().library.orientation(pre_mrnas[at].strand, path.read1_reversed());
        }
        if (std::any_of(masses.begin(), masses.end(), [](double mass) { return mass > 0; }))
            merged[masses] += count;
    }
    for (const auto& [by_source, count] : merged) {
        for (std::size_t at = 0; at < by_source.size(); ++at)
            backgrounds_[at].masses.push_back(by_source[at]);
        counts_.push_back(count);
    }

    counts_.resize(pad_to_lanes(counts_.size()));
    references_.resize(counts_.size(), 1);
    Column& noise = backgrounds_.emplace_back(Column{{}, model_.exonic_length()});
    for (const double reference : references_) noise.masses.push_back(model_.noise_mass(reference));
    for (Column& column : backgrounds_) {
        column.masses.resize(counts_.size());
        column.find_extent();
    }
}

Column LocusReads::weigh(const Source& source) const {
    const Library& library = sample().library;
    const Layout layout(source, span_, model_.segments());
    Column column{std::vector<double>(counts_.size()),
                  std::max(source.effective_length, least_effective_length)};
    for (const Run& run : source.runs) {
        for (const Shape* shape = shapes_ending_at(run.first);
             shape != shapes_ending_at(run.last + 1); ++shape) {
            const Path path = shape->path;
            if (!layout.holds(path, model_.segments())) continue;
            const bool open = path.kind() == PathKind::open;
            const auto mass_of = [&](std::uint32_t at) {
                return model_.mass(source, layout, path, regions_[at]);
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
