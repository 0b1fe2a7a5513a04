// From the pieces that share an id to one transcript, or to several where the id is repeated.
#include <algorithm>
#include <bitset>
#include <optional>
#include <tuple>

#include "annotation/draft.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t none = NameTable::none;
// Exons further apart than this are joined only under a transcript line that spans them.
constexpr std::int32_t longest_undeclared_intron = 2'000'000;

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
    std::sort(pieces.begin(), pieces.end(), [](const Piece& a, const Piece& b) {
        return std::tie(a.gene, a.interval) < std::tie(b.gene, b.interval);
    });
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
        if (exons_.empty() && !feature.has_children) select(pieces, Role::part, exons_);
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
            notice(Oddity::no_exons);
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
        if (span && ((span->strand != Strand::unknown && span->strand != transcript.strand) ||
                     (from_exons && !(span->interval == transcript.span())))) {
            notice(Oddity::contradicted);
        }
        draft_.candidates.push_back({std::move(transcript), owner_});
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
    Pieces exons_, spans_;
};

// Empties `pieces` into an order by owner. Owners come in the order of their own lines where they
// have them, for MISO's Ψ belongs to the first mRNA line; else in that of their first exons.
Pieces group_by_owner(std::deque<Piece>& pieces, std::size_t id_count) {
    std::vector<std::size_t> count(id_count), next(id_count);
    std::vector<bool> has_line(id_count), placed(id_count);
    for (const Piece& piece : pieces) {
        ++count[piece.owner];
        if (piece.role == Role::transcript) has_line[piece.owner] = true;
    }
    std::size_t total = 0;
    for (const Piece& piece : pieces) {
        if (placed[piece.owner] || has_line[piece.owner] != (piece.role == Role::transcript))
            continue;
        placed[piece.owner] = true;
        next[piece.owner] = total;
        total += count[piece.owner];
    }
    Pieces grouped(total);
    for (const Piece& piece : pieces) grouped[next[piece.owner]++] = piece;
    pieces = {};
    return grouped;
}

}  // namespace

bool merge_exons(std::vector<Interval>& exons) {
    std::sort(exons.begin(), exons.end());
    exons.erase(std::unique(exons.begin(), exons.end()), exons.end());
    const std::size_t distinct = exons.size();
    std::size_t kept = 0;
    for (const Interval exon : exons) {
        if (kept > 0 && exon.start <= exons[kept - 1].end) {
            exons[kept - 1].end = std::max(exons[kept - 1].end, exon.end);
        } else {
            exons[kept++] = exon;
        }
    }
    exons.resize(kept);
    return kept < distinct;
}

void assemble_transcripts(Draft& draft) {
    Pieces pieces = group_by_owner(draft.pieces, draft.features.size());
    const auto by_contig = [](const Piece& a, const Piece& b) { return a.contig < b.contig; };
    Assembler assembler(draft);
    for (auto first = pieces.begin(); first != pieces.end();) {
        const auto last = std::find_if(
            first, pieces.end(), [&](const Piece& piece) { return piece.owner != first->owner; });
        if (!std::is_sorted(first, last, by_contig)) std::stable_sort(first, last, by_contig);
        while (first != last) {
            const auto contig_end = std::upper_bound(first, last, *first, by_contig);
            assembler.assemble({first, contig_end});
            first = contig_end;
        }
    }
}

}  // namespace pyiso
