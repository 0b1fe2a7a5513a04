// From the pieces that share an id to one transcript, or to several where the id is repeated.
#include <algorithm>
#include <bitset>
#include <optional>
#include <tuple>

#include "annotation/draft.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t none = NameTable::none;

using Pieces = std::vector<Piece>;

struct Run {
    Pieces::const_iterator first, last;

    Pieces::const_iterator begin() const { return first; }
    Pieces::const_iterator end() const { return last; }
};

// Nothing where the pieces disagree.
std::optional<Strand> common_strand(Run pieces) {
    Strand strand = Strand::unknown;
    for (const Piece& piece : pieces) {
        if (piece.strand == Strand::unknown) continue;
        if (strand != Strand::unknown && strand != piece.strand) return std::nullopt;
        strand = piece.strand;
    }
    return strand;
}

void sort_by_gene_and_position(Pieces& pieces) {
    const auto named = std::find_if(pieces.begin(), pieces.end(),
                                    [](const Piece& piece) { return piece.gene != none; });
    const std::int32_t usual_gene = named == pieces.end() ? none : named->gene;
    for (Piece& piece : pieces) {
        if (piece.gene == none) piece.gene = usual_gene;
    }
    const auto before = [](const Piece& a, const Piece& b) {
        return std::tie(a.gene, a.interval) < std::tie(b.gene, b.interval);
    };
    if (before(pieces.back(), pieces.front())) std::reverse(pieces.begin(), pieces.end());
    if (!std::is_sorted(pieces.begin(), pieces.end(), before)) {
        std::sort(pieces.begin(), pieces.end(), before);
    }
}

class Assembler {
  public:
    explicit Assembler(Draft& draft) : draft_(draft) {}

    // `pieces` share an owner and a contig.
    void assemble(Run pieces) {
        owner_ = pieces.first->owner;
        const Feature& feature = draft_.features[owner_];
        if (feature.role == Role::protein) return;
        select(pieces, Role::exon, exons_);
        select(pieces, Role::part, parts_);
        select(pieces, Role::intron, introns_);
        if (exons_.empty() && (!feature.has_children || feature.role == Role::gene)) {
            exons_.swap(parts_);
        }
        select_spans(pieces);
        if (exons_.empty()) return add_bare_transcripts();
        if (spans_overlap()) return notice(Oddity::overlapping_copies);
        sort_by_gene_and_position(exons_);
        for (auto first = exons_.cbegin(); first != exons_.cend();) {
            const Run copy = next_copy(first);
            add_transcript(copy, span_of(*first));
            first = copy.last;
        }
    }

  private:
    void notice(Oddity oddity) { draft_.notices.add(oddity, draft_.public_id(owner_)); }

    static void select(Run pieces, Role role, Pieces& chosen) {
        chosen.clear();
        for (const Piece& piece : pieces) {
            if (piece.role == role) chosen.push_back(piece);
        }
    }

    void select_spans(Run pieces) {
        select(pieces, Role::transcript, spans_);
        if (spans_.empty() && !exons_.empty()) select(pieces, Role::other, spans_);
        const auto before = [](const Piece& a, const Piece& b) { return a.interval < b.interval; };
        const auto same = [](const Piece& a, const Piece& b) { return a.interval == b.interval; };
        std::sort(spans_.begin(), spans_.end(), before);
        spans_.erase(std::unique(spans_.begin(), spans_.end(), same), spans_.end());
    }

    bool spans_overlap() const {
        return std::adjacent_find(spans_.begin(), spans_.end(), [](const Piece& a, const Piece& b) {
                   return b.interval.start < a.interval.end;
               }) != spans_.end();
    }

    // The first transcript line that ends after the exon starts; failing that, the last.
    const Piece* span_of(const Piece& exon) const {
        if (spans_.empty()) return nullptr;
        return &*std::partition_point(spans_.begin(), spans_.end() - 1, [&](const Piece& span) {
            return span.interval.end <= exon.interval.start;
        });
    }

    // The exons from `first` on that make one transcript.
    Run next_copy(Pieces::const_iterator first) const {
        const Piece* span = span_of(*first);
        std::bitset<1024> numbers_seen;
        std::int32_t reach = first->interval.end;
        auto exon = first;
        for (; exon != exons_.end() && exon->gene == first->gene; ++exon) {
            const Interval here = exon->interval;
            const bool numbered = !span && exon->number > 0 && exon->number < numbers_seen.size();
            const bool declared =
                span && span->interval.start < reach && here.start < span->interval.end;
            if (span_of(*exon) != span) break;
            if (!declared && here.start - reach > longest_undeclared_intron) break;
            if (numbered && numbers_seen[exon->number] && here.start > reach) break;
            if (numbered) numbers_seen.set(exon->number);
            reach = std::max(reach, here.end);
        }
        return {first, exon};
    }

    void add_bare_transcripts() {
        if (draft_.features[owner_].has_children) return;
        for (auto span = spans_.cbegin(); span != spans_.cend(); ++span) {
            add_transcript({span, span + 1}, &*span);
        }
    }

