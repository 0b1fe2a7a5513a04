#include "discover/catalogue/differences.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace pyiso {
namespace {

bool overlap(Interval one, Interval other) {
    return one.start < other.end && other.start < one.end;
}

std::vector<std::int32_t> splice_sites(const Transcript& transcript) {
    std::vector<std::int32_t> sites;
    for (std::size_t at = 1; at < transcript.exons.size(); ++at) {
        sites.insert(sites.end(), {transcript.exons[at - 1].end, transcript.exons[at].start});
    }
    return sites;
}

class Differences {
  public:
    Differences(const Transcript& novel, const Transcript& known)
        : exons_(novel.exons), known_(known.exons), reversed_(novel.strand == Strand::reverse) {
        for (std::size_t at = 0; at < exons_.size(); ++at) compare_exon(at);
        for (const Interval& exon : known_) {
            const auto touches = [&](Interval own) { return overlap(own, exon); };
            if (overlap(exon, novel.span()) && std::none_of(exons_.begin(), exons_.end(), touches))
                note("skipped_exon", exon);
        }
    }

    std::string text() {
        std::stable_sort(notes_.begin(), notes_.end(),
                         [](auto& one, auto& other) { return one.first < other.first; });
        std::string joined;
        for (const auto& entry : notes_) joined += (joined.empty() ? "" : ",") + entry.second;
        return joined;
    }

  private:
    void compare_exon(std::size_t at) {
        const Interval exon = exons_[at];
        const bool leftmost = at == 0, rightmost = at + 1 == exons_.size();
        const auto touches = [&](Interval other) { return overlap(exon, other); };
        const auto first = std::find_if(known_.begin(), known_.end(), touches);
        if (first == known_.end()) {
            return note(leftmost == rightmost   ? "new_exon"
                        : leftmost != reversed_ ? "new_first_exon"
                                                : "new_last_exon",
                        exon);
        }
        const auto last = std::find_if_not(first, known_.end(), touches) - 1;
        for (auto held = first; held != last; ++held)
            note("retained_intron", {held[0].end, held[1].start});

        const Interval left{exon.start, exon.start + 1}, right{exon.end - 1, exon.end};
        if (leftmost) {
            if (first != known_.begin()) note(reversed_ ? "new_end" : "new_start", left);
        } else if (overlap(exons_[at - 1], *first)) {
            note("new_intron", {exons_[at - 1].end, exon.start});
        } else if (exon.start != first->start) {
            note(reversed_ ? "new_donor" : "new_acceptor", left);
        }
        if (rightmost) {
            if (last + 1 != known_.end()) note(reversed_ ? "new_start" : "new_end", right);
        } else if (!overlap(exons_[at + 1], *last) && exon.end != last->end) {
            note(reversed_ ? "new_acceptor" : "new_donor", right);
        }
    }

    void note(const char* kind, Interval place) {
        std::string entry = std::string(kind) + ":" + std::to_string(place.start + 1);
        if (place.length() > 1) entry += "-" + std::to_string(place.end);
        notes_.emplace_back(place.start, std::move(entry));
    }

    const std::vector<Interval>&exons_, &known_;
    bool reversed_;
    std::vector<std::pair<std::int32_t, std::string>> notes_;
};

}  // namespace

std::int64_t shared_bases(const Transcript& one, const Transcript& other) {
    std::int64_t total = 0;
    for (auto a = one.exons.begin(), b = other.exons.begin();
         a != one.exons.end() && b != other.exons.end();) {
        total += std::max(std::min(a->end, b->end) - std::max(a->start, b->start), 0);
        ++(a->end < b->end ? a : b);
    }
    return total;
}

const Transcript* find_nearest(const Transcript& novel,
                               const std::vector<const Transcript*>& candidates) {
    const std::vector<std::int32_t> sites = splice_sites(novel);
    const Transcript* nearest = nullptr;
    std::pair<std::size_t, std::int64_t> least;
    for (const Transcript* candidate : candidates) {
        const std::int64_t shared = shared_bases(novel, *candidate);
        if (shared == 0 || int(candidate->strand) * int(novel.strand) < 0) continue;
        const std::vector<std::int32_t> others = splice_sites(*candidate);
        std::vector<std::int32_t> apart;
        std::set_symmetric_difference(sites.begin(), sites.end(), others.begin(), others.end(),
                                      std::back_inserter(apart));
        const std::pair distance(apart.size(), -shared);
        if (!nearest || distance < least) {
            nearest = candidate;
            least = distance;
        }
    }
    return nearest;
}

std::string describe_differences(const Transcript& novel, const Transcript& known) {
    const std::string text = Differences(novel, known).text();
    return text.empty() ? "new_ends" : text;
}

}  // namespace pyiso
