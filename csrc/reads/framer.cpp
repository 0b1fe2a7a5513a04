#include "reads/framer.hpp"

#include <algorithm>
#include <cstring>
#include <string>
#include <utility>

#include "common/errors.hpp"

namespace pyiso {

constexpr std::size_t field_size = 4;

void throw_corrupt_record(std::uint64_t index, const char* cause) {
    throw InputError("record " + std::to_string(index + 1) + " is corrupt: " + cause +
                     ". Copy or make the file again.");
}

std::size_t Framer::framed_size(const std::uint8_t* size_field) const {
    std::uint32_t size;
    std::memcpy(&size, size_field, field_size);
    if (size < 32 || size > max_record_size) {
        throw_corrupt_record(framed_, "its size is under 32 bytes or over the limit of 64 MiB");
    }
    return field_size + size;
}

// Returns how many bytes of `piece` belong to the record begun earlier.
std::size_t Framer::complete_partial(Bytes piece, FramedRecords& out) {
    std::size_t used = 0;
    const auto fill_to = [&](std::size_t size) {
        const std::size_t wanted = size - std::min(size, partial_.size());
        const std::size_t taken = std::min(wanted, piece.size - used);
        partial_.insert(partial_.end(), piece.data + used, piece.data + used + taken);
        used += taken;
        return taken == wanted;
    };
    if (fill_to(field_size) && fill_to(framed_size(partial_.data()))) {
        const std::vector<std::uint8_t>& whole = out.rejoined.emplace_back(std::move(partial_));
        out.records.push_back({whole.data() + field_size, whole.size() - field_size});
        partial_.clear();
        ++framed_;
    }
    return used;
}

void Framer::frame(const std::vector<Bytes>& pieces, FramedRecords& out) {
    out.first_number = framed_;
    out.records.clear();
    out.rejoined.clear();
    for (const Bytes& piece : pieces) {
        std::size_t at = partial_.empty() ? 0 : complete_partial(piece, out);
        while (piece.size - at >= field_size) {
            const std::size_t size = framed_size(piece.data + at);
            if (size > piece.size - at) break;
            Bytes& record = out.records.emplace_back();
            record.data = piece.data + at + field_size;
            record.size = size - field_size;
            ++framed_;
            at += size;
        }
        partial_.insert(partial_.end(), piece.data + at, piece.data + piece.size);
    }
}

void Framer::continue_with(Framer later) {
    framed_ += later.framed_;
    partial_ = std::move(later.partial_);
}

void Framer::finish() const {
    if (!partial_.empty()) {
        throw InputError("the file is truncated inside record " + std::to_string(framed_ + 1) +
                         ". Copy or make it again.");
    }
}

}  // namespace pyiso
