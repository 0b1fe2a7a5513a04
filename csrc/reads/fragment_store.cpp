#include "reads/fragment_store.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

#include "common/hash.hpp"

namespace pyiso {

void feed_fragments(const std::vector<EncodedFragments>& pieces, FragmentSink& sink,
                    const Executor& executor) {
    // The first task has all the named ones, which must come from one thread.
    constexpr std::size_t task_bytes = 1 << 18;
    std::vector<std::vector<EncodedFragments>> tasks(1);
    std::size_t filled = task_bytes;
    for (const EncodedFragments& piece : pieces) {
        if (!piece.named && filled >= task_bytes) {
            tasks.emplace_back();
            filled = 0;
        }
        (piece.named ? tasks.front() : tasks.back()).push_back(piece);
        filled += piece.named ? 0 : piece.size;
    }
    executor.for_each(tasks.size(), [&](std::size_t task) {
        FragmentDecoder decoder;
        for (const auto& [bytes, size, contig, named, lane] : tasks[task]) {
            const std::vector<Fragment>& fragments =
                decoder.decode(bytes, size, named, contig, lane);
            named ? sink.add_multi_mapped(fragments) : sink.add_unique(fragments);
        }
    });
}

void FragmentStore::add(const std::vector<Fragment>& fragments, bool named) {
    for_each_lane(fragments, [&](Lane lane, const auto& own) { add(lane, own, named); });
}

void FragmentStore::add(Lane lane, const std::vector<Fragment>& fragments, bool named) {
    struct Growing {
        Encoded bytes;
        std::int64_t last_start = 0;
    };
    std::map<std::int32_t, Growing> by_contig;
    auto current = by_contig.end();
    for (Fragment fragment : fragments) {
        if (current == by_contig.end() || current->first != fragment.contig) {
            if (fragment.contig < 0) throw std::invalid_argument("every contig needs a number");
            current = by_contig.try_emplace(fragment.contig).first;
        }
        Mate renamed;
        if (named) {
            renamed = *fragment.left;
            renamed.name = mix(renamed.name, files_);
            fragment.left = &renamed;
        }
        auto& [bytes, last_start] = current->second;
        const std::int64_t start = fragment.left->start();
        encode_step(start - std::exchange(last_start, start), bytes);
        encode_body(fragment, named, bytes);
    }
    const std::lock_guard lock(mutex_);
    for (const auto& [contig, encoded] : by_contig) {
        if (std::size_t(contig) >= chunks_.size()) chunks_.resize(std::size_t(contig) + 1);
        chunks_[contig].push_back({encoded.bytes, named, lane});  // a copy has no slack
    }
}

void FragmentStore::visit(std::int32_t contig,
                          const std::function<void(const Fragment&)>& visitor) const {
    if (std::size_t(contig) >= chunks_.size()) return;
    FragmentDecoder decoder;
    for (const auto& [bytes, named, lane] : chunks_[contig]) {
        for (const Fragment& fragment :
             decoder.decode(bytes.data(), bytes.size(), named, contig, lane))
            visitor(fragment);
    }
}

void FragmentStore::replay(FragmentSink& sink, const Executor& executor) const {
    std::vector<EncodedFragments> pieces;
    for (std::size_t contig = 0; contig < chunks_.size(); ++contig) {
        for (const auto& [bytes, named, lane] : chunks_[contig])
            pieces.push_back({bytes.data(), bytes.size(), std::int32_t(contig), named, lane});
    }
    feed_fragments(pieces, sink, executor);
    sink.end_file();
}

bool FragmentStore::has(bool long_reads) const {
    const auto is_of_kind = [&](const Chunk& chunk) { return chunk.lane.is_long() == long_reads; };
    return std::any_of(chunks_.begin(), chunks_.end(), [&](const std::vector<Chunk>& of_contig) {
        return std::any_of(of_contig.begin(), of_contig.end(), is_of_kind);
    });
}

std::vector<std::int32_t> FragmentStore::largest_first() const {
    std::vector<std::int32_t> contigs;
    for (std::size_t contig = 0; contig < chunks_.size(); ++contig) {
        if (!chunks_[contig].empty()) contigs.push_back(std::int32_t(contig));
    }
    std::stable_sort(contigs.begin(), contigs.end(), [&](std::int32_t one, std::int32_t other) {
        return chunks_[one].size() > chunks_[other].size();
    });
    return contigs;
}

}  // namespace pyiso
