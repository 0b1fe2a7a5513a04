#include "paths/counter.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <tuple>

#include "paths/libraries.hpp"
#include "paths/long_tracer.hpp"
#include "paths/tracer.hpp"

namespace pyiso {
namespace {

constexpr int shard_bits = 9;
constexpr std::uint64_t unannotated_path = ~std::uint64_t{0};
constexpr std::uint32_t most_counted_lanes = 8;  // see PathCounter::deferred_

std::size_t shard_of(Path path) { return path.first() >> shard_bits; }

// In a shard, a path is followed by its slot or, at the end, its library; unless that is 0.
std::uint32_t label_of(const WordTable& shard, WordTable::Entry entry) {
    const Path path(shard.words(entry));
    return shard.size(entry) > path.size() ? *path.end() : 0;
}

// `path` must be followed by its label, if it is `labelled`.
WordTable::Entry add_path(WordTable& shard, Path path, bool labelled, std::uint32_t count,
                          Margins margins) {
    const WordTable::Entry entry = shard.add(path.begin(), path.size() + labelled, count);
    shard.note(entry) = (Margins(shard.note(entry)) | margins).word();
    return entry;
}

// Gives each path the label that `labels` has for its own. Returns the old table, whose notes are
// the new entries.
WordTable relabel(WordTable& shard, const std::vector<std::uint32_t>& labels) {
    WordTable old = std::exchange(shard, {});
    std::vector<std::uint32_t> words;
    for (const WordTable::Entry entry : old.close()) {
        const Path path(old.words(entry));
        words.assign(path.begin(), path.end());
        words.push_back(labels[label_of(old, entry)]);
        old.note(entry) = add_path(shard, Path(words.data()), words.back(), old.count(entry),
                                   Margins(old.note(entry)));
    }
    return old;
}

// Hands fragments with one alignment to a function.
template <class Take>
struct UniqueSink final : FragmentSink {
    explicit UniqueSink(Take function) : take(function) {}
    void add_unique(const std::vector<Fragment>& fragments) override { take(fragments); }
    void add_multi_mapped(const std::vector<Fragment>&) override {}
    void end_file() override {}

