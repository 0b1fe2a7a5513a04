#include "discover/catalogue/catalogue.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdio>
#include <map>
#include <numeric>
#include <tuple>
#include <unordered_set>

#include "common/hash.hpp"
#include "discover/catalogue/differences.hpp"

namespace pyiso {
namespace {

// Ends are estimates that differ between samples, so a spliced isoform is named by its introns. A
// contig's usual spellings all give the same name.
std::string structure_code(const Transcript& transcript, std::string contig, bool with_ends) {
    for (char& letter : contig) letter = char(std::tolower(static_cast<unsigned char>(letter)));
    if (contig.rfind("chr", 0) == 0) contig.erase(0, 3);
    if (contig == "m") contig = "mt";
    std::uint64_t state =
        mix(hash_bytes(contig.data(), contig.size()), std::uint64_t(transcript.strand));
    const std::vector<Interval>& exons = transcript.exons;
    for (std::size_t at = 1; at < exons.size(); ++at)
        state = mix(mix(state, exons[at - 1].end), exons[at].start);
    if (with_ends || exons.size() == 1)
        state = mix(mix(state, exons.front().start), exons.back().end);
    char code[17];
    std::snprintf(code, sizeof code, "%016llx", static_cast<unsigned long long>(state));
    return code;
}

void count_junctions(const Transcript& transcript, const SpliceGraph& graph, Finding& finding) {
    finding.junction_fragments = NAN;
    for (const Interval& span : introns_of(transcript)) {
        const SpliceGraph::Intron* seen = graph.find(transcript.contig, span);
        finding.new_junctions += seen && !seen->known;
        finding.junction_fragments =
            std::fmin(finding.junction_fragments, seen ? seen->support : 0);
    }
}

class Namer {
  public:
    Namer(const SpliceGraph& graph, const Annotation& of_graph)
        : graph_(graph), known_(of_graph), known_genes_(std::int32_t(of_graph.genes.size())) {
        for (const Gene& gene : of_graph.genes) taken_.insert(gene.id);
        for (const Transcript& transcript : of_graph.transcripts) taken_.insert(transcript.id);
    }

    // New genes are numbered after the graph's.
    void name(LocusFindings& locus) {
        std::vector<const Transcript*> known;
        for (const std::int32_t index : locus.known) known.push_back(&known_.transcripts[index]);
        std::vector<Transcript*> without_gene;
        for (std::size_t at = 0; at < locus.transcripts.size(); ++at) {
            Transcript& transcript = locus.transcripts[at];
            Finding& finding = locus.findings[at];
            count_junctions(transcript, graph_, finding);
            if (finding.known != Finding::novel) continue;
            const Transcript* nearest = find_nearest(transcript, known);
            finding.differences = nearest ? describe_differences(transcript, *nearest) : "new_gene";
            transcript.id = claim("PYISOT", transcript);
            if (nearest) {
                finding.nearest = nearest->id;
                transcript.gene = nearest->gene;
            } else {
                without_gene.push_back(&transcript);
            }
        }
        make_genes(without_gene);
    }

    const Gene& gene(std::int32_t number) const {
        return number < known_genes_ ? known_.genes[number] : new_genes_[number - known_genes_];
    }

  private:
    std::string claim(const char* prefix, const Transcript& transcript) {
        const std::string& contig = known_.contigs[transcript.contig];
        std::string id = prefix + structure_code(transcript, contig, false);
        if (taken_.count(id)) id = prefix + structure_code(transcript, contig, true);
        while (!taken_.insert(id).second) id += "x";
        return id;
    }

