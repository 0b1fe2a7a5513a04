#include "paths/library_observer.hpp"

#include <algorithm>

namespace pyiso {
namespace {

void add_length(LengthHistogram& histogram, std::int32_t length) {
    ++histogram[std::min(length, max_length)];
}

void add_pair(MeasuredPairs& pairs, std::int32_t length, std::int32_t limit) {
    if (length > limit || length >= max_length) return;
    add_length(pairs.lengths, length);
    add_length(pairs.limits, limit);
}

}  // namespace

LibraryObserver::LibraryObserver(const Segments& segments, const std::optional<ExonBases>& bases,
                                 PathOptions options)
    : segments_(segments), bases_(bases), options_(options), unbranched_(segments.size()) {
    for (auto id = SegmentId(segments.size()); id-- > 0;) {
        const SegmentId next = segments.successor(id);
        unbranched_[id] = next != id ? unbranched_[next] : Unbranched{id, 0};
        unbranched_[id].length += segments.length(id);
    }
}

void LibraryObserver::observe(const Fragment& fragment, Path path, LibraryCounts& library) const {
    const Mate& left = *fragment.left;
    ++(fragment.right ? library.pairs : library.single_reads);
    add_length(library.read_lengths, left.length);
    if (fragment.right) add_length(library.read_lengths, fragment.right->length);
    if (!path.whole()) return;

    const SegmentId first = path.first();
    const Strand strand = segments_.strand(first);
    if (strand != Strand::unknown && strand == segments_.strand(path.last())) {
        ++((strand == Strand::reverse) == path.read1_reversed() ? library.sense
                                                                : library.antisense);
    }
    if (fragment.right && left.block_count + fragment.right->block_count == 2 &&
        (segments_.exonic(first) || options_.sparse_annotation)) {
        const std::int32_t length = std::max(left.end(), fragment.right->end()) - left.start();
        add_pair(library.in_exons, length, segments_.stretch_end(first) - left.start());
    }
}

void LibraryObserver::observe_unique(const Fragment& fragment, Path path, Interval span,
                                     LibraryCounts& library) const {
    observe(fragment, path, library);
    measure_across_introns(path, span, library.across_introns);
    if (bases_ && options_.contexts) count_contexts(path, span, library);
}

void LibraryObserver::measure_across_introns(Path path, Interval span, MeasuredPairs& pairs) const {
    if (path.kind() != PathKind::closed && path.kind() != PathKind::open) return;
    const Unbranched from = unbranched_[path.first()], to = unbranched_[path.last()];
    if (from.last != to.last || !segments_.exonic(path.first())) return;
    const std::int32_t room = from.length - (span.start - segments_.start(path.first()));
    const std::int32_t spare = to.length - (span.end - segments_.start(path.last()));
    if (room > spare) add_pair(pairs, room - spare + 2 * options_.trim, room + options_.trim);
}

void LibraryObserver::count_contexts(Path path, Interval span, LibraryCounts& library) const {
    if (!path.whole() || options_.trim > std::int32_t(ExonBases::margin / 2)) return;
    for (const bool right : {false, true}) {
        const SegmentId id = right ? path.last() : path.first();
        const Strand strand = segments_.strand(id);
        const bool unread = path.kind() == (right ? PathKind::left_read : PathKind::right_read);
        if (strand == Strand::unknown || unread) continue;
        const std::int32_t end = right ? span.end - 1 + options_.trim : span.start - options_.trim;
        library.contexts[right == (strand == Strand::forward)].add(
            *bases_, bases_->place(id) + (end - segments_.start(id)), right,
            std::uint32_t(span.length() + 7 * (end - segments_.start(id))));
    }
}

}  // namespace pyiso
