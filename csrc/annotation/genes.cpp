// From a draft's transcripts to an annotation: genes, unique ids, and the final numbering.
#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "annotation/draft.hpp"
#include "annotation/text.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t none = NameTable::none;
constexpr std::string_view copy_suffix = "_dup";  // as the UCSC Table Browser marks copies

constexpr std::size_t most_names_joined = 10;

// The gene name that a transcript's own lines give, unless it only repeats an id.
std::int32_t own_name(const Draft& draft, std::size_t transcript) {
    const std::int32_t owner = draft.owners[transcript], name = draft.features[owner].name;
    const std::int32_t gene = draft.transcripts[transcript].gene;
    const bool is_id = name != none && (draft.words[name] == draft.ids[owner] ||
                                        (gene != none && draft.words[name] == draft.ids[gene]));
    return is_id ? none : name;
}

// The transcripts for which the file declares no gene: their gene id is missing, or only repeats
// the id of each of its transcripts. A CDS with no parent is a gene, as in an operon.
std::vector<std::int32_t> without_genes(const Draft& draft) {
    std::vector<bool> is_real(draft.features.size());
    std::size_t repeats = 0, named_repeats = 0;
    for (std::size_t index = 0; index < draft.transcripts.size(); ++index) {
        const std::int32_t gene = draft.transcripts[index].gene;
        if (gene == none) continue;
        const std::string_view id = draft.ids[draft.owners[index]], gene_id = draft.ids[gene];
        const bool is_repeat = id == gene_id || id.substr(0, id.rfind(copy_suffix)) == gene_id;
        is_real[gene] = is_real[gene] || !is_repeat || draft.features[gene].is_gene;
        repeats += is_repeat;
        named_repeats += is_repeat && own_name(draft, index) != none;
    }
    // A file that names most such genes knows its genes, as Ensembl's of yeast does.
    const bool knows_genes = 2 * named_repeats > repeats;
    std::vector<std::int32_t> result;
    for (std::size_t index = 0; index < draft.transcripts.size(); ++index) {
        const std::int32_t gene = draft.transcripts[index].gene;
        const bool is_declared =
            gene == none ? draft.features[draft.owners[index]].role == Role::part
                         : is_real[gene] || (knows_genes && own_name(draft, index) == none);
        if (!is_declared) result.push_back(index);
    }
    return result;
}

// Joins the `members` whose exons overlap on one strand, unless their gene names differ. `leaders`
// starts as 0, 1, 2 ... and ends with each member's entry at the transcript of its group that has
// the lowest id.
void group_by_overlap(const Draft& draft, const std::vector<std::int32_t>& members,
                      std::vector<std::int32_t>& leaders) {
    const std::vector<Transcript>& transcripts = draft.transcripts;
    const auto leader_of = [&](std::int32_t index) {
        while (leaders[index] != index) index = leaders[index] = leaders[leaders[index]];
        return index;
    };
    using Track = std::tuple<std::int32_t, Strand, std::int32_t>;
    std::vector<std::tuple<Track, Interval, std::int32_t>> exons;
    for (const std::int32_t member : members) {
        const Transcript& transcript = transcripts[member];
        const Track track{transcript.contig, transcript.strand, own_name(draft, member)};
        for (const Interval& exon : transcript.exons) exons.push_back({track, exon, member});
    }
    std::sort(exons.begin(), exons.end());
    std::int32_t reach = 0;
    for (std::size_t at = 0; at < exons.size(); ++at) {
        const auto& [track, exon, member] = exons[at];
        if (at > 0 && track != std::get<0>(exons[at - 1])) reach = 0;
        if (exon.start < reach) {
            std::int32_t a = leader_of(member), b = leader_of(std::get<2>(exons[at - 1]));
            if (transcripts[b].id < transcripts[a].id) std::swap(a, b);
            leaders[b] = a;
        }
        reach = std::max(reach, exon.end);
    }
    for (const std::int32_t member : members) leaders[member] = leader_of(member);
}

