#include "model/long_read_model.hpp"

#include <cmath>
#include <numeric>

namespace pyiso {
namespace {

constexpr double default_weight = 5;  // in observations

constexpr std::int32_t short_anchor = LongReadModel::short_anchor;
constexpr std::int32_t chance_overhang = 6;
constexpr double slight_overhang = 0.3, overhang = 0.02, misplaced_anchor = 0.003;
constexpr double deleted_intron = 0.3;

// Follows a read's blocks along an isoform's exons.
class Matcher {
  public:
    Matcher(const std::vector<Interval>& exons, const LongReadModel& model, LongReadTally* tally,
            double weight)
        : exons_(exons), model_(model), tally_(tally), weight_(weight) {}

    std::optional<ChainMatch> match(const Interval* first, const Interval* last) {
        probability_ = 1;
        if (first == last && (first->end <= exons_[0].start || first->start >= exons_.back().end)) {
            const std::int32_t left = exons_[0].start - first->start,
                               right = first->end - exons_.back().end;
            const std::int32_t rest = first->length() - length(0, exons_.size());
            return ChainMatch{
                1, left > 0 ? std::array{left, rest - left} : std::array{rest - right, right},
                true};
        }
        const std::size_t head = first_exon_in(*first);
        if (head == exons_.size()) return std::nullopt;
        std::size_t exon = head;
        for (const Interval* block = first; block != last; ++block) {
            if (!cross({block->end, block[1].start}, exon)) return std::nullopt;
        }
        pass_deletions(last->end, exon);
        const std::int32_t left = exons_[head].start - first->start,
                           right = last->end - exons_[exon].end;
        if ((head > 0 && !run_on(left)) || (exon + 1 < exons_.size() && !run_on(right)))
            return std::nullopt;
        if (last->end <= exons_[exon].start) return std::nullopt;
        return ChainMatch{probability_,
                          {left - length(0, head), right - length(exon + 1, exons_.size())}};
    }

  private:
    std::int32_t length(std::size_t from, std::size_t to) const {
        std::int32_t sum = 0;
        for (; from < to; ++from) sum += exons_[from].length();
        return sum;
    }

    std::size_t first_exon_in(Interval block) const {
        const auto found = std::partition_point(
            exons_.begin(), exons_.end(), [&](Interval exon) { return exon.end <= block.start; });
        const bool overlaps = found != exons_.end() && found->start < block.end;
        return overlaps ? std::size_t(found - exons_.begin()) : exons_.size();
    }

    void pass_deletions(std::int32_t end, std::size_t& exon) {
        for (; exon + 1 < exons_.size(); ++exon) {
            const Interval next = exons_[exon + 1];
            if (next.start - exons_[exon].end > LongReadModel::longest_deletion ||
                end - next.start <= std::min(next.length() / 2, short_anchor / 2))
                return;
            probability_ *= deleted_intron;
        }
    }

    bool run_on(std::int32_t bases) {
        if (bases > 0) probability_ *= bases <= chance_overhang ? slight_overhang : overhang;
        return bases <= short_anchor;
    }

    // Moves `exon` to the one after the read's intron: that which starts nearest to its end.
    bool cross(Interval intron, std::size_t& exon) {
        pass_deletions(intron.start, exon);
        const auto distance = [&](std::size_t at) {
            return std::abs(exons_[at].start - intron.end);
        };
        std::size_t next = exon + 1;
        if (next == exons_.size()) return false;
        std::int32_t missed = 0;
        for (; next + 1 < exons_.size() && distance(next + 1) < distance(next); ++next)
            missed += exons_[next].length();
        const std::int64_t off =
            std::int64_t(std::abs(exons_[exon].end - intron.start)) + distance(next);
        if (missed > LongReadModel::small_exons.back() ||
            off > LongReadModel::wobbles.back() + missed)
            return false;
        // A missed exon's bases are mostly put at the edges of its neighbours.
        const std::size_t wobble =
            class_of(LongReadModel::wobbles, std::max<std::int64_t>(off - 2 * missed, 0));
        probability_ *= model_.wobble[wobble];
        if (tally_ && !missed) tally_->wobble[wobble] += weight_;
        for (++exon; exon < next; ++exon) note_exon(exon, true);
        if (exon + 1 < exons_.size()) note_exon(exon, false);
        return true;
    }

