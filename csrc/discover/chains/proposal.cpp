#include "discover/chains/proposal.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>

#include "discover/chains/correction.hpp"
#include "model/long_read_model.hpp"
#include "quant/long/peaks.hpp"

namespace pyiso {
namespace {

constexpr double fewest_reads = 2;
constexpr std::size_t sure_pile = 6;  // reads, for their end to be taken for the molecules' own
constexpr std::size_t fewest_unspliced = 10;  // for a gene without introns
// A longer chain takes a shorter one's reads for truncated copies, up to this many for each of its
// own. Reads that end together are seldom such.
constexpr double most_truncated = 4;
constexpr std::size_t most_chains = 200;  // that are tried with any one junction

using Chain = std::vector<Interval>;  // of introns

Chain chain_of(const std::vector<Interval>& exons) {
    Chain introns;
    for (std::size_t at = 1; at < exons.size(); ++at)
        introns.push_back({exons[at - 1].end, exons[at].start});
    return introns;
}

bool is_part_of(const std::vector<Interval>& blocks, const std::vector<Interval>& exons) {
    static const LongReadModel exact{{}, 0, {1}, {}};
    const std::optional<ChainMatch> match = match_chain(blocks, exons, exact);
    return match && match->probability > 0;
}

// Where some reads end on one side.
struct Ends {
    std::int32_t outermost;  // but for a stray one
    std::int32_t site;       // the highest peak, or else the outermost
    std::size_t reads;
    bool piled;  // most are at that peak

    Ends(const std::vector<Interval>& spans, bool right) : reads(spans.size()) {
        std::vector<ReadEnd> ends;
        for (const Interval& span : spans) ends.push_back({right ? span.end : span.start, 1});
        std::sort(ends.begin(), ends.end(), [&](ReadEnd one, ReadEnd other) {
            return right ? one.position > other.position : one.position < other.position;
        });
        site = outermost = ends[ends.size() / 20].position;
        const Peaks peaks(ends);
        const auto there = std::size_t(std::count_if(
            ends.begin(), ends.end(), [&](ReadEnd end) { return peaks.find(end.position) == 0; }));
        piled = there >= 3 && 2 * there > ends.size();
        if (4 * there > ends.size()) site = peaks.median(0);
    }
};

// A known isoform, or a new one.
struct Model {
    Transcript transcript;
    bool known;
    double reads = 0;    // that fit it; for a new one, that fit no known one
    double whole = 0;    // that show all of its chain
    int loose_ends = 0;  // that neither a known isoform nor a pile of reads vouches for
};

class ContigChains {
  public:
    ContigChains(std::int32_t contig, const std::vector<const Transcript*>& known,
                 const JunctionCorrector& junctions)
        : contig_(contig), junctions_(junctions) {
        for (const Transcript* transcript : known) add({*transcript, true});
    }

    void add_read(const std::vector<Interval>& blocks) {
        const Interval span{blocks.front().start, blocks.back().end};
        if (blocks.size() == 1) return unspliced_.push_back(span);
        bool fits = false;
        for (const std::size_t at : holders({blocks[0].end, blocks[1].start})) {
            Model& model = models_[at];
            if (!is_part_of(blocks, model.transcript.exons)) continue;
            fits = true;
            ++model.reads;
            model.whole += blocks.size() == model.transcript.exons.size();
        }
        if (!fits) groups_[chain_of(blocks)].push_back(span);
    }

    std::vector<Model> propose() {
        const std::size_t known = models_.size();
        std::vector<const decltype(groups_)::value_type*> longest_first;
        for (const auto& group : groups_) longest_first.push_back(&group);
        std::stable_sort(longest_first.begin(), longest_first.end(), [](auto* one, auto* other) {
            return std::pair(one->first.size(), one->second.size()) >
                   std::pair(other->first.size(), other->second.size());
        });
        for (const auto* group : longest_first) settle(group->first, group->second);
        const auto is_weak = [](const Model& model) { return model.reads < fewest_reads; };
        models_.erase(std::remove_if(models_.begin() + known, models_.end(), is_weak),
                      models_.end());
        add_unspliced_genes();
        return {models_.begin() + known, models_.end()};
    }

