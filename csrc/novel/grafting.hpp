// Gives each change a transcript, so that the engine can weigh it against the annotated ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "novel/graft.hpp"
#include "novel/hosts.hpp"

namespace pyiso {

constexpr std::size_t most_grafts = 100;  // in a gene

// Adds to `found`. The hosts are transcripts of `known`, and `junctions` tell which are expressed.
void graft_changes(std::vector<Change> changes, const std::vector<Tandem>& tandems,
                   const Annotation& known, const Hosts& hosts,
                   const std::vector<Junction>& junctions, ContigFindings& found);

}  // namespace pyiso
