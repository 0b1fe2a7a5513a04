#include "novel/listing.hpp"

#include <algorithm>
#include <stdexcept>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "novel/hosts.hpp"
#include "novel/tandem.hpp"

namespace pyiso {
namespace {

// Equal for events with the same splice sites, which may differ in their outer edges and so in id.
std::string identity(const Event& event) {
    std::string key = event.type + symbol(event.strand);
    const auto append = [&](std::int32_t value) {
        key.append(reinterpret_cast<const char*>(&value), sizeof value);
    };
    append(event.contig);
    for (const Form& form : event.forms) {
        for (std::size_t at = 1; at < form.exons.size(); ++at) {
            append(form.exons[at - 1].end);
            append(form.exons[at].start);
        }
    }
    return key;
}

void check_order(const std::vector<Interval>& exons) {
    std::int32_t last = -1;
    const auto is_next = [&](Interval exon) {
        return std::exchange(last, exon.end) < exon.start && exon.start < exon.end;
    };
    if (exons.empty() || !std::all_of(exons.begin(), exons.end(), is_next))
        throw std::invalid_argument("a graft's exons are out of order");
}

// A graft differs from every other transcript of its gene, and most of those contrasts say nothing.
class Relevance {
  public:
    // Adds the grafts to the annotation.
    Relevance(Annotation& annotation, const std::vector<ContigFindings>& findings)
        : known_(std::int32_t(annotation.transcripts.size())), seen_(annotation.contigs.size()) {
        std::vector<Transcript>& transcripts = annotation.transcripts;
        for (const ContigFindings& found : findings) {
            seen_.at(found.contig) = &found.introns;
            const auto first = std::int32_t(transcripts.size());
            for (const Graft& graft : found.grafts) {
                check_order(graft.exons);
                const std::int32_t host = graft.host < 0 ? first + (-1 - graft.host) : graft.host;
                Transcript transcript = transcripts.at(host);
                transcript.id += "+" + std::to_string(transcripts.size() - first);
                transcript.exons = graft.exons;
                transcripts.push_back(std::move(transcript));
                origins_.push_back({host, graft.kind});
            }
        }
    }

    std::int32_t known_host(std::int32_t transcript) const {
        while (transcript >= known_) transcript = origins_[transcript - known_].host;
        return transcript;
    }

    // It contrasts a graft with its host, or else two forms whose junctions the reads all show. Of
    // two new forms each has an event with a known one, so only an exon and its skipping count.
    bool is_worth_listing(const Event& event) const {
        bool has_known = false, all_carried = true;
        for (const int form : {0, 1}) {
            const std::vector<std::int32_t>& others = event.forms[1 - form].transcripts;
            bool carried = false;
            for (const std::int32_t carrier : event.forms[form].transcripts) {
                if (carrier < known_) {
                    has_known = carried = true;
                    continue;
                }
                const Origin& origin = origins_[carrier - known_];
                if (origin.kind == GraftKind::poly_a) continue;
                if (origin.kind == GraftKind::retention && event.type != "RI") continue;
                if (std::binary_search(others.begin(), others.end(), origin.host)) return true;
                carried = true;
            }
            all_carried &= carried;
        }
        return all_carried && (has_known || event.type == "SE") && is_seen(event, 0) &&
               is_seen(event, 1);
    }

  private:
    struct Origin {
        std::int32_t host;
        GraftKind kind;
    };

    bool is_seen(const Event& event, int form) const {
        const std::vector<Interval>* seen = seen_[event.contig];
        const std::vector<Interval> introns = introns_of(event.forms[form].exons);
        return seen && std::all_of(introns.begin(), introns.end(), [&](Interval intron) {
                   return std::binary_search(seen->begin(), seen->end(), intron);
               });
    }

