// Every pattern is sought from left to right, among the introns that share their start. A mirror
// image of the transcripts (x becomes -x) turns the reverse strand into the forward one, and A5SS
// and AFE into A3SS and ALE.
#include "events/patterns.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <tuple>

namespace pyiso {
namespace {

// 3' ends closer than this are taken for one cleavage site.
constexpr std::int32_t shortest_utr_extension = 50;

// A transcript's exons are consecutive in memory, so exon[1] is the next unless exon->is_last.
struct Exon : Interval {
    std::int32_t transcript;
    bool is_first, is_last;
};

// An exon of each transcript that carries a form: the one at which the form starts.
using Carriers = std::vector<const Exon*>;

Interval mirrored(Interval interval) { return {-interval.end, -interval.start}; }

template <class Predicate>
Carriers those(const Carriers& carriers, Predicate wanted) {
    Carriers result;
    result.reserve(carriers.size());
    std::copy_if(carriers.begin(), carriers.end(), std::back_inserter(result), wanted);
    return result;
}

// Sorts `carriers` by `key`, and calls `visit` with each group that shares one.
template <class Key, class Visit>
void for_each_group(Carriers& carriers, Key key, Visit visit) {
    std::sort(carriers.begin(), carriers.end(),
              [&](const Exon* a, const Exon* b) { return key(a) < key(b); });
    Carriers group;
    group.reserve(carriers.size());
    for (auto first = carriers.begin(); first != carriers.end(); first += group.size()) {
        group.assign(first, std::find_if(first, carriers.end(), [&](const Exon* exon) {
                         return key(exon) != key(*first);
                     }));
        visit(group);
    }
}

template <class Key>
std::vector<Carriers> groups(Carriers carriers, Key key) {
    std::vector<Carriers> result;
    result.reserve(carriers.size());
    for_each_group(carriers, key, [&](const Carriers& group) { result.push_back(group); });
    return result;
}

// Chooses the outer edge of a flanking exon, on which carriers may disagree: the nearest that is a
// splice site, or else the median. A transcript's own end is often only where its evidence ran out.
class Flank {
  public:
    Flank() { edges_.reserve(32); }

    Flank& starts(const Carriers& carriers) {
        direction_ = -1;
        for (const Exon* exon : carriers) edges_.emplace_back(exon->is_first, -exon->start);
        return *this;
    }
    Flank& ends(const Carriers& carriers, int ahead) {
        for (const Exon* exon : carriers) edges_.emplace_back(exon[ahead].is_last, exon[ahead].end);
        return *this;
    }
    std::int32_t edge() {
        const auto [is_end, nearest] = *std::min_element(edges_.begin(), edges_.end());
        if (!is_end) return direction_ * nearest;
        const auto median = edges_.begin() + edges_.size() / 2;
        std::nth_element(edges_.begin(), median, edges_.end());
        return direction_ * median->second;
    }

  private:
    int direction_ = 1;
    std::vector<std::pair<bool, std::int32_t>> edges_;  // (is a transcript's end, how far out)
};

// The first exon of two forms that agree on where it ends.
Interval shared_exon(const Carriers& one, const Carriers& other) {
    return {Flank().starts(one).starts(other).edge(), one[0]->end};
}

class Finder {
  public:
    Finder(const Annotation& annotation, const std::vector<std::int32_t>& members, bool mirror,
           std::vector<Pattern>& found)
        : mirror_(mirror), found_(found) {
        std::size_t count = 0;
        for (const std::int32_t member : members)
            count += annotation.transcripts[member].exons.size();
        exons_.reserve(count);
        for (const std::int32_t member : members) {
            const std::vector<Interval>& exons = annotation.transcripts[member].exons;
            const std::size_t last = exons.size() - 1;
            for (std::size_t at = 0; at <= last; ++at) {
                const Interval exon = mirror ? mirrored(exons[last - at]) : exons[at];
                exons_.push_back({exon, member, at == 0, at == last});
            }
        }
    }

    // Calls `visit` for each start of an intron, with its carriers grouped by the intron's end.
    template <class Visit>
    void for_each_fork(Visit visit) const {
        Carriers spliced;
        spliced.reserve(exons_.size());
        for (const Exon& exon : exons_) {
            if (!exon.is_last) spliced.push_back(&exon);
        }
        const auto intron_start = [](const Exon* exon) { return exon->end; };
        const auto intron_end = [](const Exon* exon) { return exon[1].start; };
        for_each_group(spliced, intron_start, [&](const Carriers& fork) {
            const auto differs = [&](const Exon* exon) {
                return intron_end(exon) != intron_end(fork[0]);
            };
            if (std::any_of(fork.begin(), fork.end(), differs)) visit(groups(fork, intron_end));
        });
    }