// Adds a suffix to repeated ids. Of the items that share one, the first by `before` keeps it.
template <class Item, class Before>
void make_ids_unique(std::vector<Item>& items, Before before, Oddity oddity, Notices& notices) {
    NameTable taken(items.size());
    std::vector<std::int32_t> keepers;
    std::vector<std::int32_t> copies;
    for (std::int32_t index = 0; index < static_cast<std::int32_t>(items.size()); ++index) {
        const std::size_t id = taken.add(items[index].id);
        if (id == keepers.size()) {
            keepers.push_back(index);
        } else {
            copies.push_back(index);
            if (before(index, keepers[id])) std::swap(copies.back(), keepers[id]);
        }
    }
    std::stable_sort(copies.begin(), copies.end(), before);
    std::vector<std::int32_t> suffixes(keepers.size());
    for (const std::int32_t copy : copies) {
        const std::string id = items[copy].id;
        std::int32_t& suffix = suffixes[taken.find(id)];
        do {
            items[copy].id = id + std::string(copy_suffix) + std::to_string(++suffix);
        } while (taken.find(items[copy].id) != none);
        taken.add(items[copy].id);
        notices.add(oddity, items[copy].id);
    }
}

// An order that does not depend on the file's: chrX before chrY, and chr6 before its haplotypes.
bool lies_before(const Annotation& annotation, std::int32_t first, std::int32_t second) {
    const auto key = [&](std::int32_t index) {
        const Transcript& transcript = annotation.transcripts[index];
        const std::string& contig = annotation.contigs[transcript.contig];
        return std::tuple<std::size_t, const std::string&, const std::vector<Interval>&, Strand>(
            contig.size(), contig, transcript.exons, transcript.strand);
    };
    return key(first) < key(second);
}

// Orders contigs as 1, 2, 10, X, Y and MT, with or without "chr".
auto contig_rank(std::string_view name) {
    std::string_view plain = starts_with(name, "chr") ? name.substr(3) : name;
    if (plain == "M") plain = "MT";
    return std::tuple(!to_number(plain), plain.size(), plain, name);
}

// Keeps only the contigs that have transcripts. Their order sets that of the loci, and so the
// samplers' choices, which must not follow the order of the file's lines.
void number_contigs(Draft& draft, ParsedAnnotation& parsed) {
    const NameTable& names = draft.contigs;
    Annotation& annotation = parsed.annotation;
    std::vector<std::int32_t> used, numbers(names.size(), none);
    for (const Transcript& transcript : annotation.transcripts) {
        if (std::exchange(numbers[transcript.contig], 0) == none) used.push_back(transcript.contig);
    }
    std::sort(used.begin(), used.end(), [&](std::int32_t one, std::int32_t other) {
        return contig_rank(names[one]) < contig_rank(names[other]);
    });
    for (const std::int32_t contig : used) {
        numbers[contig] = annotation.contigs.size();
        annotation.contigs.emplace_back(names[contig]);
        parsed.contig_lengths.push_back(draft.extents[contig].length);
    }
    for (Transcript& transcript : annotation.transcripts) {
        transcript.contig = numbers[transcript.contig];
    }
}

// The gene `id` as the file describes it, on its own line or on that of its transcript `owner`.
Gene describe_gene(const Draft& draft, std::int32_t id, std::int32_t owner) {
    const auto word = [&](std::int32_t Feature::*field) {
        std::int32_t index = draft.features[id].*field;
        if (index == none) index = draft.features[owner].*field;
        return std::string(index == none ? "" : draft.words[index]);
    };
    Gene gene;
    gene.id = draft.public_id(id);
    if (draft.features[id].name != none) gene.name = draft.words[draft.features[id].name];
    gene.source = word(&Feature::source);
    gene.host_gene = word(&Feature::host_gene);
    return gene;
}

// For each transcript, one that stands for all of its gene.
std::vector<std::int32_t> find_leaders(Draft& draft, bool infer_genes) {
    std::vector<std::int32_t> leaders(draft.transcripts.size());
    std::iota(leaders.begin(), leaders.end(), 0);
    const std::vector<std::int32_t> orphans = without_genes(draft);
    if (infer_genes) group_by_overlap(draft, orphans, leaders);
    std::vector<bool> is_orphan(leaders.size()), is_joined(leaders.size());
    for (const std::int32_t orphan : orphans) {
        is_orphan[orphan] = true;
        if (leaders[orphan] != orphan) is_joined[orphan] = is_joined[leaders[orphan]] = true;
    }
    NameTable gene_ids;  // by their text, which several files may share
    std::unordered_map<std::int64_t, std::int32_t> by_gene_and_contig;
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        const Transcript& transcript = draft.transcripts[index];
        if (is_joined[index]) draft.notices.add(Oddity::inferred_gene, transcript.id);
        if (transcript.gene == none || (infer_genes && is_orphan[index])) continue;
        const std::int64_t gene = gene_ids.add(draft.public_id(transcript.gene));
        leaders[index] =
            by_gene_and_contig.try_emplace(gene << 32 | transcript.contig, index).first->second;
    }
    return leaders;
}