    void add_transcript(Run exons, const Piece* span) {
        const std::optional<Strand> strand = common_strand(exons);
        if (!strand) return notice(Oddity::both_strands);
        const Piece& first = *exons.first;
        Transcript transcript;
        transcript.id = draft_.public_id(owner_);
        transcript.gene = gene_above(first.gene == none && span ? span->gene : first.gene);
        transcript.contig = first.contig;
        transcript.strand = *strand == Strand::unknown && span ? span->strand : *strand;
        transcript.exons.reserve(exons.last - exons.first);
        for (const Piece& exon : exons) transcript.exons.push_back(exon.interval);

        const bool from_exons = first.role == Role::exon;
        if (merge_exons(transcript.exons) && from_exons) notice(Oddity::merged_exons);
        const bool is_only_copy = exons.first == exons_.begin() && exons.last == exons_.end();
        if (!from_exons) {
            complete_from_line(span, transcript.exons);
        } else if (is_only_copy || spans_.size() > 1) {
            add_outlying_parts(span, transcript);
        }
        if (span && ((span->strand != Strand::unknown && span->strand != transcript.strand) ||
                     (from_exons && !(span->interval == transcript.span())))) {
            notice(Oddity::contradicted);
        }
        const Role role = draft_.features[owner_].role;
        const bool is_bare = first.role == Role::transcript && transcript.exons.size() == 1;
        const bool is_stand_in = !span && (role == Role::gene || role == Role::part);
        draft_.candidates.push_back(
            {std::move(transcript), owner_, span != nullptr, is_bare, is_stand_in});
    }

    // Without exon lines, the transcript's line gives the ends, and intron lines the rest.
    void complete_from_line(const Piece* span, std::vector<Interval>& exons) {
        if (span && extend_to(span->interval, exons)) notice(Oddity::ends_from_line);
        std::vector<Interval> introns;
        for (const Piece& intron : introns_) introns.push_back(intron.interval);
        if (!introns.empty()) splice_out(std::move(introns), exons);
    }

    // A part may lengthen the transcript or be an exon of its own, but it moves no splice site:
    // some files give a UTR or a codon one line across an intron.
    void add_outlying_parts(const Piece* span, Transcript& transcript) {
        const Interval ends = transcript.span();
        std::vector<Interval> added;
        for (const Piece& part : parts_) {
            const auto [start, end] = part.interval;
            if (span_of(part) != span || int(part.strand) * int(transcript.strand) < 0 ||
                std::max(ends.start - end, start - ends.end) > longest_undeclared_intron) {
                continue;
            }
            if (start < ends.start) added.push_back({start, std::min(end, ends.start)});
            if (end > ends.end) added.push_back({std::max(start, ends.end), end});
            if (!bases_covered(transcript.exons, {start - 1, end + 1}))
                added.push_back({start, end});
        }
        if (added.empty()) return;
        transcript.exons.insert(transcript.exons.end(), added.begin(), added.end());
        merge_exons(transcript.exons);
        notice(Oddity::parts_beyond_exons);
    }

    // In GFF3 the parent of exons may be a gene, and a transcript's may be another transcript.
    std::int32_t gene_above(std::int32_t id) const {
        if (id == none && draft_.features[owner_].role == Role::gene) return owner_;
        constexpr int deepest = 8;  // parents may form a cycle
        for (int depth = 0; id != none && depth < deepest; ++depth) {
            const Feature& feature = draft_.features[id];
            if (feature.role == Role::gene || feature.parent == none) break;
            id = feature.parent;
        }
        return id;
    }

    Draft& draft_;
    std::int32_t owner_ = none;
    Pieces exons_, parts_, introns_, spans_;
};

// Consecutive pieces of one owner.
struct Stretch {
    std::size_t rank, start, end;
};

// The stretches, owner by owner. Owners rank by their own lines where they have them, since MISO's
// Psi belongs to the first mRNA line, and else by their first exons.
std::vector<Stretch> group_by_owner(const std::deque<Piece>& pieces, std::size_t id_count) {
    constexpr std::size_t unranked = -1;
    std::vector<std::size_t> first_line(id_count, unranked), first_piece(id_count, unranked);
    std::vector<Stretch> stretches;
    std::size_t at = 0;
    std::int32_t owner = none;
    for (const Piece& piece : pieces) {
        if (piece.owner != owner) {
            owner = piece.owner;
            stretches.push_back({0, at, at});
            first_piece[owner] = std::min(first_piece[owner], at);
        }
        if (piece.role == Role::transcript) first_line[owner] = std::min(first_line[owner], at);
        stretches.back().end = ++at;
    }
    for (Stretch& stretch : stretches) {
        owner = pieces[stretch.start].owner;
        stretch.rank = first_line[owner] != unranked ? first_line[owner] : first_piece[owner];
    }
    const auto by_rank = [](const Stretch& a, const Stretch& b) { return a.rank < b.rank; };
    if (!std::is_sorted(stretches.begin(), stretches.end(), by_rank)) {
        std::stable_sort(stretches.begin(), stretches.end(), by_rank);
    }
    return stretches;
}

}  // namespace

void assemble_transcripts(Draft& draft) {
    const std::vector<Stretch> stretches = group_by_owner(draft.pieces, draft.features.size());
    const auto by_contig = [](const Piece& a, const Piece& b) { return a.contig < b.contig; };
    draft.candidates.reserve(std::min(stretches.size(), draft.features.size()));
    Assembler assembler(draft);
    Pieces pieces;
    for (auto stretch = stretches.begin(); stretch != stretches.end(); pieces.clear()) {
        for (const std::size_t rank = stretch->rank;
             stretch != stretches.end() && stretch->rank == rank; ++stretch) {
            pieces.insert(pieces.end(), draft.pieces.begin() + stretch->start,
                          draft.pieces.begin() + stretch->end);
        }
        if (!std::is_sorted(pieces.begin(), pieces.end(), by_contig)) {
            std::stable_sort(pieces.begin(), pieces.end(), by_contig);
        }
        for (auto first = pieces.begin(); first != pieces.end();) {
            const auto last = std::upper_bound(first, pieces.end(), *first, by_contig);
            assembler.assemble({first, last});
            first = last;
        }
    }
    draft.pieces = {};
}

}  // namespace pyiso
