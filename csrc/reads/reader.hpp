// Turns one file's BAM records into fragments.
//
// The file is read in batches, each in three steps. `frame` and `join` are brief and must see the
// batches one at a time, in the file's order. `decode` does most of the work, on many at once.
//
// Compressed blocks take a step before those, `scan`, also on many at once. It guesses where the
// batch's first record starts, so that it can decode each block while that is in the cache. `frame`
// then only checks the guess, and does the work again if it was wrong.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "reads/bgzf.hpp"
#include "reads/fragment.hpp"
#include "reads/framer.hpp"
#include "reads/lane_finder.hpp"
#include "reads/name_sample.hpp"
#include "reads/record.hpp"
#include "reads/waiting_mates.hpp"

namespace pyiso {

// Scratch space for one batch, to be used again.
struct Batch {
    struct Guess {
        std::vector<std::uint8_t> head;  // the bytes before the first record
        Framer framer;                   // of the rest
    };

    std::optional<Guess> guess;          // if `scan` came to the end
    std::vector<std::uint8_t> inflated;  // what `framed` points into, if it came from blocks
    FramedRecords framed;                // those left for `decode`, which precede any in `mates`
    std::vector<Mate> mates;
    std::vector<Interval> blocks;
    std::vector<Fragment> unique;
    std::vector<Fragment> multi_mapped;
    std::vector<Mate*> unpaired;  // their partners may be in other batches
    std::vector<Mate*> lent;      // the partners that `join` found among the reader's held mates
    WaitingMates waiting;
    std::vector<NameSample::Sighting> sightings;
    std::vector<std::pair<std::int32_t, std::uint32_t>> references;  // runs of mates on each
    RecordCounts counts;
    bool sorted = true;  // by position
};

struct ReaderOptions {
    std::vector<std::int32_t> contigs;  // by reference in the header: its number for the sink
    bool grouped_by_name = false;       // the header says that mates are adjacent
    std::shared_ptr<const RecordFilter> filter = record_filter({});
    Lane lane = {};                             // of the file
    std::vector<std::string> read_groups = {};  // the ids in the header
    bool expects_long_reads = false;            // by the header
};

class Reader {
  public:
    Reader(ReaderOptions options, FragmentSink& sink)
        : options_(std::move(options)),
          sink_(&sink),
          lanes_(options_.lane, options_.read_groups),
          alignments_(options_.contigs.size()) {}

    void scan(const Blocks& blocks, Inflater inflater, Batch& batch) const;
    void frame(const Blocks& blocks, Inflater inflater, Batch& batch);
    // For inflated bytes. `pieces` must live until `decode` has returned.
    void frame(const std::vector<Bytes>& pieces, Batch& batch);
    void decode(Batch& batch) const;
    // In a deep file it pairs a third of the mates. With `later` it leaves those for `hand_on`,
    // which may run on many batches at once, and must come before the batch is used again and
    // `finish`.
    void join(Batch& batch, bool later = false);
    void hand_on(Batch& batch) const;
    RecordCounts finish();

    // While no batch is under way: later fragments go to this sink, with these contigs' numbers.
    void redirect(FragmentSink& sink, std::vector<std::int32_t> contigs);

    std::size_t waiting_mates() const { return waiting_.size(); }
    const NameSample& names() const { return names_; }
    // By reference: the alignments on it, if its contig has no number.
    std::vector<std::uint64_t> left_out() const;

  private:
    struct HeldMate : Mate {
        std::array<Interval, 2> few_blocks;
        std::unique_ptr<Interval[]> many_blocks;
    };

    DecodeOptions decode_options(bool pair_by_name) const;
    bool adopt_guess(Batch& batch);
    void decode_framed(Batch& batch) const;
    void add_fragment(Mate* mate, Mate* partner, Batch& batch) const;
    void hold(const Mate& mate);
    void follow_order(const Batch& batch);
    bool partner_may_come(const Mate& mate, const Mate& latest) const;
    void give_up_on_partners(const Mate* latest, Batch& batch);
    void pair_with_held(Batch& batch);
    void take_back(Batch& batch);

    ReaderOptions options_;
    FragmentSink* sink_;
    LaneFinder lanes_;
    Framer framer_;
    RecordCounts counts_;
    NameSample names_;
    std::vector<std::uint64_t> alignments_;  // by reference
    bool pair_by_name_ = false;
    std::atomic<bool> started_{false};  // the first records have decided that, and the lanes

    WaitingMates waiting_;
    std::deque<HeldMate> held_;
    std::vector<HeldMate*> free_;
    std::size_t next_sweep_ = 0;
    bool sorted_ = true;
    std::uint64_t last_name_ = 0;
    std::size_t distant_pairs_ = 0;  // whose mates had other names between them
    std::pair<std::int32_t, std::int32_t> last_place_{0, 0};
};

}  // namespace pyiso