void notice_empty_genes(Draft& draft) {
    std::vector<bool> is_used(draft.features.size());
    for (const Feature& feature : draft.features) {
        if (feature.parent != none && feature.role == Role::gene) is_used[feature.parent] = true;
    }
    for (std::int32_t id = 0; id < draft.ids.size(); ++id) {
        const Feature& feature = draft.features[id];
        const bool is_tag = feature.role != Role::gene && feature.parent != none;
        if (feature.is_gene && !is_tag && !feature.has_children && !is_used[id]) {
            draft.notices.add(Oddity::empty_gene, draft.public_id(id));
        }
    }
}

// A gene with no name of its own takes its transcripts'. Where those differ, as when StringTie
// joins neighbours, it takes them all. `names` has each transcript's, in Draft::words.
void name_genes(Draft& draft, const std::vector<std::int32_t>& names, ParsedAnnotation& parsed) {
    Annotation& annotation = parsed.annotation;
    std::vector<std::set<std::string_view>> by_gene(annotation.genes.size());
    for (std::size_t index = 0; index < names.size(); ++index) {
        if (names[index] == none) continue;
        by_gene[annotation.transcripts[index].gene].insert(draft.words[names[index]]);
    }
    for (std::size_t index = 0; index < by_gene.size(); ++index) {
        Gene& gene = annotation.genes[index];
        if (by_gene[index].size() > 1) {
            gene.name.clear();
            draft.notices.add(Oddity::several_names, gene.id);
        }
        if (!gene.name.empty()) continue;
        std::size_t joined = 0;
        for (const std::string_view name : by_gene[index]) {
            if (joined < most_names_joined) gene.name.append(joined++ ? "," : "").append(name);
        }
        if (gene.name.empty()) gene.name = gene.id;
    }
    for (std::size_t index = 0; index < names.size(); ++index) {
        if (names[index] != none && by_gene[annotation.transcripts[index].gene].size() > 1) {
            parsed.own_gene_names.emplace_back(index, draft.words[names[index]]);
        }
    }
}

}  // namespace

ParsedAnnotation assemble_genes(Draft& draft, bool infer_genes) {
    notice_empty_genes(draft);
    const std::vector<std::int32_t> leaders = find_leaders(draft, infer_genes);
    std::vector<std::int32_t> names(leaders.size());
    for (std::size_t index = 0; index < names.size(); ++index)
        names[index] = own_name(draft, index);
    ParsedAnnotation parsed;
    Annotation& annotation = parsed.annotation;
    annotation.transcripts = std::move(draft.transcripts);
    number_contigs(draft, parsed);

    std::vector<std::int32_t> gene_of_leader(leaders.size(), none), leader_of_gene;
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        const std::int32_t leader = leaders[index];
        if (gene_of_leader[leader] == none) {
            const std::int32_t id = annotation.transcripts[leader].gene;
            const std::int32_t owner = draft.owners[leader];
            gene_of_leader[leader] = annotation.genes.size();
            annotation.genes.push_back(describe_gene(draft, id == none ? owner : id, owner));
            leader_of_gene.push_back(leader);
        }
        annotation.transcripts[index].gene = gene_of_leader[leader];
    }
    name_genes(draft, names, parsed);

    const auto transcript_before = [&](std::int32_t a, std::int32_t b) {
        return lies_before(annotation, a, b);
    };
    const auto gene_before = [&](std::int32_t a, std::int32_t b) {
        return lies_before(annotation, leader_of_gene[a], leader_of_gene[b]);
    };
    make_ids_unique(annotation.transcripts, transcript_before, Oddity::repeated_transcript,
                    draft.notices);
    make_ids_unique(annotation.genes, gene_before, Oddity::repeated_gene, draft.notices);
    for (const Transcript& transcript : annotation.transcripts) {
        if (transcript.strand == Strand::unknown)
            draft.notices.add(Oddity::no_strand, transcript.id);
    }
    return parsed;
}

}  // namespace pyiso