  private:
    void add(Model model) {
        const Chain chain = chain_of(model.transcript.exons);
        for (const Interval& intron : chain) holders_[intron].push_back(models_.size());
        by_chain_.try_emplace(chain, models_.size());
        models_.push_back(std::move(model));
    }

    const std::vector<std::size_t>& holders(Interval intron) const {
        static const std::vector<std::size_t> none;
        const auto found = holders_.find(intron);
        return found == holders_.end() ? none : found->second;
    }

    Strand strand_of(const Chain& chain) const {
        int votes = 0;
        for (const Interval& intron : chain) votes += int(junctions_.trusted().at(intron).strand);
        return Strand((votes > 0) - (votes < 0));
    }

    // The known isoforms that have an intron from any site of the chain, the commonest first.
    std::vector<const Model*> relatives(const Chain& chain, Interval span) const {
        std::vector<const Model*> found;
        for (auto at = holders_.lower_bound({span.start, 0});
             at != holders_.end() && at->first.start < span.end; ++at) {
            const auto shares_site = [&](Interval own) {
                return own.start == at->first.start || own.end == at->first.end;
            };
            if (std::none_of(chain.begin(), chain.end(), shares_site)) continue;
            for (const std::size_t index : at->second) {
                if (models_[index].known) found.push_back(&models_[index]);
            }
        }
        std::sort(found.begin(), found.end(), [](const Model* one, const Model* other) {
            return std::tuple(other->whole, other->reads, one) <
                   std::tuple(one->whole, one->reads, other);
        });
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }

    // Reads that end inside an exon of a known isoform may be truncated, so the commonest such one
    // lends its exons beyond. Returns whether one vouches for this end.
    static bool complete(std::vector<Interval>& exons, bool right, const Ends& ends,
                         const std::vector<const Model*>& hosts) {
        const Interval own = right ? exons.back() : exons.front();
        const std::int32_t place = ends.outermost - right, slack = LongReadModel::short_anchor;
        for (const Model* host : hosts) {
            const std::vector<Interval>& others = host->transcript.exons;
            const auto reached = [&](Interval exon) {
                return exon.start < own.end && own.start < exon.end;
            };
            const auto exon =
                right ? std::find_if(others.rbegin(), others.rend(), reached).base() -
                            others.begin() - 1
                      : std::find_if(others.begin(), others.end(), reached) - others.begin();
            if (exon < 0 || exon == std::ptrdiff_t(others.size())) continue;
            if (exon == (right ? std::ptrdiff_t(others.size()) - 1 : 0)) return true;
            if (place < others[exon].start - slack || place >= others[exon].end + slack) continue;
            // A pile at the exon's outer edge is of reads whose short next exon was not aligned.
            const std::int32_t left_out =
                right ? others[exon].end - ends.site : ends.site - others[exon].start;
            if (ends.piled && ends.reads >= sure_pile && std::abs(left_out) > slack) return true;
            if (right) {
                exons.back().end = others[exon].end;
                exons.insert(exons.end(), others.begin() + exon + 1, others.end());
            } else {
                exons.front().start = others[exon].start;
                exons.insert(exons.begin(), others.begin(), others.begin() + exon);
            }
            return true;
        }
        return false;
    }

