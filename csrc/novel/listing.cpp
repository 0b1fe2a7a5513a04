#include "novel/listing.hpp"

#include <algorithm>
#include <stdexcept>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "novel/hosts.hpp"

namespace pyiso {
namespace {

// Equal for events with the same splice sites, which may differ in their outer edges and so in id.
std::string identity(const Event& event) {
    if (event.type == "TandemUTR") return event.id;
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

bool are_in_order(const std::vector<Interval>& exons) {
    std::int32_t last = -1;
    return !exons.empty() && std::all_of(exons.begin(), exons.end(), [&](Interval exon) {
        return std::exchange(last, exon.end) < exon.start && exon.start < exon.end;
    });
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
                if (!are_in_order(graft.exons)) throw std::invalid_argument("exons out of order");
                const std::int32_t host = graft.host < 0 ? first + (-1 - graft.host) : graft.host;
                Transcript transcript = transcripts.at(host);
                transcript.id += "+" + std::to_string(transcripts.size() - first);
                transcript.exons = graft.exons;
                transcripts.push_back(std::move(transcript));
                origins_.push_back({host, graft.retains});
            }
        }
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
                if (origin.retains && event.type != "RI") continue;
                if (std::binary_search(others.begin(), others.end(), origin.host)) return true;
                carried = true;
            }
            all_carried &= carried;
        }
        return all_carried && (has_known || event.type == "SE") && event.type != "TandemUTR" &&
               is_seen(event, 0) && is_seen(event, 1);
    }

  private:
    struct Origin {
        std::int32_t host;
        bool retains;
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

}  // namespace

EventList list_events(const Annotation& known, std::vector<std::string> contigs,
                      const std::vector<ContigFindings>& findings) {
    EventList list{{std::move(contigs), known.genes, known.transcripts}, find_events(known)};
    list.known = list.events.size();
    const Relevance relevance(list.annotation, findings);
    std::unordered_map<std::string, std::size_t> places;
    std::unordered_set<std::string> ids;
    for (std::size_t at = 0; at < list.known; ++at) {
        places.emplace(identity(list.events[at]), at);
        ids.insert(list.events[at].id);
    }
    for (Event& event : find_events(list.annotation)) {
        if (const auto place = places.find(identity(event)); place != places.end()) {
            for (const int form : {0, 1}) {
                list.events[place->second].forms[form].transcripts =
                    std::move(event.forms[form].transcripts);
            }
        } else if (relevance.is_worth_listing(event)) {
            while (!ids.insert(event.id).second) event.id += "." + event.type;
            list.events.push_back(std::move(event));
        }
    }
    return list;
}

}  // namespace pyiso
