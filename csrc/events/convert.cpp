// Events to and from an annotation in which each gene is an event.
#include "events/events.hpp"

namespace pyiso {

std::vector<Event> events_from(const Annotation& miso_file) {
    std::vector<Event> events(miso_file.genes.size());
    std::int32_t index = 0;
    for (const Transcript& transcript : miso_file.transcripts) {
        Event& event = events[transcript.gene];
        if (event.forms.empty()) {
            const Gene& gene = miso_file.genes[transcript.gene];
            event = {
                gene.id,           gene.source, transcript.gene, gene.host_gene, transcript.contig,
                transcript.strand, {}};
        }
        if (event.strand != transcript.strand) event.strand = Strand::unknown;
        event.forms.push_back({transcript.exons, {index++}});
    }
    return events;
}

Annotation as_annotation(const std::vector<Event>& events,
                         const std::vector<std::string>& contigs) {
    Annotation annotation{contigs, {}, {}};
    for (const Event& event : events) {
        const std::int32_t gene = annotation.genes.size();
        annotation.genes.push_back({event.id, event.id, event.type, event.gene_id});
        for (std::size_t form = 0; form < event.forms.size(); ++form) {
            annotation.transcripts.push_back({event.id + form_suffix(form), gene, event.contig,
                                              event.strand, event.forms[form].exons});
        }
    }
    return annotation;
}

std::string form_suffix(std::size_t form) {
    return "." + (form < 26 ? std::string(1, 'A' + form) : std::to_string(form + 1));
}

}  // namespace pyiso
