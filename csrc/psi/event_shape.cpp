#include "psi/event_shape.hpp"

#include <algorithm>

namespace pyiso {
namespace {

bool covers(const std::vector<Run>& runs, Run inner) {
    return std::any_of(runs.begin(), runs.end(),
                       [&](Run run) { return run.first <= inner.first && inner.last <= run.last; });
}

double size_of_union(std::vector<Range> ranges, Range within) {
    std::sort(ranges.begin(), ranges.end(),
              [](Range one, Range other) { return one.low < other.low; });
    double size = 0;
    for (const Range& range : ranges) {
        const Range more = range & within;
        if (more.empty()) continue;
        size += more.high - more.low + 1;
        within.low = more.high + 1;
    }
    return size;
}

}  // namespace

EventShape::EventShape(const Event& event, const Segments& segments, const Unmappable* unmappable)
    : segments_(segments), own_junctions_(event.forms.size()), span_{~SegmentId{0}, 0} {
    for (const Form& form : event.forms) {
        std::vector<Run>& runs = forms_.emplace_back();
        for (const Interval& exon : form.exons) runs.push_back(segments.run(event.contig, exon));
        std::vector<Range>& lost = lost_.emplace_back();
        if (unmappable) {
            for (const Interval one : unmappable->along(event.contig, form.exons))
                lost.push_back({one.start, one.end - 1});
        }
        span_ = {std::min(span_.first, runs.front().first), std::max(span_.last, runs.back().last)};
    }
    for (std::size_t form = 0; form < forms(); ++form) {
        std::vector<SegmentJunction>& own = own_junctions_[form];
        for (std::size_t at = 1; at < forms_[form].size(); ++at) {
            const SegmentJunction junction{forms_[form][at - 1].last, forms_[form][at].first};
            bool shared = false;
            for (std::size_t other = 0; other < forms(); ++other)
                shared |= other != form && has(other, junction);
            if (!shared) own.push_back(junction);
        }
        if (event.strand == Strand::reverse) std::reverse(own.begin(), own.end());
    }
    find_core();
}

std::size_t EventShape::holders(SegmentId id) const {
    return std::size_t(std::count_if(forms_.begin(), forms_.end(), [&](const auto& runs) {
        return covers(runs, {id, id});
    }));
}

bool EventShape::has(std::size_t form, SegmentJunction junction) const {
    const std::vector<Run>& runs = forms_[form];
    for (std::size_t at = 1; at < runs.size(); ++at) {
        if (junction == SegmentJunction{runs[at - 1].last, runs[at].first}) return true;
    }
    return false;
}

void EventShape::find_core() {
    core_ = span_;
    for (SegmentId id = span_.first; id < span_.last; ++id) {
        const std::size_t count = holders(id);
        if (count == forms()) core_.first = id;
        if (count > 0 && count < forms()) break;
    }
    for (SegmentId id = span_.last; id > core_.first; --id) {
        const std::size_t count = holders(id);
        if (count == forms()) core_.last = id;
        if (count > 0 && count < forms()) break;
    }
}

bool EventShape::fits(std::size_t form, Path path) const {
    for (std::size_t at = 0; at < path.runs(); ++at) {
        const Run run = path.run(at);
        const Run inside{std::max(run.first, core_.first), std::min(run.last, core_.last)};
        if (inside.first <= inside.last && !covers(forms_[form], inside)) return false;
        if (at == 0 || at == path.left_runs()) continue;
        const SegmentJunction junction{path.run(at - 1).last, run.first};
        if (junction.after > core_.first && junction.before < core_.last && !has(form, junction))
            return false;
    }
    return true;
}

bool EventShape::shows(SegmentJunction junction, Path path) {
    for (std::size_t at = 1; at < path.runs(); ++at) {
        if (at != path.left_runs() &&
            junction == SegmentJunction{path.run(at - 1).last, path.run(at).first})
            return true;
    }
    return false;
}

double EventShape::exposure(std::size_t form, const std::vector<SegmentJunction>& junctions,
                            bool exons, const Library& library) const {
    const std::int32_t read = library.read_length, trim = library.trim;
    std::vector<Range> read_starts;  // from the form's left end
    const auto add = [&](std::int32_t from, std::int32_t to) {
        read_starts.push_back({from - read + trim + 1, to - trim - 1});
    };
    std::int32_t length = 0;
    for (const Run& run : forms_[form]) {
        for (SegmentId id = run.first; id <= run.last; ++id) {
            if (exons && holders(id) == 1) add(length, length + segments_.length(id));
            length += segments_.length(id);
        }
        for (const SegmentJunction& junction : junctions) {
            if (junction.before == run.last) add(length, length);
        }
    }

    // A form that begins or ends in an exon of its own is a transcript's beginning or end.
    const auto starts_for = [&](std::int32_t size) {
        return Range{holders(core_.first) < forms() ? 0 : -Range::far,
                     holders(core_.last) < forms() ? length - size : Range::far};
    };
    // The fragments of a size that have a read in `read_starts`, and none that is lost.
    const auto places = [&](std::int32_t size) {
        const auto by_either_read = [&](std::vector<Range> starts) {
            for (std::size_t at = starts.size(); size > read && at-- > 0;)
                starts.push_back(starts[at] + (read - size));
            return starts;
        };
        std::vector<Range> starts = by_either_read(read_starts), lost = by_either_read(lost_[form]);
        starts.insert(starts.end(), lost.begin(), lost.end());
        return size_of_union(starts, starts_for(size)) - size_of_union(lost, starts_for(size));
    };
    if (library.paired == 0) return places(read);
    constexpr int sizes = 12;
    double of_pairs = 0;
    for (int at = 0; at < sizes; ++at)
        of_pairs += places(std::max(library.lengths.quantile((at + 0.5) / sizes), read)) / sizes;
    return library.paired * of_pairs + (1 - library.paired) * places(read);
}

}  // namespace pyiso