    void settle(const Chain& chain, const std::vector<Interval>& spans) {
        const Ends left(spans, false), right(spans, true);
        const auto reads = double(spans.size());
        std::vector<Interval> exons{{left.outermost, right.outermost}};
        for (const Interval& intron : chain) {
            exons.back().end = intron.start;
            exons.push_back({intron.end, right.outermost});
        }
        Model* longer = nullptr;
        for (const std::size_t at : holders(chain[0])) {
            Model& model = models_[at];
            if (!model.known && (!longer || model.reads > longer->reads) &&
                is_part_of(exons, model.transcript.exons))
                longer = &model;
        }
        if (longer && (reads <= most_truncated * longer->reads ||
                       (longer->reads >= fewest_reads && !(left.piled && right.piled)))) {
            longer->reads += reads;
            return;
        }

        const std::vector<const Model*> hosts = relatives(chain, {left.outermost, right.outermost});
        Model model{{}, false, reads};
        for (const bool side : {false, true}) {
            const Ends& ends = side ? right : left;
            const std::size_t before = exons.size();
            model.loose_ends += !complete(exons, side, ends, hosts) && !ends.piled;
            if (exons.size() == before) (side ? exons.back().end : exons.front().start) = ends.site;
        }
        model.whole = exons.size() == chain.size() + 1 ? reads : 0;
        if (const auto same = by_chain_.find(chain_of(exons)); same != by_chain_.end()) {
            Model& other = models_[same->second];
            if (other.known) return;
            other.reads += model.reads;
            other.whole += model.whole;
            return;
        }
        if (holders(chain[0]).size() >= most_chains && reads < fewest_reads) return;
        model.transcript.contig = contig_;
        model.transcript.strand = strand_of(chain);
        model.transcript.gene = hosts.empty() ? -1 : hosts[0]->transcript.gene;
        model.transcript.exons = std::move(exons);
        add(std::move(model));
    }

    // Unspliced reads inside a gene are its pre-mRNA, or truncated.
    void add_unspliced_genes() {
        std::vector<Interval> taken;
        for (const Model& model : models_) taken.push_back(model.transcript.span());
        taken = merged(std::move(taken));
        const auto is_taken = [&](Interval span) { return overlaps_any(taken, span); };
        unspliced_.erase(std::remove_if(unspliced_.begin(), unspliced_.end(), is_taken),
                         unspliced_.end());
        std::sort(unspliced_.begin(), unspliced_.end());
        auto read = unspliced_.begin();
        for (const Interval& island : merged(unspliced_)) {
            const auto first = read;
            while (read != unspliced_.end() && read->start < island.end) ++read;
            const std::vector<Interval> spans(first, read);
            if (spans.size() < fewest_unspliced) continue;
            const Ends left(spans, false), right(spans, true);
            if (!(left.piled || right.piled) || left.site >= right.site) continue;
            Model& model =
                models_.emplace_back(Model{{}, false, double(spans.size()), double(spans.size())});
            model.transcript.contig = contig_;
            model.transcript.gene = -1;
            model.transcript.exons = {{left.site, right.site}};
        }
    }

