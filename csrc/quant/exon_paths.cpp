#include "quant/exon_paths.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include "common/sorting.hpp"

namespace pyiso {
namespace {

// The edges of the subexons that each mate visits, two for each. The second mate may have none.
using Chains = std::pair<std::vector<std::int32_t>, std::vector<std::int32_t>>;

class Subexons {
  public:
    Subexons(const Reference& reference, const Locus& locus)
        : segments_(reference.segments), span_(locus.span), holders_(span_.last - span_.first + 1) {
        for (const std::int32_t index : locus.transcripts) {
            const Transcript& transcript = reference.annotation.transcripts[index];
            for (const Interval exon : transcript.exons) {
                const Run run = segments_.run(transcript.contig, exon);
                for (SegmentId id = run.first; id <= run.last; ++id)
                    holders_[id - span_.first].emplace_back(transcript.gene, transcript.strand);
                edges_.insert(edges_.end(), {exon.start, exon.end});
            }
        }
        for (auto& holders : holders_) sort_distinct(holders);
        sort_distinct(edges_);
    }

    std::vector<std::int32_t> genes(Path path, const Library& library) const {
        std::vector<std::int32_t> found;
        if (!(path.whole() || path.is_long()) || path.first() < span_.first ||
            path.last() > span_.last)
            return found;
        for (const auto& holder : holders_[path.first() - span_.first]) {
            bool holds = library.orientation(holder.second, path.read1_reversed()) >= 0.5;
            for (std::size_t at = 0; at < path.runs(); ++at) {
                for (SegmentId id = path.run(at).first; holds && id <= path.run(at).last; ++id) {
                    holds = id >= span_.first && id <= span_.last &&
                            std::binary_search(holders_[id - span_.first].begin(),
                                               holders_[id - span_.first].end(), holder);
                }
            }
            if (holds) found.push_back(holder.first);
        }
        sort_distinct(found);
        return splices_at_edges(path) ? found : std::vector<std::int32_t>();
    }

    // Of a path that has genes.
    Chains chains(Path path) const {
        Chains found;
        std::vector<std::int32_t>* chain = &found.first;
        for (std::size_t at = 0; at < path.runs(); ++at) {
            const Run run = path.run(at);
            auto edge = std::upper_bound(edges_.begin(), edges_.end(), segments_.start(run.first));
            if (at == path.left_runs() && edge[-1] > chain->back()) chain = &found.second;
            for (; edge[-1] < segments_.end(run.last); ++edge) {
                if (chain->empty() || *edge > chain->back())
                    chain->insert(chain->end(), {edge[-1], *edge});
            }
        }
        return found;
    }

  private:
    // The engine cuts long exons further, and a new junction can chance upon those cuts.
    bool splices_at_edges(Path path) const {
        const auto is_edge = [&](std::int32_t position) {
            return std::binary_search(edges_.begin(), edges_.end(), position);
        };
        for (std::size_t at = 1; at < path.runs(); ++at) {
            if (at != path.left_runs() && !(is_edge(segments_.end(path.run(at - 1).last)) &&
                                            is_edge(segments_.start(path.run(at).first))))
                return false;
        }
        return true;
    }

    const Segments& segments_;
    Run span_;
    std::vector<std::vector<std::pair<std::int32_t, Strand>>> holders_;  // genes, by segment
    std::vector<std::int32_t> edges_;
};

std::string spell(const std::vector<std::int32_t>& chain) {
    std::string text;
    for (std::size_t at = 0; at < chain.size(); at += 2) {
        text += at ? "," : "";
        text += std::to_string(chain[at] + 1) + "-" + std::to_string(chain[at + 1]);
    }
    return text;
}

std::string name_genes(const std::vector<std::int32_t>& genes, const Annotation& annotation) {
    std::vector<std::string> ids;
    for (const std::int32_t gene : genes) ids.push_back(annotation.genes[gene].id);
    std::sort(ids.begin(), ids.end());
    std::string text;
    for (const std::string& id : ids) text += (text.empty() ? "" : "+") + id;
    return text;
}

}  // namespace

std::vector<ExonPath> list_exon_paths(const Sample& sample, const Executor& executor) {
    const Reference& reference = sample.reference();
    const Evidence& evidence = sample.evidence();
    const Annotation& annotation = reference.annotation;
    std::vector<std::vector<ExonPath>> by_locus(reference.loci.loci.size());
    executor.for_each(by_locus.size(), [&](std::size_t task) {
        const std::int32_t index = evidence.largest_first[task];
        if (evidence.by_locus[index].empty()) return;
        const Locus& locus = reference.loci.loci[index];
        const Subexons subexons(reference, locus);
        std::map<std::pair<Chains, std::vector<std::int32_t>>, double> counts;
        for (const std::uint32_t number : evidence.by_locus[index]) {
            const CountedPath& counted = evidence.counts.paths[number];
            auto genes = subexons.genes(counted.path, sample.library(counted.library));
            if (const double fragments = evidence.fragments(counted);
                fragments > 0 && !genes.empty())
                counts[{subexons.chains(counted.path), std::move(genes)}] += fragments;
        }
        for (const auto& [key, count] : counts) {
            const auto& [left, right] = key.first;
            const std::string chains = spell(left) + (right.empty() ? "" : "|" + spell(right));
            by_locus[index].push_back({name_genes(key.second, annotation),
                                       annotation.contigs[locus.contig] + ":" + chains, count});
        }
    });
    std::vector<ExonPath> all;
    for (std::vector<ExonPath>& paths : by_locus)
        std::move(paths.begin(), paths.end(), std::back_inserter(all));
    return all;
}

}  // namespace pyiso
