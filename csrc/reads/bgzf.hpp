// BGZF, the container of BAM: a series of gzip members that each state their own size.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "reads/record.hpp"

namespace pyiso {

// Consecutive compressed blocks, and the place of the first in the file.
struct Blocks {
    std::uint64_t offset = 0;
    std::vector<Bytes> pieces;  // each is some whole blocks
};

// libdeflate_gzip_decompress and its first argument, which serves one thread at a time. The caller
// brings them, so that csrc/ links to no library.
struct Inflater {
    int (*gzip_decompress)(void* decompressor, const void* in, std::size_t in_size, void* out,
                           std::size_t out_size, std::size_t* written) = nullptr;
    void* decompressor = nullptr;
};

struct WholeBlocks {
    std::size_t count = 0;
    std::size_t size = 0;     // in bytes
    std::size_t missing = 0;  // bytes to read before another can be found; 0 if `most` were
};

// The blocks at the start of `data`, which lies at `offset` in its file.
WholeBlocks find_whole_blocks(Bytes data, std::uint64_t offset, std::size_t most);

// Calls `visit` with each block's content, which lasts for that call. Checks each CRC too.
void for_each_inflated(const Blocks& blocks, Inflater inflater,
                       const std::function<void(Bytes)>& visit);

std::vector<std::uint8_t> inflate_all(const Blocks& blocks, Inflater inflater);

}  // namespace pyiso