    // SE and MXE.
    void cassettes(const std::vector<Carriers>& introns) {
        Carriers continued;
        for (const Carriers& intron : introns) {
            for (const Exon* exon : intron) {
                if (!exon[1].is_last) continued.push_back(exon);
            }
        }
        const auto paths = groups(continued, [](const Exon* exon) {
            return std::tuple(exon[2].start, exon[1].start, exon[1].end);
        });
        for (auto path = paths.begin(); path != paths.end(); ++path) {
            const std::int32_t rejoin = path->front()[2].start;
            for (const Carriers& intron : introns) {
                if (intron[0][1].start == rejoin) add_skipped_exon(*path, intron);
            }
            for (auto other = path + 1; other != paths.end() && other->front()[2].start == rejoin;
                 ++other) {
                if (path->front()[1].end <= other->front()[1].start)
                    add_exclusive_exons(*path, *other);
            }
        }
    }

    void alternative_sites(const std::vector<Carriers>& introns, const char* type) {
        for (auto near = introns.begin(); near != introns.end(); ++near) {
            for (auto far = near + 1; far != introns.end(); ++far) {
                const std::int32_t site = far->front()[1].start;
                const Carriers longer =
                    those(*near, [&](const Exon* exon) { return exon[1].end > site; });
                if (longer.empty()) break;
                const Interval shared = shared_exon(longer, *far);
                const Interval extension{longer[0][1].start, site};
                const Interval core{site, Flank().ends(longer, 1).ends(*far, 1).edge()};
                add(type, {shared, extension, core},
                    form({shared, {extension.start, core.end}}, longer),
                    form({shared, core}, *far));
            }
        }
    }

    void alternative_ends(const std::vector<Carriers>& introns, const char* type) {
        std::vector<Carriers> endings;
        for (const Carriers& intron : introns) {
            Carriers ending = those(intron, [](const Exon* exon) { return exon[1].is_last; });
            if (!ending.empty()) endings.push_back(std::move(ending));
        }
        for (auto far = endings.begin(); far != endings.end(); ++far) {
            const Interval distal{far->front()[1].start, Flank().ends(*far, 1).edge()};
            for (auto near = endings.begin(); near != far; ++near) {
                const Carriers clear =
                    those(*near, [&](const Exon* exon) { return exon[1].end <= distal.start; });
                if (clear.empty()) continue;
                const Interval shared = shared_exon(*far, clear);
                const Interval proximal{clear[0][1].start, Flank().ends(clear, 1).edge()};
                add(type, {shared, proximal, distal}, form({shared, distal}, *far),
                    form({shared, proximal}, clear));
            }
        }
    }

    // RI and TandemUTR, which are both seen among the exons that share their start.
    void longer_exons(bool with_utrs) {
        Carriers all(exons_.size());
        std::iota(all.begin(), all.end(), exons_.data());
        std::vector<Interval> introns;
        const auto start = [](const Exon* exon) { return exon->start; };
        for_each_group(all, start, [&](const Carriers& exons) {
            const auto differs = [&](const Exon* exon) { return exon->end != exons[0]->end; };
            if (std::none_of(exons.begin(), exons.end(), differs)) return;
            if (with_utrs) add_tandem_utr(exons);
            for (const Exon* exon : exons) {
                const auto retains = [&](const Exon* other) { return other->end == exon[1].end; };
                if (!exon->is_last && std::any_of(exons.begin(), exons.end(), retains)) {
                    introns.push_back({exon->end, exon[1].start});
                }
            }
        });
        std::sort(introns.begin(), introns.end());
        introns.erase(std::unique(introns.begin(), introns.end()), introns.end());
        for (const Interval& intron : introns) add_retained_intron(intron);
    }

  private:
    void add_skipped_exon(const Carriers& including, const Carriers& skipping) {
        const Interval before = shared_exon(including, skipping), exon = including[0][1];
        const Interval after{skipping[0][1].start,
                             Flank().ends(including, 2).ends(skipping, 1).edge()};
        add("SE", {before, exon, after}, form({before, exon, after}, including),
            form({before, after}, skipping));
    }

