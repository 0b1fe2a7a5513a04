#include "paths/tracer.hpp"

#include <algorithm>

namespace pyiso {

void Tracer::trace_mate(const Mate& mate, std::int32_t contig, Chain& chain) {
    const auto [first, last, span] = mate.trimmed(trim_);
    chain.span.start = span.start;  // field by field, or a load stalls
    chain.span.end = span.end;
    chain.fits = true;
    // In a sorted file, a read often starts where the last one did.
    const bool has_hint = chain.contig == contig;
    const SegmentId hint = chain.first;
    chain.contig = contig;
    chain.runs.clear();
    chain.known_runs = 0;
    std::size_t known = 0;
    bool left_at_edge = true;
    for (const Interval* block = first; block <= last; ++block) {
        const std::int32_t start = block == first ? chain.span.start : block->start;
        const std::int32_t end = block == last ? chain.span.end : block->end;
        Run& run = chain.runs.emplace_back();
        const bool at_hint =
            has_hint && segments_.start(hint) <= start && start < segments_.end(hint);
        run.first = at_hint ? hint : segments_.find(contig, start);
        run.last = segments_.advance(run.first, end - 1);
        const bool fits = block == first || (left_at_edge && segments_.start(run.first) == start);
        left_at_edge = segments_.end(run.last) == end;
        if (chain.fits && !fits) chain.new_junction = {block[-1].end, start};
        chain.fits &= fits;
        known = fits ? known + 1 : 1;
        if (known > chain.known_runs) {
            chain.known_runs = known;
            chain.known_first = chain.runs.size() - known;
        }
    }
    chain.first = chain.runs[0].first;
    if (first == last) return;
    ++spliced.total;
    spliced.known += chain.fits;
    spliced.new_in_genes += !chain.fits && segments_.in_spliced_transcript(chain.first);
}

// For chains that touch or overlap. Returns false if they splice differently where both are seen.
bool Tracer::merge_right_into_left() {
    std::vector<Run>& runs = left_.runs;
    const std::vector<Run>& others = right_.runs;
    std::size_t at = 0;
    while (at + 1 < runs.size() && runs[at].last < others[0].first) ++at;
    if (others[0].first < runs[at].first) return false;
    const std::size_t seen = runs.size();
    for (std::size_t other = 0; other < others.size(); ++other, ++at) {
        if (at >= seen) {
            runs.push_back(others[other]);
            continue;
        }
        const bool left_splices = at + 1 < seen, right_splices = other + 1 < others.size();
        if (other > 0 && runs[at].first != others[other].first) return false;
        if (left_splices && others[other].last > runs[at].last) return false;
        if (right_splices && runs[at].last > others[other].last) return false;
        runs[at].last = std::max(runs[at].last, others[other].last);
    }
    return true;
}

// Leaves all of the path's runs in `left_`, except an open path's right chain.
PathKind Tracer::combine(const Fragment& fragment) {
    if (!fragment.right) {
        if (!left_.fits) return PathKind::broken;
        return fragment.left->reversed ? PathKind::right_read : PathKind::left_read;
    }
    const bool face_outwards = fragment.left->reversed && !fragment.right->reversed &&
                               fragment.left->end() <= fragment.right->start();
    if (!left_.fits || !right_.fits || face_outwards) return PathKind::broken;
    if (right_.span.start < left_.span.start) std::swap(left_, right_);
    if (right_.runs.front().first > left_.runs.back().last + 1) return PathKind::open;
    return merge_right_into_left() ? PathKind::closed : PathKind::broken;
}

std::int32_t Tracer::known_length() const {
    std::int64_t length = 0;
    for (const Run& run : left_.runs) length += segments_.length(run);
    for (const Run& run : right_.runs) length += segments_.length(run);
    length -= left_.span.start - segments_.start(left_.runs.front().first);
    length -= segments_.end(right_.runs.back().last) - right_.span.end;
    // Long introns are single segments. Lengths far beyond any fragment's need not be told apart.
    length = std::min<std::int64_t>(length, Path::longest_known);
    return std::int32_t(length - length % Path::length_step);
}

// Returns false, and changes nothing, unless a mate has a new junction and some known one is left.
bool Tracer::keep_known_stretches() {
    const bool paired = !right_.runs.empty();
    if (left_.fits && (!paired || right_.fits)) return false;
    if (left_.known_runs < 2 && (!paired || right_.known_runs < 2)) return false;
    for (Chain* chain : {&left_, &right_}) {
        if (chain->runs.empty()) continue;
        chain->runs.resize(chain->known_first + chain->known_runs);
        chain->runs.erase(chain->runs.begin(), chain->runs.begin() + chain->known_first);
    }
    return true;
}

// Where a broken fragment is counted: its first exonic segment, if it has one.
SegmentId Tracer::place() const {
    for (const Chain* chain : {&left_, &right_}) {
        for (const Run& run : chain->runs) {
            for (SegmentId id = run.first; id <= run.last; ++id) {
                if (segments_.exonic(id)) return id;
            }
        }
    }
    return left_.runs.front().first;
}

// Leaves a broken path's runs in `left_`, and returns the word that tells its junction from others.
std::uint32_t Tracer::reduce_broken() {
    const Chain* spliced_anew = !left_.fits ? &left_ : paired_ && !right_.fits ? &right_ : nullptr;
    if (!spliced_anew) {
        const SegmentId id = place();
        left_.runs.assign(1, {id, id});
        return 0;
    }
    const Interval intron = spliced_anew->new_junction;
    const SegmentId before = segments_.find(left_.contig, intron.start - 1);
    const SegmentId after = segments_.find(left_.contig, intron.end);
    left_.runs = {{before, before}, {after, after}};
    return std::uint32_t(intron.start) << 16 | (std::uint32_t(intron.end) & 0xffff);
}

Margins Tracer::margins(Path path) const {
    if (!path.whole()) return Margins();
    return {span().start - segments_.start(path.first()), segments_.end(path.last()) - span().end};
}

void Tracer::trace(const Fragment& fragment, std::vector<std::uint32_t>& words) {
    paired_ = fragment.right;
    trace_mate(*fragment.left, fragment.contig, left_);
    right_.runs.clear();
    if (fragment.right) trace_mate(*fragment.right, fragment.contig, right_);
    PathKind kind = keep_partial_ && keep_known_stretches() ? PathKind::partial : combine(fragment);
    if (left_.runs.size() + right_.runs.size() > Path::max_runs) kind = PathKind::broken;
    const std::uint32_t detail = kind == PathKind::broken ? reduce_broken()
                                 : kind == PathKind::open ? known_length()
                                                          : 0;
    if (kind != PathKind::open && kind != PathKind::partial) right_.runs.clear();

    const std::size_t runs = left_.runs.size() + right_.runs.size();
    words.push_back(Path::head(kind, fragment.read1_reversed(), runs, left_.runs.size()));
    words.push_back(detail);
    for (const Chain* chain : {&left_, &right_}) {
        for (const Run& run : chain->runs) {
            words.push_back(run.first);
            words.push_back(run.last);
        }
    }
}

}  // namespace pyiso
