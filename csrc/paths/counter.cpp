#include "paths/counter.hpp"

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "paths/libraries.hpp"
#include "paths/long_tracer.hpp"
#include "paths/packing.hpp"
#include "paths/tracer.hpp"

namespace pyiso {
namespace {

constexpr std::uint32_t most_counted_lanes = 8;  // see PathCounter::deferred_

// Hands fragments with one alignment to a function.
template <class Take>
struct UniqueSink final : FragmentSink {
    explicit UniqueSink(Take function) : take(function) {}
    void add_unique(const std::vector<Fragment>& fragments) override { take(fragments); }
    void add_multi_mapped(const std::vector<Fragment>&) override {}
    void end_file() override {}

    Take take;
};

}  // namespace

PathCounter::PathCounter(const Segments& segments, const std::optional<ExonBases>& bases,
                         PathOptions options)
    : segments_(segments),
      options_(options),
      observer_(std::in_place, segments, bases, options),
      paths_(segments) {}

void PathCounter::check_unfinished() const {
    if (!observer_) throw std::invalid_argument("a counter counts one sample");
}

Fragment PathCounter::as_used(Fragment fragment) const {
    return options_.one_mate ? fragment.one_mate() : fragment;
}

std::uint32_t PathCounter::slot_of(Lane lane) {
    check_unfinished();
    const std::lock_guard lock(totals_mutex_);
    lanes_.try_emplace(lane);
    return slots_.try_emplace(lane, std::uint32_t(slots_.size())).first->second;
}

// Appends each path, its label unless that is 0, and its margins.
void PathCounter::trace_all(const std::vector<Fragment>& fragments, std::uint32_t slot,
                            LibraryCounts& library, std::vector<std::uint32_t>& words) const {
    Tracer tracer(segments_, options_.trim, options_.sparse_annotation);
    words.reserve(8 * fragments.size());
    for (const Fragment& fragment : fragments) {
        const Fragment& ahead =
            *(&fragment + std::min<std::ptrdiff_t>(4, &fragments.back() - &fragment));
        __builtin_prefetch(ahead.left);
        __builtin_prefetch(ahead.right);
        if (fragment.contig < 0) continue;
        const std::size_t at = words.size();
        if (fragment.lane.is_long()) {
            trace_long_read(fragment, segments_, words, library);
        } else {
            tracer.trace(as_used(fragment), words);
            observer_->observe_unique(fragment, Path(&words[at]), tracer.span(), library);
        }
        if (slot) words.push_back(slot);
        words.push_back(tracer.margins(Path(&words[at])).word());
    }
    library.spliced += tracer.spliced;
}

void PathCounter::add_unique(const std::vector<Fragment>& fragments) {
    for_each_lane(fragments, [&](Lane lane, const auto& own) { add_lane(lane, own); });
}

void PathCounter::add_lane(Lane lane, const std::vector<Fragment>& fragments) {
    constexpr std::size_t few = 200;  // quicker to trace under the lock than to add histograms
    const auto is_annotated = [](const Fragment& fragment) { return fragment.contig >= 0; };
    const std::uint32_t slot = slot_of(lane);
    std::vector<std::uint32_t> words;
    std::optional<LibraryCounts> own;
    if (fragments.size() > few) trace_all(fragments, slot, own.emplace(), words);
    const auto annotated = std::count_if(fragments.begin(), fragments.end(), is_annotated);
    {
        const std::lock_guard lock(totals_mutex_);
        own ? void(lanes_[lane] += *own) : trace_all(fragments, slot, lanes_[lane], words);
        unannotated_ += fragments.size() - std::size_t(annotated);
    }
    if (slot < most_counted_lanes) return paths_.count(words, slot);
    std::vector<Fragment> kept;
    std::copy_if(fragments.begin(), fragments.end(), std::back_inserter(kept), is_annotated);
    deferred_.add_unique(kept);
}

void PathCounter::add_multi_mapped(const std::vector<Fragment>& fragments) {
    Tracer tracer(segments_, options_.trim, options_.sparse_annotation);
    std::vector<std::uint32_t> words;
    for_each_lane(fragments, [&](Lane lane, const std::vector<Fragment>& own) {
        if (lane.is_long()) return add_lane(lane, own);
        const std::uint32_t slot = slot_of(lane);
        for (const Fragment& fragment : own) {
            PathTable::Name name = PathTable::nowhere;
            if (fragment.contig >= 0) {
                words.clear();
                tracer.trace(as_used(fragment), words);
                words.push_back(slot);
                const Path path(words.data());
                if (fragment.left->placements > 1) {
                    observer_->observe(fragment, path, of_multi_mappers_);
                } else {
                    const std::lock_guard lock(totals_mutex_);
                    observer_->observe(fragment, path, lanes_[lane]);
                }
                name = paths_.name(path, slot, tracer.margins(path));
            }
            multi_mappers_.add(fragment, name);
        }
    });
    multi_mappers_.close_complete();
}

// Labels the paths by library in place of lane, and counts the fragments that have waited.
void PathCounter::regroup(const std::vector<CountedLibrary>& libraries, const Executor& executor) {
    std::vector<std::uint32_t> labels(slots_.size());
    for (std::uint32_t library = 0; library < libraries.size(); ++library) {
        for (const Lane lane : libraries[library].lanes) labels[slots_.at(lane)] = library;
    }
    WordTable groups = std::exchange(multi_mappers_.groups, {});
    const std::vector<WordTable::Entry> entries = groups.entries();
    std::vector<PathTable::Name> names;  // of all their alignments
    for (const WordTable::Entry group : entries) {
        for (std::size_t at = 0; at < groups.size(group); at += 2) {
            const std::uint32_t* words = groups.words(group) + at;
            names.push_back(PathTable::Name(words[0]) << 32 | words[1]);
        }
    }
    paths_.relabel(labels, names, executor);
    auto first = names.begin();
    for (const WordTable::Entry group : entries) {
        const auto last = first + std::ptrdiff_t(groups.size(group) / 2);
        multi_mappers_.add_group({std::exchange(first, last), last}, groups.count(group));
    }

    UniqueSink sink([&](const std::vector<Fragment>& fragments) {
        const std::uint32_t library = labels[slots_.at(fragments[0].lane)];
        thread_local LibraryCounts ignored;
        std::vector<std::uint32_t> words;
        trace_all(fragments, library, ignored, words);
        paths_.count(words, library);
    });
    deferred_.replay(sink, executor);
    deferred_.clear();
}

PathCounts PathCounter::finish(const Executor& executor) {
    check_unfinished();
    PathCounts counts;
    counts.options = options_;
    counts.libraries = group_lanes(lanes_);
    const bool any_unique = !lanes_.empty() && counts.libraries[0].counts.fragments() > 0;
    if (!lanes_.empty() && !any_unique) counts.libraries[0].counts += of_multi_mappers_;
    counts.library = pool_short_reads(counts.libraries);
    if (slots_.size() > 1) regroup(counts.libraries, executor);
    observer_.reset();
    counts.unannotated = unannotated_;
    counts.multi_mapped = multi_mappers_.multi_mapped;
    WordTable groups = std::exchange(multi_mappers_, {}).groups;
    groups.shrink();
    pack_paths(paths_.take_shards(), groups, counts, executor);
    return counts;
}

}  // namespace pyiso
