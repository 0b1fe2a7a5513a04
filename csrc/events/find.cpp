// Groups transcripts, finds their patterns, and gives each an id, a gene and a place in the order.
#include <algorithm>
#include <charconv>
#include <numeric>
#include <string_view>
#include <tuple>

#include "events/patterns.hpp"

namespace pyiso {
namespace {

// The sets of transcripts whose spans overlap on one strand, by contig name, then position.
std::vector<std::vector<std::int32_t>> overlapping_transcripts(const Annotation& annotation) {
    std::vector<std::vector<std::pair<Interval, std::int32_t>>> spans(annotation.contigs.size());
    std::int32_t index = 0;
    for (const Transcript& transcript : annotation.transcripts) {
        spans[transcript.contig].push_back({transcript.span(), index++});
    }
    std::vector<std::size_t> contigs(spans.size());
    std::iota(contigs.begin(), contigs.end(), 0);
    std::sort(contigs.begin(), contigs.end(), [&](std::size_t a, std::size_t b) {
        return annotation.contigs[a] < annotation.contigs[b];
    });

    std::vector<std::vector<std::int32_t>> sets;
    for (const std::size_t contig : contigs) {
        const auto key = [&](const std::pair<Interval, std::int32_t>& span) {
            return std::pair(span.first.start, annotation.transcripts[span.second].strand);
        };
        std::sort(spans[contig].begin(), spans[contig].end(),
                  [&](const auto& a, const auto& b) { return key(a) < key(b); });
        struct {
            std::size_t set = 0;
            std::int32_t reach = 0;
        } open_on_strand[3];
        for (const auto& [span, member] : spans[contig]) {
            auto& open =
                open_on_strand[static_cast<int>(annotation.transcripts[member].strand) + 1];
            if (span.start >= open.reach) {
                open.set = sets.size();
                sets.emplace_back();
            }
            sets[open.set].push_back(member);
            open.reach = std::max(open.reach, span.end);
        }
    }
    return sets;
}

std::string miso_id(const std::string& contig, Strand strand, std::vector<Interval> parts) {
    if (strand == Strand::reverse) std::reverse(parts.begin(), parts.end());
    std::string id;
    id.reserve(parts.size() * (contig.size() + 23));
    for (const Interval& part : parts) {
        id.append(id.empty() ? "" : "@").append(contig);
        for (const std::int32_t position : {part.start + 1, part.end}) {
            char digits[16] = {':'};
            id.append(digits, std::to_chars(digits + 1, std::end(digits), position).ptr);
        }
        id += {':', symbol(strand)};
    }
    return id;
}

// The gene that has the most carriers, and among equals the lowest id.
std::int32_t host_gene(const Annotation& annotation, const std::vector<Form>& forms) {
    std::vector<std::int32_t> genes;
    genes.reserve(forms[0].transcripts.size() + forms[1].transcripts.size());
    for (const Form& form : forms) {
        for (const std::int32_t carrier : form.transcripts) {
            genes.push_back(annotation.transcripts[carrier].gene);
        }
    }
    std::sort(genes.begin(), genes.end());
    std::int32_t best = genes.front();
    std::ptrdiff_t most = 0;
    for (auto first = genes.begin(); first != genes.end();) {
        const std::ptrdiff_t count = std::upper_bound(first, genes.end(), *first) - first;
        if (count > most ||
            (count == most && annotation.genes[*first].id < annotation.genes[best].id)) {
            best = *first;
            most = count;
        }
        first += count;
    }
    return best;
}

// Of two patterns with the same parts, an AFE or ALE comes second, and so has its id marked.
bool comes_before(const Pattern& a, const Pattern& b) {
    if (a.parts != b.parts) return a.parts < b.parts;
    const auto key = [](std::string_view type) {
        return std::pair(type == "AFE" || type == "ALE", type);
    };
    return key(a.type) < key(b.type);
}

}  // namespace

std::vector<Event> find_events(const Annotation& annotation) {
    std::vector<Event> events;
    for (const std::vector<std::int32_t>& members : overlapping_transcripts(annotation)) {
        if (members.size() < 2) continue;
        const Transcript& member = annotation.transcripts[members.front()];
        std::vector<Pattern> patterns = find_patterns(annotation, members);
        std::sort(patterns.begin(), patterns.end(), comes_before);
        for (auto pattern = patterns.begin(); pattern != patterns.end(); ++pattern) {
            Event& event = events.emplace_back();
            event.type = pattern->type;
            event.id = miso_id(annotation.contigs[member.contig], member.strand, pattern->parts);
            if (pattern != patterns.begin() && pattern[-1].parts == pattern->parts) {
                event.id += "." + event.type;
            }
            event.gene = host_gene(annotation, pattern->forms);
            event.gene_id = annotation.genes[event.gene].id;
            event.contig = member.contig;
            event.strand = member.strand;
            event.forms = std::move(pattern->forms);
        }
    }
    return events;
}

}  // namespace pyiso
