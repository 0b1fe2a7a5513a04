// A new junction is measured against the known ones that it replaces, which have much the same
// bias. Changes at different places in a gene are taken to be independent.
#include "quant/unannotated.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

namespace pyiso {
namespace {

// The segments on the two sides of a junction.
using Joint = std::pair<SegmentId, SegmentId>;

bool overlap(Joint one, Joint other) {
    return one.first < other.second && other.first < one.second;
}

struct Counted {
    Joint joint;
    bool known;
    double fragments[2] = {};  // by whether read 1 is reversed
};

// The fragments that show one junction, for each unit of a molecule's rate.
double junction_exposure(const Library& library) {
    const double read = std::max(library.read_length - 2 * library.trim - 1, 1);
    const double fragment = library.lengths.mean() - 2 * library.trim - 1;
    return read + library.paired * std::clamp(fragment - read, 0.0, read);
}

// The most fragments that pass over any one place between the segments of `within`.
template <class Count>
double deepest(const std::vector<const Counted*>& junctions, Joint within, const Count& count) {
    double most = 0;
    for (const Counted* one : junctions) {
        const SegmentId place = std::max(one->joint.first, within.first);
        double depth = 0;
        for (const Counted* other : junctions) {
            if (other == one || overlap(other->joint, {place, place + 1})) depth += count(*other);
        }
        most = std::max(most, depth);
    }
    return most;
}

std::vector<Counted> count_junctions(const Evidence& evidence, std::int32_t locus,
                                     const std::vector<std::vector<Joint>>& introns) {
    std::vector<Counted> junctions;
    for (const std::vector<Joint>& of_isoform : introns) {
        for (const Joint& joint : of_isoform) junctions.push_back({joint, true});
    }
    const auto before = [](const Counted& one, const Counted& other) {
        return one.joint < other.joint;
    };
    const auto same = [](const Counted& one, const Counted& other) {
        return one.joint == other.joint;
    };
    std::sort(junctions.begin(), junctions.end(), before);
    junctions.erase(std::unique(junctions.begin(), junctions.end(), same), junctions.end());

    std::map<Joint, Counted> others;
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const Path path = counted.path;
        for (std::size_t at = 1; at < path.runs(); ++at) {
            if (at == path.left_runs()) continue;
            const Counted seen{{path.run(at - 1).last, path.run(at).first}, false};
            const auto known = std::lower_bound(junctions.begin(), junctions.end(), seen, before);
            const bool is_known = path.whole() && known != junctions.end() && same(*known, seen);
            Counted& junction =
                is_known ? *known : others.try_emplace(seen.joint, seen).first->second;
            junction.fragments[path.read1_reversed()] += evidence.fragments(counted);
        }
    }
    for (const auto& [joint, junction] : others) junctions.push_back(junction);
    return junctions;
}

}  // namespace

std::vector<Unannotated> find_unannotated_shares(const Reference& reference, const Library& library,
                                                 const Evidence& evidence, std::int32_t index,
                                                 const std::vector<std::int32_t>& genes,
                                                 const std::vector<double>& rates,
                                                 const std::vector<float>& retained) {
    const Segments& segments = reference.segments;
    const Locus& locus = reference.loci.loci[index];
    const std::size_t isoforms = rates.size();
    const auto transcript = [&](std::size_t at) -> const Transcript& {
        return reference.annotation.transcripts[locus.transcripts[at]];
    };
    std::vector<double> totals(*std::max_element(genes.begin(), genes.begin() + isoforms) + 1);
    for (std::size_t at = 0; at < isoforms; ++at) totals[genes[at]] += rates[at];
    std::vector<double> annotated(totals.size(), 1), variances(totals.size());  // of its logarithm
    std::vector<std::vector<Joint>> introns(isoforms);
    for (std::size_t at = 0; at < isoforms && !evidence.by_locus[index].empty(); ++at) {
        const std::vector<Interval>& exons = transcript(at).exons;
        for (std::size_t exon = 1; exon < exons.size(); ++exon) {
            introns[at].push_back({segments.find(locus.contig, exons[exon - 1].end - 1),
                                   segments.find(locus.contig, exons[exon].start)});
        }
    }

    // New junctions go by the exons that they lie between, so that a new exon's two count once.
    const std::vector<Counted> junctions = count_junctions(evidence, index, introns);
    std::map<Joint, std::vector<const Counted*>> changes;
    for (const Counted& junction : junctions) {
        Joint between = junction.joint;
        if (junction.known || between.second < locus.span.first || between.first > locus.span.last)
            continue;
        while (between.first > locus.span.first && !segments.exonic(between.first)) --between.first;
        while (between.second < locus.span.last && !segments.exonic(between.second))
            ++between.second;
        changes[between].push_back(&junction);
    }
    for (const auto& change : changes) {
        const Joint between = change.first;
        const auto fragments_on = [&](Strand strand, const Counted& junction) {
            return (library.orientation(strand, false) >= 0.5) * junction.fragments[0] +
                   (library.orientation(strand, true) >= 0.5) * junction.fragments[1];
        };
        // It belongs to the gene of the isoform that is likeliest to have given it.
        std::size_t host = 0;
        double best = 0;
        for (std::size_t at = 0; at < isoforms; ++at) {
            const Interval span = transcript(at).span();
            if (span.end <= segments.start(between.first) ||
                span.start >= segments.end(between.second))
                continue;
            const double claim = rates[at] * fragments_on(transcript(at).strand, *change.second[0]);
            if (claim > best) std::tie(host, best) = std::pair(at, claim);
        }
        if (best == 0) continue;
        const auto count = [&](const Counted& one) {
            return fragments_on(transcript(host).strand, one);
        };
        std::vector<const Counted*> replaced;
        for (const Counted& junction : junctions) {
            if (junction.known && overlap(junction.joint, between)) replaced.push_back(&junction);
        }
        double unspliced_there = 0;  // the rate of the isoforms that have none of those
        for (std::size_t at = 0; at < isoforms; ++at) {
            const auto is_there = [&](Joint intron) { return overlap(intron, between); };
            if (genes[at] == genes[host] &&
                std::none_of(introns[at].begin(), introns[at].end(), is_there))
                unspliced_there += rates[at];
        }
        const double others =
            deepest(replaced, between, count) + unspliced_there * junction_exposure(library);
        const double changed = deepest(change.second, between, count);
        annotated[genes[host]] *= (others + 1) / (others + 1 + changed);
        variances[genes[host]] += changed / ((others + 1) * (others + 1 + changed));
    }

    std::vector<Unannotated> shares(totals.size(), {NAN, NAN});
    for (std::size_t gene = 0; gene < totals.size(); ++gene) {
        if (totals[gene] == 0) continue;
        const double retention = retained.empty() ? 0 : retained[gene] / totals[gene];
        const double kept = annotated[gene] * std::exp(-retention);
        // One more junction fragment might have been new, and retention is known to about half.
        const double unseen = 1 / (totals[gene] * junction_exposure(library) + 2);
        shares[gene] = {1 - kept, kept * std::sqrt(variances[gene] + unseen * unseen +
                                                   retention * retention / 4)};
    }
    return shares;
}

}  // namespace pyiso
