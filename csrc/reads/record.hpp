// Decodes the few fields of a BAM record that pyiso needs, in place.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "reads/fragment.hpp"

namespace pyiso {

struct Bytes {
    const std::uint8_t* data = nullptr;
    std::size_t size = 0;
};

struct RecordCounts {
    std::uint64_t total = 0;
    std::uint64_t unmapped = 0;
    std::uint64_t supplementary = 0;
    std::uint64_t failed = 0;       // marked as failing quality control
    std::uint64_t duplicate = 0;    // marked as such, whether skipped or not
    std::uint64_t wasp_failed = 0;  // by STAR's tag vW, whether skipped or not
    std::uint64_t secondary_without_nh = 0;
    std::uint64_t without_nh = 0;      // of the records that were used
    std::uint64_t mate_missing = 0;    // unique ones whose mates were not found on their contigs
    std::uint64_t paired_by_name = 0;  // their own fields do not lead to their mates
    std::uint64_t unmapped_fragments = 0;
    std::uint64_t long_reads = 0;

    RecordCounts& operator+=(const RecordCounts& other);
};

// Which records the user wants. Its fields are private to record.cpp.
struct RecordFilter;

// From the options for reading, by their names in Python. One that is left out is off.
std::shared_ptr<const RecordFilter> record_filter(const std::map<std::string, double>& options);

struct DecodeOptions {
    std::int32_t reference_count = 0;
    const RecordFilter& filter;
    bool pair_by_name = false;  // seek the mates even of records that claim none
};

// Where nothing says which read of a pair is the second, the name draws lots, so that the library
// looks unstranded.
inline bool drawn_as_second(const Mate& mate) { return mate.reversed != bool(mate.name & 2); }

std::uint32_t hash_read_group(const std::string& id);  // as in Mate

// Where the first record seems to start in bytes from anywhere in a file, or else their size.
std::size_t guess_record_start(Bytes bytes, std::int32_t reference_count);

// Counts `record` (the bytes after its size field), and returns whether it is an alignment to use.
// If so, its blocks have been appended to `blocks`, and `mate` is complete but for its pointer to
// them. Throws InputError for a malformed record, and never reads outside it.
bool decode_record(Bytes record, const DecodeOptions& options, Mate& mate,
                   std::vector<Interval>& blocks, RecordCounts& counts);

}  // namespace pyiso
