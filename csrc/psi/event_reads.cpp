#include "psi/event_reads.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "psi/long_reads.hpp"

namespace pyiso {

PathIndex::PathIndex(const PathCounts& counts, const Segments& segments)
    : starts_(segments.size() + 2) {
    const auto visit_all = [&](const auto& visit) {
        for (std::uint32_t index = 0; index < counts.paths.size(); ++index) {
            const Path path = counts.paths[index].path;
            for (std::size_t at = 0; path.kind() != PathKind::broken && at < path.runs(); ++at) {
                for (SegmentId id = path.run(at).first; id <= path.run(at).last; ++id) {
                    if (segments.exonic(id)) visit(id, index);
                }
            }
        }
    };
    visit_all([&](SegmentId id, std::uint32_t) { ++starts_[id + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    paths_.resize(starts_.back());
    visit_all([&](SegmentId id, std::uint32_t index) { paths_[starts_[id + 1]++] = index; });
}

std::vector<std::uint32_t> PathIndex::find(const EventShape& shape) const {
    std::vector<Run> runs;
    for (std::size_t form = 0; form < shape.forms(); ++form) {
        runs.insert(runs.end(), shape.runs(form).begin(), shape.runs(form).end());
    }
    std::sort(runs.begin(), runs.end(), [](Run one, Run other) { return one.first < other.first; });
    std::vector<std::uint32_t> found, merged;
    SegmentId next = 0;
    for (const Run& run : runs) {
        for (next = std::max(next, run.first); next <= run.last; ++next) {
            merged.clear();
            std::set_union(found.begin(), found.end(), paths_.begin() + starts_[next],
                           paths_.begin() + starts_[next + 1], std::back_inserter(merged));
            found.swap(merged);
        }
    }
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

EventReads count_event(const EventShape& shape, Strand strand, const PathIndex& index,
                       const Sample& sample) {
    const Evidence& evidence = sample.evidence();
    EventReads reads;
    for (std::size_t form = 0; form < shape.forms(); ++form) {
        reads.forms.emplace_back().by_junction.resize(shape.own_junctions(form).size());
    }
    std::optional<LongReadCounter> long_reads;
    std::string fitted(shape.forms(), '0');
    auto last_class = reads.classes.end();
    for (const std::uint32_t number : index.find(shape)) {
        const CountedPath& counted = evidence.counts.paths[number];
        const Library& library = sample.library(counted.library);
        if (library.orientation(strand, counted.path.read1_reversed()) < 0.5) continue;
        if (counted.path.is_long()) {
            if (!long_reads) long_reads.emplace(shape, strand, sample.reference().segments);
            long_reads->add(counted.path, evidence.fragments(counted));
        }
        std::size_t fitting = 0, last = 0;
        for (std::size_t form = 0; form < shape.forms(); ++form) {
            const bool fits = shape.fits(form, counted.path);
            fitted[form] = fits ? '1' : '0';
            if (fits) ++fitting, last = form;
        }
        if (fitting == 0) continue;
        const double fragments = evidence.fragments(counted);
        reads.paths.push_back(number);
        if (last_class == reads.classes.end() || last_class->first != fitted) {
            last_class = reads.classes.try_emplace(fitted, 0).first;
        }
        last_class->second += fragments;
        if (fitting > 1 || counted.path.is_long()) continue;

        EventReads::OfForm& form = reads.forms[last];
        bool spliced = false;
        for (std::size_t at = 0; at < form.by_junction.size(); ++at) {
            if (!EventShape::shows(shape.own_junctions(last)[at], counted.path)) continue;
            form.by_junction[at] += fragments;
            spliced = true;
        }
        form.alone += fragments;
        form.spliced += spliced ? fragments : 0;
    }
    if (long_reads) reads.long_reads = long_reads->classes();
    return reads;
}

}  // namespace pyiso