    Take take;
};

void add_length(LengthHistogram& histogram, std::int32_t length) {
    ++histogram[std::min(length, max_length)];
}

void add_histogram(LengthHistogram& histogram, const LengthHistogram& other) {
    for (std::size_t at = 0; at < histogram.size(); ++at) histogram[at] += other[at];
}

std::vector<WordTable::Entry> sorted_entries(WordTable& shard) {
    struct Keyed {
        std::uint64_t ends, head;
        WordTable::Entry entry;
    };
    std::vector<WordTable::Entry> entries = shard.close();
    std::vector<Keyed> keyed;
    keyed.reserve(entries.size());
    for (const WordTable::Entry entry : entries) {
        const Path path(shard.words(entry));
        keyed.push_back({std::uint64_t(path.first()) << 32 | path.last(),
                         std::uint64_t(*path.begin()) << 32 | path.known_length(), entry});
    }
    std::sort(keyed.begin(), keyed.end(), [&](const Keyed& one, const Keyed& other) {
        if (one.ends != other.ends) return one.ends < other.ends;
        if (one.head != other.head) return one.head < other.head;
        const std::uint32_t *a = shard.words(one.entry), *b = shard.words(other.entry);
        return std::lexicographical_compare(a, a + shard.size(one.entry), b,
                                            b + shard.size(other.entry));
    });
    for (std::size_t at = 0; at < keyed.size(); ++at) entries[at] = keyed[at].entry;
    return entries;
}

// Returns the groups whose alignments differ in their paths, as (shard, entry) pairs of words.
// There is nothing to share out in the others, so they join the unique counts.
std::vector<WordTable::Entry> settle_plain_groups(WordTable& groups, PathCounts& counts) {
    std::vector<WordTable::Entry> ambiguous;
    for (const WordTable::Entry group : groups.close()) {
        const std::uint32_t* words = groups.words(group);
        const std::uint32_t* last = words + groups.size(group) - 2;
        if (!std::equal(words, words + 2, last)) {
            ambiguous.push_back(group);
        } else if (words[0] < counts.storage.size()) {
            counts.storage[words[0]].add_count(words[1], groups.count(group));
        } else {
            counts.unannotated += groups.count(group);
        }
    }
    return ambiguous;
}

// Numbers the shared paths in the order of `counts.paths`, and restates the groups in those
// numbers.
void number_shared_paths(const WordTable& groups, const std::vector<WordTable::Entry>& ambiguous,
                         const std::vector<std::size_t>& shard_starts, PathCounts& counts,
                         const Executor& executor) {
    std::vector<std::vector<std::uint32_t>> wanted(counts.storage.size());
    for (const WordTable::Entry group : ambiguous) {
        for (std::size_t at = 0; at < groups.size(group); at += 2) {
            const std::uint32_t* words = groups.words(group) + at;
            if (words[0] < wanted.size()) wanted[words[0]].push_back(words[1]);
        }
    }
    executor.for_each(wanted.size(), [&](std::size_t shard) {
        std::vector<std::uint32_t>& entries = wanted[shard];
        std::sort(entries.begin(), entries.end());
        entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
    });
    const auto rank = [&](std::size_t shard, std::uint32_t entry) {
        const std::vector<std::uint32_t>& entries = wanted[shard];
        return std::size_t(std::lower_bound(entries.begin(), entries.end(), entry) -
                           entries.begin());
    };

    std::vector<std::vector<std::int32_t>> numbers(wanted.size());
    for (std::size_t shard = 0; shard < wanted.size(); ++shard) {
        if (wanted[shard].empty()) continue;
        numbers[shard].resize(wanted[shard].size());
        for (std::size_t at = shard_starts[shard]; at < shard_starts[shard + 1]; ++at) {
            CountedPath& counted = counts.paths[at];
            const auto entry = std::uint32_t(counted.path.begin() - counts.storage[shard].words(0));
            const std::size_t found = rank(shard, entry);
            if (found < wanted[shard].size() && wanted[shard][found] == entry) {
                numbers[shard][found] = counted.shared = std::int32_t(counts.shared_paths++);
            }
        }
    }

    for (const WordTable::Entry entry : ambiguous) {
        SharedGroup& group = counts.groups.emplace_back();
        group.count = groups.count(entry);
        for (std::size_t at = 0; at < groups.size(entry); at += 2) {
            const std::uint32_t* words = groups.words(entry) + at;
            group.paths.push_back(words[0] < wanted.size()
                                      ? numbers[words[0]][rank(words[0], words[1])]
                                      : SharedGroup::unannotated);
        }
        std::sort(group.paths.begin(), group.paths.end());
    }
    std::sort(counts.groups.begin(), counts.groups.end(),
              [](const auto& one, const auto& other) { return one.paths < other.paths; });
}

}  // namespace

void MeasuredPairs::add(std::int32_t length, std::int32_t limit) {
    if (length > limit || length >= max_length) return;
    add_length(lengths, length);
    add_length(limits, limit);
}

MeasuredPairs& MeasuredPairs::operator+=(const MeasuredPairs& other) {
    add_histogram(lengths, other.lengths);
    add_histogram(limits, other.limits);
    return *this;
}

SplicedReads& SplicedReads::operator+=(const SplicedReads& other) {
    total += other.total;
    known += other.known;
    new_in_genes += other.new_in_genes;
    return *this;
}

LibraryCounts& LibraryCounts::operator+=(const LibraryCounts& other) {
    pairs += other.pairs;
    single_reads += other.single_reads;
    sense += other.sense;
    antisense += other.antisense;
    spliced += other.spliced;
    add_histogram(read_lengths, other.read_lengths);
    in_exons += other.in_exons;
    across_introns += other.across_introns;
    for (const bool three_prime : {false, true})
        contexts[three_prime] += other.contexts[three_prime];
    return *this;
}

PathCounter::PathCounter(const Segments& segments, const std::optional<ExonBases>& bases,
                         PathOptions options)
    : segments_(segments),
      bases_(bases),
      options_(options),
      shards_((segments.size() >> shard_bits) + 1),
      shard_mutexes_(shards_.size()) {}

Fragment PathCounter::as_used(Fragment fragment) const {
    return options_.one_mate ? fragment.one_mate() : fragment;
}

void PathCounter::observe(const Fragment& fragment, Path path, LibraryCounts& library) const {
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
        library.in_exons.add(length, segments_.stretch_end(first) - left.start());
    }
}

void PathCounter::measure_across_introns(Path path, Interval span, MeasuredPairs& pairs) const {
    if (path.kind() != PathKind::closed && path.kind() != PathKind::open) return;
    const Unbranched from = segments_.unbranched(path.first()),
                     to = segments_.unbranched(path.last());
    if (from.last != to.last || !segments_.exonic(path.first())) return;
    const std::int32_t room = from.length - (span.start - segments_.start(path.first()));
    const std::int32_t spare = to.length - (span.end - segments_.start(path.last()));
    if (room > spare) pairs.add(room - spare + 2 * options_.trim, room + options_.trim);
}