    void note_exon(std::size_t exon, bool missed) {
        if (exons_[exon].length() > LongReadModel::small_exons.back()) return;
        const std::size_t size = class_of(LongReadModel::small_exons, exons_[exon].length());
        probability_ *= missed ? model_.missed_exon[size] : 1 - model_.missed_exon[size];
        if (!tally_) return;
        tally_->missed_exon[size].events += missed * weight_;
        tally_->missed_exon[size].exposure += weight_;
    }

    const std::vector<Interval>& exons_;
    const LongReadModel& model_;
    LongReadTally* tally_;
    double weight_;
    double probability_ = 1;
};

void add(LongReadTally::Rate& rate, LongReadTally::Rate other) {
    rate.events += other.events;
    rate.exposure += other.exposure;
}

double shrunk(LongReadTally::Rate rate, double usual, double exposure) {
    return (rate.events + usual * exposure) / (rate.exposure + exposure);
}

}  // namespace

std::map<std::string, std::vector<std::pair<std::int32_t, double>>> LongReadModel::tables() const {
    const auto table = [](const auto& largest, const auto& figures) {
        std::vector<std::pair<std::int32_t, double>> rows;
        for (std::size_t at = 0; at < largest.size(); ++at)
            rows.emplace_back(largest[at], figures[at]);
        return rows;
    };
    return {{"truncation", table(read_lengths, truncation)},
            {"wobble", table(wobbles, wobble)},
            {"missed_exons", table(small_exons, missed_exon)}};
}

void LongReadTally::add_length(std::int32_t length, double truncated, double weight) {
    const std::size_t last = class_of(LongReadModel::read_lengths, length);
    std::int32_t from = 0;
    for (std::size_t at = 0; at <= last; from = LongReadModel::read_lengths[at++])
        truncation[at].exposure +=
            weight * ((at < last ? LongReadModel::read_lengths[at] : length) - from);
    truncation[last].events += weight * truncated;
}

LongReadTally& LongReadTally::operator+=(const LongReadTally& other) {
    for (std::size_t at = 0; at < truncation.size(); ++at)
        add(truncation[at], other.truncation[at]);
    add(internal_starts, other.internal_starts);
    for (std::size_t at = 0; at < wobble.size(); ++at) wobble[at] += other.wobble[at];
    for (std::size_t at = 0; at < missed_exon.size(); ++at)
        add(missed_exon[at], other.missed_exon[at]);
    return *this;
}

LongReadModel LongReadTally::estimate() const {
    LongReadModel model;
    double usual = model.truncation[0];  // where few reads are so long, it stays as it was
    for (std::size_t at = 0; at < truncation.size(); ++at)
        usual = model.truncation[at] = shrunk(truncation[at], usual, default_weight * 500);
    model.internal_starts = shrunk(internal_starts, model.internal_starts, default_weight);
    const double junctions = std::accumulate(wobble.begin(), wobble.end(), 0.0);
    for (std::size_t at = 0; at < wobble.size(); ++at)
        model.wobble[at] = shrunk({wobble[at], junctions}, model.wobble[at], default_weight);
    for (std::size_t at = 0; at < missed_exon.size(); ++at)
        model.missed_exon[at] = shrunk(missed_exon[at], model.missed_exon[at], default_weight);
    return model;
}

std::optional<ChainMatch> match_chain(const std::vector<Interval>& blocks,
                                      const std::vector<Interval>& exons,
                                      const LongReadModel& model, LongReadTally* tally,
                                      double weight) {
    const Interval *first = blocks.data(), *last = &blocks.back();
    Matcher trial(exons, model, nullptr, 0);
    // Each bit of `dropped` leaves out one end's block, as a misplaced anchor.
    for (const int dropped : {0, 1, 2, 3}) {
        const bool left = dropped & 1, right = dropped & 2;
        if (last - first < left + right || (left && first->length() > short_anchor) ||
            (right && last->length() > short_anchor))
            continue;
        std::optional<ChainMatch> found = trial.match(first + left, last - right);
        if (!found) continue;
        if (tally) Matcher(exons, model, tally, weight).match(first + left, last - right);
        found->probability *= (left ? misplaced_anchor : 1) * (right ? misplaced_anchor : 1);
        found->shifts[0] += left * first->length();
        found->shifts[1] += right * last->length();
        return found;
    }
    return std::nullopt;
}

}  // namespace pyiso
