#include "discover/fragment_store.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

namespace pyiso {
namespace {

// A mate is a byte of these flags, its start as a step from the last one, and then the lengths of
// its blocks and introns. Numbers take seven bits a byte.
enum Flag : std::uint8_t {
    reversed = 1,
    second = 2,
    mate_mapped = 4,
    partner_follows = 8,
    spliced = 16,
    spliced_forward = 32,
    spliced_reverse = 64,
};

class Encoder {
  public:
    void add(const Fragment& fragment, bool multi_mapped) {
        if (multi_mapped) {
            put(fragment.left->name);
            put(std::uint64_t(fragment.left->placements));
        }
        add(*fragment.left, fragment.right, last_start_);
        last_start_ = fragment.left->start();
        if (fragment.right) add(*fragment.right, false, last_start_);
    }

    std::vector<std::uint8_t> bytes;

  private:
    void add(const Mate& mate, bool has_partner, std::int32_t origin) {
        bytes.push_back(std::uint8_t(
            mate.reversed * reversed | mate.second * second | mate.mate_mapped * mate_mapped |
            has_partner * partner_follows | (mate.block_count > 1) * spliced |
            (mate.splice_strand > 0) * spliced_forward |
            (mate.splice_strand < 0) * spliced_reverse));
        const std::int64_t step = std::int64_t(mate.start()) - origin;
        put(std::uint64_t(step < 0 ? -2 * step - 1 : 2 * step));
        if (mate.block_count > 1) put(mate.block_count);
        for (std::uint32_t at = 0; at < mate.block_count; ++at) {
            if (at > 0) put(std::uint64_t(mate.blocks[at].start - mate.blocks[at - 1].end));
            put(std::uint64_t(mate.blocks[at].length()));
        }
    }

    void put(std::uint64_t value) {
        for (; value >= 128; value >>= 7) bytes.push_back(std::uint8_t(value | 128));
        bytes.push_back(std::uint8_t(value));
    }

    std::int32_t last_start_ = 0;
};

class Decoder {
  public:
    // The result lasts until the next call.
    const std::vector<Fragment>& decode(const std::vector<std::uint8_t>& bytes, bool multi_mapped,
                                        std::int32_t contig) {
        // No mate is shorter than three bytes, so nothing moves while pointers are taken.
        mates_.clear();
        mates_.reserve(bytes.size() / 3);
        blocks_.clear();
        blocks_.reserve(bytes.size() / 2);
        fragments_.clear();
        std::int32_t origin = 0;
        for (next_ = bytes.data(); next_ < bytes.data() + bytes.size();) {
            const std::uint64_t name = multi_mapped ? take() : 0;
            const auto placements = std::int32_t(multi_mapped ? take() : 1);
            const bool paired = *next_ & partner_follows;
            const Mate* left = take_mate(origin, name, placements);
            origin = left->start();
            fragments_.push_back(
                {left, paired ? take_mate(origin, name, placements) : nullptr, contig});
        }
        return fragments_;
    }

  private:
    const Mate* take_mate(std::int32_t origin, std::uint64_t name, std::int32_t placements) {
        Mate& mate = mates_.emplace_back();
        const std::uint8_t flags = *next_++;
        mate.name = name;
        mate.placements = placements;
        mate.reversed = flags & reversed;
        mate.second = flags & second;
        mate.mate_mapped = flags & mate_mapped;
        mate.splice_strand =
            std::int8_t(bool(flags & spliced_forward) - bool(flags & spliced_reverse));
        const auto step = std::int64_t(take());
        auto position = std::int32_t(origin + (step & 1 ? -(step + 1) / 2 : step / 2));
        mate.block_count = flags & spliced ? std::uint32_t(take()) : 1;
        mate.blocks = blocks_.data() + blocks_.size();
        for (std::uint32_t at = 0; at < mate.block_count; ++at) {
            if (at > 0) position += std::int32_t(take());
            const auto length = std::int32_t(take());
            blocks_.push_back({position, position + length});
            position += length;
            mate.length += length;
        }
        return &mate;
    }

    std::uint64_t take() {
        std::uint64_t value = 0;
        int shift = 0;
        for (; *next_ >= 128; shift += 7) value |= std::uint64_t(*next_++ & 127) << shift;
        return value | std::uint64_t(*next_++) << shift;
    }

    const std::uint8_t* next_ = nullptr;
    std::vector<Mate> mates_;
    std::vector<Interval> blocks_;
    std::vector<Fragment> fragments_;
};

}  // namespace

void FragmentStore::add(const std::vector<Fragment>& fragments, bool multi_mapped) {
    std::map<std::int32_t, Encoder> encoders;
    auto current = encoders.end();
    for (const Fragment& fragment : fragments) {
        if (current == encoders.end() || current->first != fragment.contig) {
            if (fragment.contig < 0) throw std::invalid_argument("every contig needs a number");
            current = encoders.try_emplace(fragment.contig).first;
        }
        current->second.add(fragment, multi_mapped);
    }
    const std::lock_guard lock(mutex_);
    for (const auto& [contig, encoder] : encoders) {
        if (std::size_t(contig) >= chunks_.size()) chunks_.resize(std::size_t(contig) + 1);
        chunks_[contig].push_back({encoder.bytes, files_, multi_mapped});  // a copy has no slack
    }
}

void FragmentStore::visit(std::int32_t contig,
                          const std::function<void(const Fragment&)>& visitor) const {
    if (std::size_t(contig) >= chunks_.size()) return;
    Decoder decoder;
    for (const Chunk& chunk : chunks_[contig]) {
        for (const Fragment& fragment : decoder.decode(chunk.bytes, chunk.multi_mapped, contig)) {
            visitor(fragment);
        }
    }
}

void FragmentStore::replay(FragmentSink& sink, const Executor& executor) const {
    constexpr std::size_t chunks_per_task = 32;
    using Placed = std::pair<std::int32_t, const Chunk*>;
    std::vector<std::vector<Placed>> unique(files_), multi_mapped(files_);
    for (std::size_t contig = 0; contig < chunks_.size(); ++contig) {
        for (const Chunk& chunk : chunks_[contig]) {
            (chunk.multi_mapped ? multi_mapped : unique)
                .at(chunk.file)
                .emplace_back(contig, &chunk);
        }
    }
    for (std::size_t file = 0; file < files_; ++file) {
        const std::size_t count = unique[file].size();
        executor.for_each(
            1 + (count + chunks_per_task - 1) / chunks_per_task, [&](std::size_t task) {
                Decoder decoder;
                if (task == 0) {
                    for (const auto& [contig, chunk] : multi_mapped[file]) {
                        sink.add_multi_mapped(decoder.decode(chunk->bytes, true, contig));
                    }
                    return;
                }
                const std::size_t last = std::min(task * chunks_per_task, count);
                for (std::size_t at = (task - 1) * chunks_per_task; at < last; ++at) {
                    const auto [contig, chunk] = unique[file][at];
                    sink.add_unique(decoder.decode(chunk->bytes, false, contig));
                }
            });
        sink.end_file();
    }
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
