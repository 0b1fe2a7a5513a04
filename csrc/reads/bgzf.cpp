#include "reads/bgzf.hpp"

#include <cstring>
#include <memory>
#include <string>

#include "common/errors.hpp"

namespace pyiso {
namespace {

constexpr std::size_t header_size = 18, empty_block_size = 28, largest_inflated = 1 << 16;

[[noreturn]] void throw_corrupt_block(std::uint64_t offset) {
    std::string place = std::to_string(offset);
    for (std::size_t at = place.size(); at > 3;) place.insert(at -= 3, ",");
    throw InputError("the block at byte " + place + " is corrupt. Copy or make the file again.");
}

std::size_t block_size(const std::uint8_t* header, std::uint64_t offset) {
    const std::size_t size = header[16] + (header[17] << 8) + 1;
    if (std::memcmp(header, "\x1f\x8b\x08\x04", 4) != 0 || size < empty_block_size)
        throw_corrupt_block(offset);
    return size;
}

}  // namespace

WholeBlocks find_whole_blocks(Bytes data, std::uint64_t offset, std::size_t most) {
    WholeBlocks found;
    while (found.count < most) {
        const std::size_t left = data.size - found.size;
        const std::size_t size = left < header_size
                                     ? header_size
                                     : block_size(data.data + found.size, offset + found.size);
        if (size > left) return {found.count, found.size, size - left};
        ++found.count;
        found.size += size;
    }
    return found;
}

void for_each_inflated(const Blocks& blocks, Inflater inflater,
                       const std::function<void(Bytes)>& visit) {
    const std::unique_ptr<std::uint8_t[]> content(new std::uint8_t[largest_inflated]);
    std::uint64_t offset = blocks.offset;
    for (Bytes rest : blocks.pieces) {
        while (rest.size > 0) {
            const std::size_t packed = find_whole_blocks(rest, offset, 1).size;
            if (packed == 0) throw_corrupt_block(offset);
            std::uint32_t size;
            std::memcpy(&size, rest.data + packed - sizeof size, sizeof size);
            if (size > 0 || packed > empty_block_size) {
                if (size > largest_inflated ||
                    inflater.gzip_decompress(inflater.decompressor, rest.data, packed,
                                             content.get(), size, nullptr) != 0) {
                    throw_corrupt_block(offset);
                }
                visit({content.get(), size});
            }
            rest = {rest.data + packed, rest.size - packed};
            offset += packed;
        }
    }
}

std::vector<std::uint8_t> inflate_all(const Blocks& blocks, Inflater inflater) {
    std::vector<std::uint8_t> all;
    for_each_inflated(blocks, inflater, [&](Bytes content) {
        all.insert(all.end(), content.data, content.data + content.size);
    });
    return all;
}

}  // namespace pyiso