    std::int32_t known_;
    std::vector<Origin> origins_;                     // by graft
    std::vector<const std::vector<Interval>*> seen_;  // by contig
};

// The event finder would take the widest gap between any ends of the exon.
Event make_event(const Annotation& annotation, const Tandem& tandem) {
    const Transcript& host = annotation.transcripts.at(tandem.transcript);
    Annotation pair{{annotation.contigs[host.contig]}, {annotation.genes[host.gene]}, {}};
    for (const std::int32_t edge : {tandem.proximal, tandem.distal}) {
        pair.transcripts.push_back({{}, 0, 0, host.strand, with_three_prime_edge(host, edge)});
        check_order(pair.transcripts.back().exons);
    }
    Event event = find_events(pair).at(0);
    event.gene = host.gene;
    event.contig = host.contig;
    for (Form& form : event.forms) form.transcripts.clear();
    return event;
}

// Those of the transcripts that have the event's last exon, as `model` does, join the form whose
// end is nearer to theirs.
void add_carriers(Event& event, const Transcript& model, const Annotation& annotation,
                  const std::vector<std::int32_t>& transcripts) {
    const auto edge = [&](int form) {
        const Interval exon = event.forms[form].exons[0];
        return event.strand == Strand::forward ? exon.end : exon.start;
    };
    const std::int32_t boundary = Tandem{0, edge(1), edge(0)}.boundary();
    for (const std::int32_t index : transcripts) {
        const Transcript& transcript = annotation.transcripts[index];
        if (!share_last_exon(transcript, model)) continue;
        const bool is_short = (three_prime_edge(transcript) < boundary) == (edge(1) < boundary);
        event.forms[is_short].transcripts.push_back(index);
    }
}

// Gives the known tandem UTRs their grafts, and returns the new ones.
std::vector<Event> list_tandems(EventList& list, std::size_t known_transcripts,
                                const std::vector<ContigFindings>& findings) {
    const Annotation& annotation = list.annotation;
    std::vector<std::vector<std::int32_t>> members(annotation.genes.size()), grafts = members;
    for (std::size_t at = 0; at < annotation.transcripts.size(); ++at) {
        const std::int32_t gene = annotation.transcripts[at].gene;
        members[gene].push_back(std::int32_t(at));
        if (at >= known_transcripts) grafts[gene].push_back(std::int32_t(at));
    }
    for (Event& event : list.events) {
        if (event.type != "TandemUTR") continue;
        const Transcript& model = annotation.transcripts[event.forms[0].transcripts[0]];
        add_carriers(event, model, annotation, grafts[model.gene]);
    }
    std::vector<Event> events;
    list.boundaries.resize(annotation.transcripts.size());
    for (const ContigFindings& found : findings) {
        for (const Tandem& tandem : found.tandems) {
            Event event = make_event(annotation, tandem);
            add_carriers(event, annotation.transcripts[tandem.transcript], annotation,
                         members[event.gene]);
            if (event.forms[0].transcripts.empty() || event.forms[1].transcripts.empty()) continue;
            for (const Form& form : event.forms) {
                for (const std::int32_t carrier : form.transcripts)
                    list.boundaries[carrier] = tandem.boundary();
            }
            events.push_back(std::move(event));
        }
    }
    return events;
}

}  // namespace

EventList list_events(const Annotation& known, const std::vector<ContigFindings>& findings) {
    EventList list{known, find_events(known)};
    list.known = list.events.size();
    const Relevance relevance(list.annotation, findings);
    for (std::size_t at = 0; at < list.annotation.transcripts.size(); ++at)
        list.hosts.push_back(relevance.known_host(std::int32_t(at)));
    std::unordered_map<std::string, std::size_t> places;
    std::unordered_set<std::string> ids;
    for (std::size_t at = 0; at < list.known; ++at) {
        places.emplace(identity(list.events[at]), at);
        ids.insert(list.events[at].id);
    }
    const auto add = [&](Event& event) {
        while (!ids.insert(event.id).second) event.id += "." + event.type;
        list.events.push_back(std::move(event));
    };
    for (Event& event : find_events(list.annotation)) {
        if (event.type == "TandemUTR") continue;
        if (const auto place = places.find(identity(event)); place != places.end()) {
            for (const int form : {0, 1}) {
                list.events[place->second].forms[form].transcripts =
                    std::move(event.forms[form].transcripts);
            }
        } else if (relevance.is_worth_listing(event)) {
            add(event);
        }
    }
    for (Event& event : list_tandems(list, known.transcripts.size(), findings)) add(event);
    return list;
}

}  // namespace pyiso
