#include "paths/multi_mappers.hpp"

#include <algorithm>
#include <tuple>

namespace pyiso {
namespace {

void append_name(std::uint64_t path, std::vector<std::uint32_t>& words) {
    words.push_back(std::uint32_t(path >> 32));
    words.push_back(std::uint32_t(path));
}

}  // namespace

void MultiMappers::add(const Fragment& fragment, std::uint64_t path) {
    // Where mates are placed apart, a fragment may have more records than NH says.
    const bool apart = !fragment.right && fragment.left->mate_mapped;
    const std::int32_t placements = fragment.left->placements;
    open_.push_back({fragment.left->name, path, apart ? 0 : placements, placements > 1});
}

void MultiMappers::add_group(std::vector<std::uint64_t> paths, std::uint32_t count) {
    std::sort(paths.begin(), paths.end());
    std::vector<std::uint32_t> words;
    for (const std::uint64_t path : paths) append_name(path, words);
    groups.add(words.data(), words.size(), count);
}

void MultiMappers::close_complete() {
    if (open_.size() >= left_open_ + std::max<std::size_t>(left_open_ / 2, 1 << 16)) close(false);
}

void MultiMappers::close(bool all) {
    const auto before = [](const Alignment& one, const Alignment& other) {
        return std::tie(one.name, one.path) < std::tie(other.name, other.path);
    };
    std::sort(open_.begin() + left_open_, open_.end(), before);
    std::inplace_merge(open_.begin(), open_.begin() + left_open_, open_.end(), before);

    std::vector<std::uint32_t> words;
    auto kept = open_.begin();
    for (auto first = open_.begin(), last = first; first != open_.end(); first = last) {
        while (last != open_.end() && last->name == first->name) ++last;
        const auto is_whole = [&](const Alignment& one) { return one.expected == last - first; };
        if (all || std::all_of(first, last, is_whole)) {
            words.clear();
            for (auto alignment = first; alignment != last; ++alignment)
                append_name(alignment->path, words);
            groups.add(words.data(), words.size(), 1);
            multi_mapped += std::any_of(first, last, [](auto& one) { return one.multi_mapped; });
        } else {
            kept = kept == first ? last : std::move(first, last, kept);
        }
    }
    open_.erase(kept, open_.end());
    left_open_ = open_.size();
}

}  // namespace pyiso
