// Splicing events: found in an annotation, or read from one of MISO's files.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "annotation/annotation.hpp"

namespace pyiso {

struct Form {
    std::vector<Interval> exons;            // left to right, with a gap between any two
    std::vector<std::int32_t> transcripts;  // those that carry it, ascending; in no other form
};

// Indices point into the annotation that the event came from.
struct Event {
    std::string id;    // unique
    std::string type;  // SE, MXE, RI, A5SS, A3SS, AFE, ALE or TandemUTR; from a file, anything
    std::int32_t gene = 0;
    std::string gene_id;  // of the gene that it lies in; empty where an event file does not say
    std::int32_t contig = 0;
    Strand strand = Strand::unknown;
    std::vector<Form> forms;  // the first is inclusion
};

// One event of two forms for each distinct set of splice sites, by contig name and position.
// Transcripts on one contig and strand are compared whatever their genes. docs/methods.md has the
// definitions.
std::vector<Event> find_events(const Annotation& annotation);

// Each gene as an event, and each of its transcripts as a form that only itself carries.
std::vector<Event> events_from(const Annotation& miso_file);

// A gene for each event and a transcript for each form, in order. `contigs` are those of the
// annotation that the events came from.
Annotation as_annotation(const std::vector<Event>& events, const std::vector<std::string>& contigs);

// ".A", ".B" and so on: what a form's id adds to its event's.
std::string form_suffix(std::size_t form);

// MISO's GFF3 lines for events[first] ... events[last - 1].
std::string format_gff3(const std::vector<Event>& events, const std::vector<std::string>& contigs,
                        std::size_t first, std::size_t last);

}  // namespace pyiso