    void add_exclusive_exons(const Carriers& one, const Carriers& other) {
        const Interval before = shared_exon(one, other), first = one[0][1], second = other[0][1];
        const Interval after{one[0][2].start, Flank().ends(one, 2).ends(other, 2).edge()};
        add("MXE", {before, first, second, after}, form({before, first, after}, one),
            form({before, second, after}, other));
    }

    void add_retained_intron(Interval intron) {
        Carriers retaining, splicing;
        for (const Exon& exon : exons_) {
            if (exon.start < intron.start && intron.end < exon.end) retaining.push_back(&exon);
            if (exon.end == intron.start && !exon.is_last && (&exon)[1].start == intron.end) {
                splicing.push_back(&exon);
            }
        }
        const Interval before = shared_exon(splicing, retaining);
        const Interval after{intron.end, Flank().ends(splicing, 1).ends(retaining, 0).edge()};
        add("RI", {before, after}, form({{before.start, after.end}}, retaining),
            form({before, after}, splicing));
    }

    // `exons` share their start. The widest gap between their 3' ends parts short from long.
    void add_tandem_utr(const Carriers& exons) {
        // A transcript that stops where another goes on to splice is taken for a fragment.
        std::int32_t spliced_up_to = exons[0]->start;
        for (const Exon* exon : exons) {
            if (!exon->is_last) spliced_up_to = std::max(spliced_up_to, exon->end);
        }
        Carriers last = those(
            exons, [&](const Exon* exon) { return !exon->is_first && exon->end > spliced_up_to; });
        std::sort(last.begin(), last.end(),
                  [](const Exon* a, const Exon* b) { return a->end < b->end; });
        Interval extension;
        for (std::size_t at = 1; at < last.size(); ++at) {
            const Interval gap{last[at - 1]->end, last[at]->end};
            if (gap.length() > extension.length()) extension = gap;
        }
        if (extension.length() < shortest_utr_extension) return;
        const Interval core{exons[0]->start, extension.start};
        const auto split = std::partition_point(
            last.begin(), last.end(), [&](const Exon* exon) { return exon->end <= core.end; });
        add("TandemUTR", {core, extension},
            form({{core.start, extension.end}}, {split, last.end()}),
            form({core}, {last.begin(), split}));
    }

    std::vector<Interval> on_genome(std::vector<Interval> intervals) const {
        if (!mirror_) return intervals;
        std::reverse(intervals.begin(), intervals.end());
        std::transform(intervals.begin(), intervals.end(), intervals.begin(), mirrored);
        return intervals;
    }

    Form form(std::vector<Interval> exons, const Carriers& carriers) const {
        Form result{on_genome(std::move(exons)), {}};
        result.transcripts.reserve(carriers.size());
        for (const Exon* exon : carriers) result.transcripts.push_back(exon->transcript);
        std::sort(result.transcripts.begin(), result.transcripts.end());
        return result;
    }

    void add(const char* type, std::vector<Interval> parts, Form inclusion, Form exclusion) {
        found_.push_back({type, on_genome(std::move(parts)), std::vector<Form>(2)});
        found_.back().forms[0] = std::move(inclusion);
        found_.back().forms[1] = std::move(exclusion);
    }

    bool mirror_;
    std::vector<Pattern>& found_;
    std::vector<Exon> exons_;
};

}  // namespace

std::vector<Pattern> find_patterns(const Annotation& annotation,
                                   const std::vector<std::int32_t>& members) {
    std::vector<Pattern> found;
    const Strand strand = annotation.transcripts[members.front()].strand;
    Finder downstream(annotation, members, strand == Strand::reverse, found);
    downstream.longer_exons(strand != Strand::unknown);
    downstream.for_each_fork([&](const std::vector<Carriers>& introns) {
        downstream.cassettes(introns);
        if (strand == Strand::unknown) return;
        downstream.alternative_sites(introns, "A3SS");
        downstream.alternative_ends(introns, "ALE");
    });
    if (strand == Strand::unknown) return found;
    Finder upstream(annotation, members, strand != Strand::reverse, found);
    upstream.for_each_fork([&](const std::vector<Carriers>& introns) {
        upstream.alternative_sites(introns, "A5SS");
        upstream.alternative_ends(introns, "AFE");
    });
    return found;
}

}  // namespace pyiso
