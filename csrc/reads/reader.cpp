#include "reads/reader.hpp"

#include <algorithm>
#include <tuple>

#include "common/errors.hpp"
#include "reads/hidden_pairs.hpp"

namespace pyiso {
namespace {

// Tools that clip reads do not always update the mate's start, so it is trusted only this far.
constexpr std::int64_t mate_start_slack = 1'000'000;
// A file can seem to be in order for long, so mates are given up only once they cost memory.
constexpr std::size_t fewest_to_sweep = 1 << 17;

std::pair<std::int32_t, std::int32_t> place(const Mate& mate) {
    return {mate.reference, mate.start()};
}

// A last ".1", "_2" or the like numbers either the mates or, in SRA's names, the first two
// fragments. Then both mates have the same, and it may be the wrong one for a mate.
void restore_suffix(Mate& mate, Mate* partner) {
    if (mate.suffix != (partner ? partner->suffix : 2 - mate.second)) return;
    mate.name += mate.suffix;
    if (partner) partner->name = mate.name;
}

void clear_records(Batch& batch) {
    batch.counts = {};
    batch.blocks.clear();
    batch.mates.clear();
}

// Moves the items from `first` on to the front.
template <class Item>
void bring_forward(std::vector<Item>& items, std::size_t first) {
    if (first == 0 || first == items.size()) return;
    const std::vector<Item> last(items.begin() + first, items.end());
    std::copy_backward(items.begin(), items.begin() + first, items.end());
    std::copy(last.begin(), last.end(), items.begin());
}

// In the file's order.
void list_unpaired(Batch& batch) {
    std::vector<char> waits(batch.mates.size());
    batch.unpaired = batch.waiting.drain();
    for (const Mate* mate : batch.unpaired) waits[mate - batch.mates.data()] = true;
    for (std::size_t at = 0, found = 0; found < batch.unpaired.size(); found += waits[at++])
        batch.unpaired[found] = &batch.mates[at];
}

}  // namespace

void Reader::scan(const Blocks& blocks, Inflater inflater, Batch& batch) const {
    batch.guess.reset();
    if (!started_) return;
    clear_records(batch);
    Batch::Guess guess;
    bool found = false;
    try {
        for_each_inflated(blocks, inflater, [&](Bytes content) {
            const auto references = std::int32_t(options_.contigs.size());
            const std::size_t first = found ? 0 : guess_record_start(content, references);
            guess.head.insert(guess.head.end(), content.data, content.data + first);
            found |= first < content.size;
            guess.framer.frame({{content.data + first, content.size - first}}, batch.framed);
            decode_framed(batch);
        });
    } catch (const InputError&) {
        return;  // the guess is wrong, or else the later steps will find the fault and its place
    }
    if (found) batch.guess = std::move(guess);
}

bool Reader::adopt_guess(Batch& batch) {
    std::optional<Batch::Guess> guess = std::exchange(batch.guess, std::nullopt);
    if (!guess) return false;
    batch.inflated = std::move(guess->head);
    Framer trial = framer_;
    trial.frame({{batch.inflated.data(), batch.inflated.size()}}, batch.framed);
    if (!trial.is_between_records()) return false;
    trial.continue_with(std::move(guess->framer));
    framer_ = std::move(trial);
    return true;
}

void Reader::frame(const Blocks& blocks, Inflater inflater, Batch& batch) {
    if (adopt_guess(batch)) return;
    batch.inflated = inflate_all(blocks, inflater);
    frame({{batch.inflated.data(), batch.inflated.size()}}, batch);
}

void Reader::frame(const std::vector<Bytes>& pieces, Batch& batch) {
    clear_records(batch);
    framer_.frame(pieces, batch.framed);
    if (started_ || batch.framed.records.empty()) return;
    pair_by_name_ = has_hidden_pairs(batch.framed.records, decode_options(false));
    lanes_.find_long_reads(batch.framed.records, decode_options(pair_by_name_),
                           options_.expects_long_reads);
    started_ = true;
}

DecodeOptions Reader::decode_options(bool pair_by_name) const {
    return {std::int32_t(options_.contigs.size()), *options_.filter, pair_by_name};
}

// Appends to the batch's mates, blocks and counts.
void Reader::decode_framed(Batch& batch) const {
    const std::vector<Bytes>& records = batch.framed.records;
    if (records.empty()) return;
    const DecodeOptions options = decode_options(pair_by_name_);
    std::size_t used = batch.mates.size(), index = 0;
    batch.mates.resize(used + records.size());
    try {
        for (; index < records.size(); ++index)
            used += decode_record(records[index], options, batch.mates[used], batch.blocks,
                                  batch.counts);
    } catch (const InputError& error) {
        throw_corrupt_record(batch.framed.first_number + index, error.what());
    }
    batch.mates.resize(used);
}

void Reader::decode(Batch& batch) const {
    const std::size_t scanned_mates = batch.mates.size(), scanned_blocks = batch.blocks.size();
    decode_framed(batch);
    bring_forward(batch.mates, scanned_mates);
    bring_forward(batch.blocks, scanned_blocks);
    batch.unique.clear();
    batch.multi_mapped.clear();
    batch.sightings.clear();
    batch.references.clear();
    batch.sorted = true;
    const Interval* blocks = batch.blocks.data();
    const Mate* previous = nullptr;
    for (Mate& mate : batch.mates) {
        batch.waiting.prefetch(*(&mate + std::min<std::ptrdiff_t>(8, &batch.mates.back() - &mate)));
        mate.blocks = blocks;
        blocks += mate.block_count;
        batch.sorted &= !previous || place(*previous) <= place(mate);
        previous = &mate;
        names_.look_at(mate, batch.sightings);
        if (batch.references.empty() || batch.references.back().first != mate.reference)
            batch.references.emplace_back(mate.reference, 0);
        ++batch.references.back().second;
        Mate* partner = mate.expects_mate ? batch.waiting.take_partner(mate) : nullptr;
        if (partner || !mate.expects_mate) {
            add_fragment(&mate, partner, batch);
        } else {
            batch.waiting.insert(mate);
        }
    }
    list_unpaired(batch);
    hand_on(batch);
}

void Reader::add_fragment(Mate* mate, Mate* partner, Batch& batch) const {
    const Lane lane = lanes_(*mate);
    if (lane.is_long()) {  // it counts at its primary alignment
        if (mate->secondary) return;
        ++batch.counts.long_reads;
    }
    if (partner && partner->second == mate->second) {
        mate->second = drawn_as_second(*mate);
        partner->second = !mate->second;
    }
    const auto order = [](const Mate* of) {
        return std::tuple(of->start(), of->reversed, of->second);
    };
    if (partner && order(partner) < order(mate)) std::swap(mate, partner);
    const bool placed_apart = !partner && mate->mate_mapped && !mate->proper;
    const bool gathered = (mate->placements > 1 && !lane.is_long()) || placed_apart;
    if (gathered) restore_suffix(*mate, partner);
    Fragment& fragment = (gathered ? batch.multi_mapped : batch.unique).emplace_back();
    fragment.left = mate;
    fragment.right = partner;
    fragment.contig = options_.contigs[mate->reference];
    fragment.lane = lane;
}

void Reader::pair_with_held(Batch& batch) {
    const std::vector<Mate*>& mates = batch.unpaired;
    for (std::size_t at = 0; at < mates.size(); ++at) {
        // Each of these needs the one before it to have come, and none is likely to be in the
        // cache.
        const auto ahead = [&](std::size_t by) {
            return mates[std::min(at + by, mates.size() - 1)];
        };
        __builtin_prefetch(ahead(24));
        __builtin_prefetch(&ahead(24)->read_group);
        __builtin_prefetch(ahead(16)->blocks);
        waiting_.prefetch(*ahead(16));
        waiting_.prefetch_partner(*ahead(8));
        if (Mate* partner = waiting_.take_partner(*mates[at])) {
            distant_pairs_ += mates[at]->name != last_name_;
            add_fragment(mates[at], partner, batch);
            batch.lent.push_back(partner);
        } else {
            hold(*mates[at]);
        }
    }
}

void Reader::join(Batch& batch, bool later) {
    take_back(batch);
    counts_ += batch.counts;
    names_.add(batch.sightings);
    for (const auto& [reference, mates] : batch.references) alignments_[reference] += mates;
    pair_with_held(batch);
    follow_order(batch);
    const bool grouped = options_.grouped_by_name && distant_pairs_ < waiting_.size() / 1000;
    if ((sorted_ || grouped) && !batch.mates.empty() &&
        waiting_.size() >= next_sweep_ + fewest_to_sweep) {
        give_up_on_partners(&batch.mates.back(), batch);
        next_sweep_ = 2 * waiting_.size();
    }
    sink_->add_multi_mapped(batch.multi_mapped);
    if (later) return;
    hand_on(batch);
    take_back(batch);
}

RecordCounts Reader::finish() {
    framer_.finish();
    Batch batch;
    give_up_on_partners(nullptr, batch);
    sink_->add_multi_mapped(batch.multi_mapped);
    hand_on(batch);
    sink_->end_file();
    return counts_;
}

void Reader::redirect(FragmentSink& sink, std::vector<std::int32_t> contigs) {
    if (contigs.size() != options_.contigs.size())
        throw std::invalid_argument("each of the header's contigs needs a number");
    sink_ = &sink;
    options_.contigs = std::move(contigs);
}

std::vector<std::uint64_t> Reader::left_out() const {
    std::vector<std::uint64_t> counts = alignments_;
    for (std::size_t at = 0; at < counts.size(); ++at) counts[at] *= options_.contigs[at] < 0;
    return counts;
}

void Reader::hold(const Mate& mate) {
    if (free_.empty()) free_.push_back(&held_.emplace_back());
    HeldMate& held = *free_.back();
    free_.pop_back();
    if (free_.size() >= 8) __builtin_prefetch(free_[free_.size() - 8], 1);
    static_cast<Mate&>(held) = mate;
    Interval* blocks = held.few_blocks.data();
    if (mate.block_count > held.few_blocks.size())
        held.many_blocks.reset(blocks = new Interval[mate.block_count]);
    std::copy_n(mate.blocks, mate.block_count, blocks);
    held.blocks = blocks;
    waiting_.insert(held);
}

// The order is taken from the records themselves, since headers often misstate it.
void Reader::follow_order(const Batch& batch) {
    if (batch.mates.empty()) return;
    sorted_ &= batch.sorted && last_place_ <= place(batch.mates.front());
    last_place_ = place(batch.mates.back());
    last_name_ = batch.mates.back().name;
}

bool Reader::partner_may_come(const Mate& mate, const Mate& latest) const {
    if (!sorted_) return mate.name == latest.name;
    return mate.reference == latest.reference &&
           std::max(mate.start(), mate.mate_start) + mate_start_slack >= latest.start();
}

// Makes single reads of the mates whose partners would have come by now; at the end, of them all.
void Reader::give_up_on_partners(const Mate* latest, Batch& batch) {
    for (Mate* mate : waiting_.drain()) {
        if (latest && partner_may_come(*mate, *latest)) {
            waiting_.insert(*mate);
        } else {
            counts_.mate_missing += mate->placements == 1 && !pair_by_name_;
            add_fragment(mate, nullptr, batch);
            batch.lent.push_back(mate);
        }
    }
}

void Reader::hand_on(Batch& batch) const {
    sink_->add_unique(batch.unique);
    batch.unique.clear();
}

void Reader::take_back(Batch& batch) {
    for (Mate* mate : batch.lent) free_.push_back(static_cast<HeldMate*>(mate));
    batch.lent.clear();
}

}  // namespace pyiso