void PathCounter::count_contexts(Path path, Interval span, LibraryCounts& library) const {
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

std::uint32_t PathCounter::slot_of(Lane lane) {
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
            observe(fragment, Path(&words[at]), library);
            measure_across_introns(Path(&words[at]), tracer.span(), library.across_introns);
            if (bases_) count_contexts(Path(&words[at]), tracer.span(), library);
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
    if (slot < most_counted_lanes) return count_paths(words, slot);
    std::vector<Fragment> kept;
    std::copy_if(fragments.begin(), fragments.end(), std::back_inserter(kept), is_annotated);
    deferred_.add_unique(kept);
}

void PathCounter::count_paths(const std::vector<std::uint32_t>& words, std::uint32_t slot) {
    const bool labelled = slot;
    for (std::size_t at = 0; at < words.size();) {
        const std::size_t shard = shard_of(Path(&words[at]));
        const std::lock_guard lock(shard_mutexes_[shard]);
        while (at < words.size() && shard_of(Path(&words[at])) == shard) {
            const Path path(&words[at]);
            add_path(shards_[shard], path, labelled, 1, Margins(path.end()[labelled]));
            at += path.size() + labelled + 1;
        }
    }
}

void PathCounter::add_multi_mapped(const std::vector<Fragment>& fragments) {
    Tracer tracer(segments_, options_.trim, options_.sparse_annotation);
    std::vector<std::uint32_t> words;
    for_each_lane(fragments, [&](Lane lane, const std::vector<Fragment>& own) {
        if (lane.is_long()) return add_lane(lane, own);
        const std::uint32_t slot = slot_of(lane);
        for (const Fragment& fragment : own) {
            std::uint64_t name = unannotated_path;
            if (fragment.contig >= 0) {
                words.clear();
                tracer.trace(as_used(fragment), words);
                words.push_back(slot);
                const Path path(words.data());
                if (fragment.left->placements > 1) {
                    observe(fragment, path, of_multi_mappers_);
                } else {
                    const std::lock_guard lock(totals_mutex_);
                    observe(fragment, path, lanes_[lane]);
                }
                const std::uint64_t shard = shard_of(path);
                const std::lock_guard lock(shard_mutexes_[shard]);
                name = shard << 32 | add_path(shards_[shard], path, slot, 0, tracer.margins(path));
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
    const std::vector<WordTable::Entry> entries = groups.close();
    std::vector<std::uint64_t> names;  // of all their alignments
    std::vector<std::vector<std::size_t>> by_shard(shards_.size());
    for (const WordTable::Entry group : entries) {
        for (std::size_t at = 0; at < groups.size(group); at += 2) {
            const std::uint32_t* words = groups.words(group) + at;
            if (words[0] < by_shard.size()) by_shard[words[0]].push_back(names.size());
            names.push_back(std::uint64_t(words[0]) << 32 | words[1]);
        }
    }
    executor.for_each(shards_.size(), [&](std::size_t shard) {
        const WordTable old = relabel(shards_[shard], labels);
        for (const std::size_t at : by_shard[shard])
            names[at] = shard << 32 | old.note(WordTable::Entry(names[at]));
    });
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
        count_paths(words, library);
    });
    deferred_.replay(sink, executor);
    deferred_.clear();
}

PathCounts PathCounter::finish(const Executor& executor) {
    PathCounts counts;
    counts.options = options_;
    counts.libraries = group_lanes(lanes_);
    const bool any_unique = !lanes_.empty() && counts.libraries[0].counts.fragments() > 0;
    if (!lanes_.empty() && !any_unique) counts.libraries[0].counts += of_multi_mappers_;
    counts.library = pool_short_reads(counts.libraries);
    if (slots_.size() > 1) regroup(counts.libraries, executor);
    slots_.clear();
    lanes_.clear();
    of_multi_mappers_ = {};
    counts.unannotated = std::exchange(unannotated_, 0);
    counts.storage = std::exchange(shards_, std::vector<WordTable>(shards_.size()));
    counts.multi_mapped = multi_mappers_.multi_mapped;
    WordTable groups = std::exchange(multi_mappers_, {}).groups;
    const std::vector<WordTable::Entry> ambiguous = settle_plain_groups(groups, counts);

    const std::size_t shards = counts.storage.size();
    std::vector<std::vector<WordTable::Entry>> entries(shards);
    executor.for_each(shards,
                      [&](std::size_t at) { entries[at] = sorted_entries(counts.storage[at]); });
    std::vector<std::size_t> starts{0};
    for (const auto& of_shard : entries) starts.push_back(starts.back() + of_shard.size());
    counts.paths.resize(starts.back(), {Path(nullptr), 0});
    executor.for_each(shards, [&](std::size_t at) {
        const WordTable& shard = counts.storage[at];
        CountedPath* counted = counts.paths.data() + starts[at];
        for (const WordTable::Entry entry : entries[at]) {
            *counted++ = {Path(shard.words(entry)), shard.count(entry), -1,
                          Margins(shard.note(entry)), label_of(shard, entry)};
        }
    });
    number_shared_paths(groups, ambiguous, starts, counts, executor);
    return counts;
}

}  // namespace pyiso