    // Each is a group of isoforms whose exons overlap on one strand, named after its first.
    void make_genes(std::vector<Transcript*> left) {
        while (!left.empty()) {
            const std::string id = claim("PYISOG", *left[0]);
            auto end = left.begin() + 1;
            for (auto member = left.begin(); member != end; ++member) {
                (*member)->gene = known_genes_ + std::int32_t(new_genes_.size());
                end = std::stable_partition(end, left.end(), [&](const Transcript* other) {
                    return other->strand == (*member)->strand && shared_bases(*other, **member) > 0;
                });
            }
            new_genes_.push_back({id, id, "pyiso"});
            left.erase(left.begin(), end);
        }
    }

    const SpliceGraph& graph_;
    const Annotation& known_;
    std::int32_t known_genes_;
    std::vector<Gene> new_genes_;
    std::unordered_set<std::string> taken_;
};

// GTF has no way to write a quote within a value.
std::string attribute(const char* name, std::string value) {
    std::replace(value.begin(), value.end(), '"', '\'');
    return std::string(" ") + name + " \"" + value + "\";";
}

std::string attribute(const char* name, double value) {
    char text[32];
    std::snprintf(text, sizeof text, "%.6g", value);
    return attribute(name, text);
}

std::string describe(const Finding& finding) {
    std::string text = attribute("status", finding.known == Finding::novel ? "novel" : "known");
    if (!std::isnan(finding.p_value)) text += attribute("p_value", finding.p_value);
    if (finding.known == Finding::novel) {
        if (!std::isnan(finding.confidence)) text += attribute("confidence", finding.confidence);
        if (!std::isnan(finding.junction_fragments))
            text += attribute("junction_fragments", finding.junction_fragments);
        if (!finding.nearest.empty()) text += attribute("nearest_known", finding.nearest);
        text += attribute("differences", finding.differences);
    }
    return finding.cut_short ? text + attribute("flags", "cut_short") : text;
}

}  // namespace

Catalogue::Catalogue(const SpliceGraph& graph, const Annotation& of_graph,
                     std::vector<LocusFindings> loci) {
    annotation.contigs = of_graph.contigs;
    Namer namer(graph, of_graph);
    for (LocusFindings& locus : loci) {
        loci_cut_short += locus.cut_short;
        namer.name(locus);
        std::map<std::int32_t, std::int32_t> genes;
        for (Transcript& transcript : locus.transcripts) {
            const auto [entry, is_new] =
                genes.try_emplace(transcript.gene, std::int32_t(annotation.genes.size()));
            if (is_new) annotation.genes.push_back(namer.gene(transcript.gene));
            transcript.gene = entry->second;
        }
        std::vector<std::size_t> order(locus.transcripts.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](std::size_t one, std::size_t other) {
            return locus.transcripts[one].gene < locus.transcripts[other].gene;
        });
        for (const std::size_t at : order) {
            annotation.transcripts.push_back(std::move(locus.transcripts[at]));
            findings.push_back(std::move(locus.findings[at]));
        }
    }
}

std::string format_gtf(const Annotation& annotation, const std::vector<Finding>& findings,
                       const std::vector<std::string>& contigs, const std::vector<double>& tpms) {
    std::string text;
    for (std::size_t at = 0; at < annotation.transcripts.size(); ++at) {
        const Transcript& transcript = annotation.transcripts[at];
        const Gene& gene = annotation.genes[transcript.gene];
        std::string ids =
            attribute("gene_id", gene.id).substr(1) + attribute("transcript_id", transcript.id);
        if (gene.name != gene.id) ids += attribute("gene_name", gene.name);
        const auto add_line = [&](const char* feature, Interval place, const std::string& more) {
            text += contigs.at(transcript.contig) + "\tpyiso\t" + feature + '\t' +
                    std::to_string(place.start + 1) + '\t' + std::to_string(place.end) + "\t.\t" +
                    symbol(transcript.strand) + "\t.\t" + ids + more + '\n';
        };
        add_line("transcript", transcript.span(),
                 attribute("TPM", tpms.at(at)) + describe(findings.at(at)));
        for (const Interval& exon : transcript.exons) add_line("exon", exon, "");
    }
    return text;
}

}  // namespace pyiso
