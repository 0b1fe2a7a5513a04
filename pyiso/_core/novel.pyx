"""Binds csrc/novel/: the search for splicing that an annotation lacks, and its list of events."""

from libc.stdint cimport int32_t
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector

from pyiso._core.annotation cimport Annotation, CppAnnotation, CppInterval, interval_list
from pyiso._core.discover cimport (
    CppFragmentStore, CppJunctions, FragmentStore, JunctionAgreement, Junctions,
)
from pyiso._core.events cimport CppEvent, Events
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error
from pyiso._core.sample cimport Strandedness

from pyiso._core.sample import STRANDEDNESS


cdef extern from "novel/search.hpp" namespace "pyiso" nogil:
    cdef enum class GraftKind:
        pass

    cdef struct Tandem:
        int32_t transcript
        int32_t proximal
        int32_t distal

    cdef struct PolyASite:
        int32_t transcript
        int32_t position
        double fragments

    cdef cppclass Graft:
        int32_t host
        GraftKind kind
        vector[CppInterval] exons

    cdef cppclass ContigFindings:
        int32_t contig
        vector[Graft] grafts
        vector[Tandem] tandems
        vector[CppInterval] introns
        vector[int32_t] genes_cut_short

    cdef cppclass CppNovelSearch "pyiso::NovelSearch":
        CppNovelSearch(
            const CppAnnotation&, const CppFragmentStore&, const CppJunctions&,
            const vector[PolyASite]&, Strandedness, const CppExecutor&,
        ) except +raise_error
        void add_sample(const CppFragmentStore&, Strandedness, const CppExecutor&) except +raise_error
        vector[ContigFindings] findings(const CppExecutor&) except +raise_error
        JunctionAgreement agreement()


cdef extern from "novel/listing.hpp" namespace "pyiso" nogil:
    cdef cppclass EventList:
        CppAnnotation annotation
        vector[CppEvent] events
        size_t known
        vector[int32_t] boundaries, hosts

    EventList cpp_list_events "pyiso::list_events"(
        const CppAnnotation&, const vector[ContigFindings]&
    ) except +raise_error


cdef class NovelSearch:
    cdef unique_ptr[CppNovelSearch] cpp
    cdef Annotation known
    cdef Executor executor
    cdef Strandedness strandedness

    def __cinit__(
        self, Annotation known not None, Junctions junctions not None, Executor executor not None,
        *, strandedness, poly_a_sites,
    ):
        cdef vector[PolyASite] sites
        cdef PolyASite site
        for site.transcript, site.position, site.fragments in poly_a_sites:
            sites.push_back(site)
        self.known, self.executor = known, executor
        self.strandedness = <Strandedness><int>STRANDEDNESS.index(strandedness)
        with nogil:
            self.cpp.reset(
                new CppNovelSearch(
                    known.cpp, junctions.store.cpp, junctions.cpp, sites, self.strandedness,
                    executor.cpp
                )
            )

    @property
    def agreement(self):
        return self.cpp.get().agreement()

    def add_sample(self, FragmentStore store not None):
        with nogil:
            self.cpp.get().add_sample(store.cpp, self.strandedness, self.executor.cpp)

    def findings(self):
        cdef vector[ContigFindings] found
        with nogil:
            found = self.cpp.get().findings(self.executor.cpp)
        return [as_values(found[at]) for at in range(found.size())]


cdef dict as_values(ContigFindings& found):
    cdef Graft* grafts = found.grafts.data()
    return {
        "contig": found.contig,
        "grafts": [
            (grafts[at].host, <int>grafts[at].kind, interval_list(grafts[at].exons))
            for at in range(found.grafts.size())
        ],
        "tandems": found.tandems,
        "introns": interval_list(found.introns),
        "genes_cut_short": found.genes_cut_short,
    }


cdef vector[CppInterval] intervals_of(pairs) except *:
    cdef vector[CppInterval] intervals
    cdef CppInterval interval
    for interval.start, interval.end in pairs:
        intervals.push_back(interval)
    return intervals


def with_contigs(Annotation known not None, list contigs not None):
    if contigs[: known.cpp.contigs.size()] != known.contigs:
        raise ValueError("the contigs must begin with those of the annotation")
    cdef Annotation extended = Annotation()
    extended.cpp = known.cpp
    for name in contigs[known.cpp.contigs.size() :]:
        extended.cpp.contigs.push_back(name.encode())
    return extended


def list_events(Annotation known not None, findings):
    cdef vector[ContigFindings] found
    cdef Graft graft
    for values in findings:
        found.resize(found.size() + 1)
        found.back().contig, found.back().introns = values["contig"], intervals_of(values["introns"])
        found.back().tandems = values["tandems"]
        for graft.host, kind, exons in values["grafts"]:
            graft.kind, graft.exons = <GraftKind><int>kind, intervals_of(exons)
            found.back().grafts.push_back(graft)
    cdef EventList listed
    with nogil:
        listed = cpp_list_events(known.cpp, found)
    cdef Events events = Events(Annotation())
    events.annotation.cpp = move(listed.annotation)
    events.cpp = move(listed.events)
    return events, listed.known, listed.boundaries, listed.hosts
