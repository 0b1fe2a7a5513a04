// The matrix of an event that is fitted on its own. Its columns are its forms.
#pragma once

#include "infer/matrix.hpp"
#include "model/locus_model.hpp"
#include "psi/event_reads.hpp"

namespace pyiso {

// Whether every form has a junction of its own, as `junction_matrix` needs.
bool has_own_junctions(const EventShape& shape);

// From spliced reads alone, which pre-mRNA cannot give. Where one of a form's junctions has clearly
// more reads than another, some third isoform shares it, and only the least used one counts.
// Two forms' counts are discounted, since two junctions are never sequenced equally well.
LocusMatrix junction_matrix(const EventShape& shape, const EventReads& reads,
                            const Library& library);

// The model of Katz et al. (2010): each form is a whole molecule, and a fragment counts if it lies
// within one. The forms must be transcripts of the sample's annotation, one each. Replaces the
// paths and classes of `reads` with the ones that count.
LocusMatrix molecule_matrix(const Event& event, const EventShape& shape, const SampleModel& sample,
                            const Evidence& evidence, const Loci& loci, EventReads& reads);

// Adds a row for the long reads of each form, if there are any. Each is a molecule.
LocusMatrix with_long_reads(LocusMatrix matrix, const EventReads& reads);

}  // namespace pyiso
