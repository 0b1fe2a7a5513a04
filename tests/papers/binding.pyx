"""Binds the kernel of csrc/papers/biisq/, which only tests and benchmarks call directly."""

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from pyiso._core.runtime cimport raise_error

from collections import namedtuple

import numpy as np


cdef extern from "papers/biisq/cohort.hpp" namespace "pyiso" nogil:
    cdef struct SegmentRun "pyiso::Run":
        uint32_t first
        uint32_t last

    cdef cppclass Structure:
        vector[SegmentRun] exons


cdef extern from "papers/biisq/cohort.hpp" namespace "pyiso::biisq" nogil:
    cdef cppclass Hyperparameters:
        double eta
        double epsilon

    cdef cppclass Segment:
        int32_t length

    cdef cppclass Term:
        vector[SegmentRun] holds
        vector[SegmentRun] skips
        vector[float] places

    cdef struct TermCount:
        uint32_t term
        float count

    cdef cppclass Node "pyiso::biisq::Graph::Node":
        vector[uint32_t] next
        cpp_bool can_start
        cpp_bool can_end

    cdef cppclass Graph:
        vector[Node] nodes

    cdef cppclass CppLocus "pyiso::biisq::Locus":
        vector[Segment] segments
        vector[Term] terms
        vector[vector[TermCount]] samples
        vector[Graph] graphs
        void check() except +raise_error
        void check(const Structure&) except +raise_error

    cdef cppclass Column:
        Column(const CppLocus&, const Structure&, double) except +raise_error

    vector[double] noise_probabilities(const CppLocus&, double) except +raise_error

    cdef cppclass CppHdp "pyiso::biisq::Hdp":
        CppHdp(
            const CppLocus&, const vector[const Column*]&, const vector[double]&,
            const vector[vector[double]]&, Hyperparameters,
        ) except +raise_error
        double full_step() except +raise_error
        void stochastic_step(const vector[size_t]&, double) except +raise_error
        double gap() except +raise_error
        vector[vector[double]] fragments()

    cdef cppclass Options:
        size_t restarts
        size_t batch
        double most_work
        cpp_bool with_gap

    cdef cppclass CppSolution "pyiso::biisq::Solution":
        vector[Structure] isoforms
        vector[vector[double]] fragments
        double bound
        cpp_bool cut_short

    CppSolution cpp_solve "pyiso::biisq::solve"(
        const CppLocus&, const Options&, uint64_t
    ) except +raise_error


Solution = namedtuple("Solution", "isoforms fragments bound cut_short")


cdef vector[SegmentRun] to_runs(segments) except *:
    return [{"first": segment, "last": segment} for segment in sorted(segments)]


cdef class Locus:
    cdef CppLocus cpp

    def __cinit__(self, size_t segments, terms, counts):
        cdef Term term
        cdef Node node
        cdef Graph graph
        counts = np.asarray(counts, float)
        if counts.ndim != 2 or counts.shape[1] != len(terms):
            raise ValueError("counts needs a row for each sample, and a column for each term")
        self.cpp.segments.resize(segments)
        for holds, skips, places in terms:
            term.holds, term.skips, term.places = to_runs(holds), to_runs(skips), [places]
            self.cpp.terms.push_back(term)
        self.cpp.samples = [
            [{"term": at, "count": row[at]} for at in np.flatnonzero(row)] for row in counts
        ]
        node.can_start = node.can_end = True
        for segment in range(segments):
            node.next = range(segment + 1, segments)
            graph.nodes.push_back(node)
        self.cpp.graphs.push_back(graph)
        self.cpp.check()


cdef class Hdp:
    cdef unique_ptr[CppHdp] cpp
    cdef Locus locus

    def __cinit__(self, Locus locus not None, isoforms, seats):
        cdef Hyperparameters chosen
        cdef Structure structure
        cdef vector[unique_ptr[Column]] owned
        cdef vector[const Column*] columns
        seats = np.asarray(seats, float)
        if seats.shape != (locus.cpp.samples.size(), len(isoforms)) or not seats.max(1).min() > 0:
            raise ValueError("seats needs a row for each sample, with fragments of some isoform")
        for isoform in isoforms:
            structure.exons = to_runs(isoform)
            locus.cpp.check(structure)
            owned.push_back(unique_ptr[Column](new Column(locus.cpp, structure, chosen.eta)))
            columns.push_back(owned.back().get())
        self.locus = locus
        cdef vector[double] noise = noise_probabilities(locus.cpp, chosen.epsilon)
        self.cpp.reset(new CppHdp(locus.cpp, columns, noise, seats, chosen))

    def full_step(self):
        return self.cpp.get().full_step()

    def stochastic_step(self, vector[size_t] batch, double rate):
        if batch.empty() or max(batch) >= self.locus.cpp.samples.size():
            raise ValueError("a batch must be some of the locus's samples")
        self.cpp.get().stochastic_step(batch, rate)

    def gap(self):
        return self.cpp.get().gap()

    def fragments(self):
        return np.array(self.cpp.get().fragments())


def solve(
    Locus locus not None, uint64_t seed=0, *, restarts=None, batch=None, most_work=None,
    bint with_gap=True,
):
    cdef Options options
    cdef CppSolution found
    if restarts is not None:
        options.restarts = restarts
    if batch is not None:
        options.batch = batch
    if most_work is not None:
        options.most_work = most_work
    options.with_gap = with_gap
    with nogil:
        found = cpp_solve(locus.cpp, options, seed)
    isoforms = [
        frozenset([at for run in isoform.exons for at in range(run.first, run.last + 1)])
        for isoform in found.isoforms
    ]
    return Solution(isoforms, np.array(found.fragments), found.bound, found.cut_short)