    std::int32_t contig_;
    const JunctionCorrector& junctions_;
    std::vector<Model> models_;
    std::map<Interval, std::vector<std::size_t>> holders_;  // the models with each intron
    std::map<Chain, std::size_t> by_chain_;
    std::map<Chain, std::vector<Interval>>
        groups_;  // the spans of the reads that no known one fits
    std::vector<Interval> unspliced_;
};

// Its reads may all share an error, and the parts that none of them shows may be another's.
double confidence_in(const Model& model) {
    const double real = 1 - 0.03 - 0.6 / (model.reads * model.reads);
    const double complete = model.whole > 0 ? 1 - 0.15 / model.whole : 0.6;
    return real * complete * std::pow(0.3, model.loose_ends);
}

// A junction's proportion is of the reads that are spliced at its more used site.
void set_proportions(std::vector<SpliceGraph::Intron>& introns) {
    std::map<std::int32_t, double> at_starts, at_ends;
    for (const SpliceGraph::Intron& intron : introns) {
        at_starts[intron.span.start] += intron.support;
        at_ends[intron.span.end] += intron.support;
    }
    for (SpliceGraph::Intron& intron : introns)
        intron.proportion =
            intron.support / std::max(at_starts[intron.span.start], at_ends[intron.span.end]);
}

std::vector<SpliceGraph::Intron> list_introns(const JunctionCorrector& corrector) {
    std::vector<SpliceGraph::Intron> introns;
    for (const auto& [span, trusted] : corrector.trusted()) {
        const double support = trusted.reads + trusted.fragments;
        if (support > 0)
            introns.push_back({span, trusted.strand, support, trusted.known, 0, "none"});
    }
    set_proportions(introns);
    return introns;
}

// The search of short reads accepts junctions that are too faint to correct long reads by.
void add_faint_introns(const Transcript& transcript, const std::vector<Junction>& of_short,
                       SpliceGraph& graph) {
    std::vector<SpliceGraph::Intron>& introns = graph.introns[transcript.contig];
    for (const Interval& span : introns_of(transcript)) {
        const auto seen = std::partition_point(of_short.begin(), of_short.end(),
                                               [&](auto& one) { return one.intron < span; });
        if (seen == of_short.end() || span < seen->intron || graph.find(transcript.contig, span))
            continue;
        const auto place = std::partition_point(introns.begin(), introns.end(),
                                                [&](auto& one) { return one.span < span; });
        introns.insert(place, {span, transcript.strand, seen->support(), false, 0, "none"});
        ++graph.new_junctions;
    }
}

}  // namespace

ChainProposals::ChainProposals(const Annotation& known, const FragmentStore& long_reads,
                               const Junctions& of_long, const Junctions& of_short,
                               const Executor& executor)
    : annotation(known), supports(known.transcripts.size()) {
    const auto members = transcripts_by_contig(known, of_long.size());
    const std::vector<std::int32_t> order = long_reads.largest_first();
    std::vector<std::vector<Model>> found(of_long.size());
    graph.known_transcripts = known.transcripts.size();
    graph.introns.resize(of_long.size());
    graph.left_out.resize(of_long.size());
    executor.for_each(of_long.size(), [&](std::size_t contig) {
        if (of_short.at(contig).empty() &&
            std::find(order.begin(), order.end(), contig) == order.end())
            return;
        const JunctionCorrector corrector(members[contig], of_long[contig], of_short[contig]);
        ContigChains chains(std::int32_t(contig), members[contig], corrector);
        std::vector<Interval> blocks;
        long_reads.visit(std::int32_t(contig), [&](const Fragment& read) {
            if (corrector.correct(*read.left, blocks)) chains.add_read(blocks);
        });
        found[contig] = chains.propose();
        graph.introns[contig] = list_introns(corrector);
    });
    for (std::vector<Model>& of_contig : found) {
        for (Model& model : of_contig) {
            if (model.transcript.gene < 0) {
                model.transcript.gene = std::int32_t(annotation.genes.size());
                annotation.genes.emplace_back();
            }
            annotation.transcripts.push_back(std::move(model.transcript));
            supports.push_back({confidence_in(model)});
        }
    }
    for (const auto& introns : graph.introns) {
        for (const SpliceGraph::Intron& intron : introns) graph.new_junctions += !intron.known;
    }
}

void ChainProposals::add_short(const Annotation& found, const std::vector<Finding>& findings,
                               const Junctions& of_short) {
    std::map<std::pair<std::int32_t, Chain>, std::size_t> by_chain;
    for (std::size_t at = graph.known_transcripts; at < supports.size(); ++at) {
        const Transcript& transcript = annotation.transcripts[at];
        if (transcript.exons.size() > 1)
            by_chain[{transcript.contig, chain_of(transcript.exons)}] = at;
    }
    std::map<std::string, std::int32_t> genes;
    for (std::size_t at = 0; at < annotation.genes.size(); ++at)
        genes[annotation.genes[at].id] = std::int32_t(at);
    for (std::size_t at = 0; at < findings.size(); ++at) {
        const Finding& finding = findings[at];
        Transcript transcript = found.transcripts[at];
        const double confidence = std::isnan(finding.confidence) ? 0.5 : finding.confidence;
        if (finding.known != Finding::novel) {
            supports.at(finding.known).by_short_reads = true;
        } else if (const auto same = by_chain.find({transcript.contig, chain_of(transcript.exons)});
                   same != by_chain.end()) {
            Support& support = supports[same->second];
            support = {1 - (1 - support.confidence) * (1 - confidence), true, true};
        } else {
            const auto [gene, is_new] = genes.try_emplace(found.genes[transcript.gene].id,
                                                          std::int32_t(annotation.genes.size()));
            if (is_new) annotation.genes.emplace_back();
            transcript.gene = gene->second;
            transcript.id.clear();
            add_faint_introns(transcript, of_short.at(transcript.contig), graph);
            annotation.transcripts.push_back(std::move(transcript));
            supports.push_back({confidence, false, true});
        }
    }
    for (std::vector<SpliceGraph::Intron>& introns : graph.introns) set_proportions(introns);
}

}  // namespace pyiso
