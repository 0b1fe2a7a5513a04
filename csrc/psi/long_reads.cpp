#include "psi/long_reads.hpp"

#include <algorithm>
#include <cstdlib>

#include "model/long_read_model.hpp"

namespace pyiso {
namespace {

// The SDs of the log ratio of two forms' reads. A molecule's yield follows its length, which an
// event does not show. And an aligner may miss a small exon in most of a locus's reads.
constexpr double length_noise = 0.4, small_exon_noise = 1.5;

}  // namespace

LongReadCounter::LongReadCounter(const EventShape& shape, Strand strand, const Segments& segments)
    : shape_(shape),
      segments_(segments),
      forward_(strand != Strand::reverse),
      core_(turned(shape.core())),
      shared_entry_(shape.holders(SegmentId(std::abs(core_.from))) == shape.forms()),
      shared_exit_(shape.holders(SegmentId(std::abs(core_.to))) == shape.forms()) {
    for (std::size_t form = 0; form < shape.forms(); ++form) {
        std::vector<Stretch>& exons = forms_.emplace_back();
        for (const Run run : shape.runs(form)) exons.push_back(turned(run));
        if (forward_) std::reverse(exons.begin(), exons.end());
    }
}

LongReadCounter::Stretch LongReadCounter::turned(Run run) const {
    const std::int64_t first = run.first, last = run.last;
    return forward_ ? Stretch{-last, -first} : Stretch{first, last};
}

// Its last bases are left out, since an aligner runs on into an intron with so few.
std::vector<LongReadCounter::Stretch> LongReadCounter::stretches_of(Path read) const {
    std::vector<Stretch> found;
    for (std::size_t at = 0; at < read.runs(); ++at) {
        Run run = read.run(at);
        const Interval block = read.block(at);
        constexpr std::int32_t anchor = LongReadModel::short_anchor;
        if (forward_ && at == 0) {
            while (run.first < run.last && segments_.end(run.first) <= block.start + anchor)
                ++run.first;
        } else if (!forward_ && at + 1 == read.runs()) {
            while (run.first < run.last && segments_.start(run.last) >= block.end - anchor)
                --run.last;
        }
        found.push_back(turned(run));
    }
    if (forward_) std::reverse(found.begin(), found.end());
    return found;
}

// Where the forms have no 3' exon in common, a read enters a form by starting in its last exon.
LongReadCounter::Course LongReadCounter::follow(const std::vector<Stretch>& read,
                                                std::size_t form) const {
    const auto gets_to_core = [&](Stretch one) { return one.to >= core_.from; };
    const std::vector<Stretch>& exons = forms_[form];
    auto exon = std::find_if(exons.begin(), exons.end(), gets_to_core);
    auto block =
        shared_entry_ ? std::find_if(read.begin(), read.end(), gets_to_core) : read.begin();
    if (block == read.end() || block->from > (shared_entry_ ? core_.from : exon->to) ||
        block->to < exon->from)
        return {};
    for (;; ++block, ++exon) {
        const std::int64_t reached = std::min(block->to, exon->to);
        const bool is_last = block + 1 == read.end();
        if (shared_exit_ && reached >= core_.to) return {Outcome::crosses, reached};
        if (exon + 1 == exons.end()) return {is_last ? Outcome::crosses : Outcome::leaves, reached};
        if (is_last) return {block->to <= exon->to ? Outcome::stops : Outcome::leaves, reached};
        if (block->to != exon->to || block[1].from != exon[1].from)
            return {Outcome::leaves, reached};
    }
}

// Of two forms with one last exon, as in a tandem UTR, a read belongs to that with the nearer end.
bool LongReadCounter::has_nearer_end(Path read, std::size_t form) const {
    const auto distance = [&](std::size_t of) {
        const std::vector<Run>& runs = shape_.runs(of);
        return std::abs(forward_ ? segments_.end(runs.back().last) - read.block(read.runs() - 1).end
                                 : segments_.start(runs.front().first) - read.block(0).start);
    };
    for (std::size_t other = 0; !shared_entry_ && other < forms_.size(); ++other) {
        if (forms_[other][0].to == forms_[form][0].to && distance(other) < distance(form))
            return true;
    }
    return false;
}

void LongReadCounter::add(Path read, double count) {
    const std::vector<Stretch> stretches = stretches_of(read);
    std::vector<Course> courses;
    std::string fitted(forms_.size(), '0');
    bool crossed = false;
    for (std::size_t form = 0; form < forms_.size(); ++form) {
        courses.push_back(has_nearer_end(read, form) ? Course{} : follow(stretches, form));
        const Outcome outcome = courses.back().outcome;
        if (outcome == Outcome::stops || outcome == Outcome::crosses) fitted[form] = '1';
        crossed |= outcome == Outcome::crosses;
    }
    if (fitted.find('1') != std::string::npos) {
        (crossed ? by_class_[fitted].crossed : by_class_[fitted].stopped) += count;
        return;
    }
    // It is of a third isoform, and counts against the forms that it followed furthest.
    for (std::size_t form = 0; form < forms_.size(); ++form) {
        const auto is_further = [&](const Course& other) {
            return other.outcome == Outcome::leaves && other.reached > courses[form].reached;
        };
        if (courses[form].outcome == Outcome::leaves &&
            std::none_of(courses.begin(), courses.end(), is_further))
            fitted[form] = '1';
    }
    if (fitted.find('1') != std::string::npos) by_class_[fitted].left += count;
}

bool LongReadCounter::has_truncated_form() const {
    for (const std::vector<Stretch>& one : forms_) {
        for (std::size_t other = 0; other < forms_.size(); ++other) {
            const bool same_end = one[0].from == forms_[other][0].from;
            const Outcome outcome = follow(one, other).outcome;
            if (&one != &forms_[other] && same_end &&
                (outcome == Outcome::stops || outcome == Outcome::crosses))
                return true;
        }
    }
    return false;
}

bool LongReadCounter::has_small_exon() const {
    for (std::size_t form = 0; form < shape_.forms(); ++form) {
        for (const Run exon : shape_.runs(form)) {
            if (segments_.length(exon) <= LongReadModel::short_anchor) return true;
        }
    }
    return false;
}

ClassCounts LongReadCounter::classes() const {
    ClassCounts found;
    if (has_truncated_form()) return found;
    double total = 0, most = 0;
    for (const auto& [fitted, reads] : by_class_) {
        const double went_on = reads.crossed + reads.left;
        const double count =
            reads.crossed + reads.stopped * (went_on > 0 ? reads.crossed / went_on : 1);
        if (count == 0 || fitted.find('0') == std::string::npos) continue;
        total += found[fitted] = count;
        most = std::max(most, count);
    }
    const double noise = has_small_exon() ? small_exon_noise : length_noise;
    const double information = (most + 1) * (total - most + 1) / (total + 2);
    for (auto& [fitted, count] : found) count /= 1 + noise * noise * information;
    return found;
}

}  // namespace pyiso
