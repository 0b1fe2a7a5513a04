"""Binds csrc/psi/: the estimates of a sample's events."""

from libc.stdint cimport int32_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.map cimport map as cpp_map
from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.events cimport CppEvent, Events
from pyiso._core.runtime cimport CppExecutor, raise_error
from pyiso._core.sample cimport CppSample, InferenceOptions, Sample, inference_options

import numpy as np


cdef extern from "psi/psi.hpp" namespace "pyiso" nogil:
    cdef cppclass Share:
        double psi, low, high, sd

    cdef cppclass Term "std::array<double, 3>":
        double& operator[](size_t)

    cdef cppclass EventEstimate:
        vector[Share] forms
        cpp_map[string, double] classes
        cpp_bool converged, rare
        vector[float] draws
        double psi_sj, psi_a3ss, psi_miso
        vector[Term] likelihood

    cdef cppclass IsoformUsage:
        Share share
        double fragments

    cdef cppclass CppEventEstimates "pyiso::EventEstimates":
        vector[IsoformUsage] usage
        vector[EventEstimate] events
        double fragments

    cdef cppclass LoneEventOptions:
        cpp_bool junctions
        cpp_bool sampler
        size_t draws
        uint64_t seed

    CppEventEstimates estimate_from_isoforms(
        const vector[CppEvent]&, const vector[int32_t]&, CppSample&, const InferenceOptions&,
        const CppExecutor&,
    ) except +raise_error
    CppEventEstimates estimate_alone(
        const vector[CppEvent]&, const CppSample&, const LoneEventOptions&, const CppExecutor&
    ) except +raise_error


cdef class EventEstimates:
    cdef CppEventEstimates cpp

    @property
    def fragments(self):
        return self.cpp.fragments

    def by_event(self):
        array = np.zeros((8, self.cpp.events.size()))
        cdef double[:, ::1] rows = array
        cdef EventEstimate* event
        cdef string fitted
        for at in range(self.cpp.events.size()):
            event = &self.cpp.events[at]
            rows[0, at] = event.forms.size()
            rows[1, at] = (not event.converged) + 2 * event.rare
            rows[2, at], rows[3, at], rows[4, at] = event.psi_sj, event.psi_a3ss, event.psi_miso
            for found in event.classes:
                fitted = found.first
                rows[6 if fitted[0] == b"0" else 5 if fitted.rfind(b"1") == 0 else 7, at] += found.second
        names = "forms flag psi_sj psi_a3ss psi_miso inclusion_count exclusion_count shared_count"
        return dict(zip(names.split(), array))

    def by_form(self):
        cdef vector[Share] shares
        for at in range(self.cpp.events.size()):
            shares.insert(shares.end(), self.cpp.events[at].forms.begin(), self.cpp.events[at].forms.end())
        array = np.empty((4, shares.size()))
        cdef double[:, ::1] rows = array
        for at in range(shares.size()):
            rows[0, at], rows[1, at] = shares[at].psi, shares[at].low
            rows[2, at], rows[3, at] = shares[at].high, shares[at].sd
        return dict(zip(("psi", "psi_low", "psi_high", "psi_sd"), array))

    def by_transcript(self):
        array = np.empty((3, self.cpp.usage.size()))
        cdef double[:, ::1] rows = array
        for at in range(self.cpp.usage.size()):
            rows[0, at] = self.cpp.usage[at].fragments
            rows[1, at], rows[2, at] = self.cpp.usage[at].share.psi, self.cpp.usage[at].share.sd
        return dict(zip(("count", "psi", "psi_sd"), array))

    def draws(self, size_t count):
        cdef size_t at, draw, form, events = self.cpp.events.size(), column = events
        cdef EventEstimate* event
        sizes = [self.cpp.events[at].forms.size() for at in range(events)]
        array = np.full((count, events + sum([size for size in sizes if size > 2])), np.nan, np.float32)
        cdef float[:, ::1] rows = array
        for at in range(events):
            event = &self.cpp.events[at]
            for draw in range(0 if event.draws.empty() else count):
                rows[draw, at] = event.draws.at(draw)
            for form in range(event.forms.size() if event.forms.size() > 2 else 0):
                for draw in range(0 if event.draws.empty() else count):
                    rows[draw, column] = event.draws.at(form * count + draw)
                column += 1
        return array

    def classes(self, size_t index):
        found = <dict>self.cpp.events.at(index).classes
        return {fitted.decode(): count for fitted, count in found.items()}

    def likelihoods(self):
        cdef Term term
        rows = []
        for at in range(self.cpp.events.size()):
            for term in self.cpp.events[at].likelihood:
                rows.append((at, term[0], term[1], term[2]))
        return np.array(rows, np.float64).reshape(-1, 4)


cdef void check_annotation(Events events, Sample sample) except *:
    if events.annotation is not sample.reference.annotation:
        raise ValueError("the events are not those of the sample's annotation")


def from_isoforms(
    Events events not None, vector[int32_t] hosts, Sample sample not None, str inference, *,
    size_t draws, uint64_t seed,
):
    check_annotation(events, sample)
    genes = events.annotation.transcript_genes
    if not np.array_equal(genes.take(hosts), genes) or min(hosts) < 0:
        raise ValueError("each transcript needs a host in its own gene")
    cdef InferenceOptions options = inference_options(inference, None, draws, seed)
    cdef EventEstimates estimates = EventEstimates()
    with nogil:
        estimates.cpp = estimate_from_isoforms(
            events.cpp, hosts, sample.cpp.get()[0], options, sample.executor.cpp
        )
    return estimates


def alone(
    Events events not None, Sample sample not None, *, bint junctions, bint sampler, size_t draws,
    uint64_t seed,
):
    check_annotation(events, sample)
    cdef LoneEventOptions options
    options.junctions, options.sampler = junctions, sampler
    options.draws, options.seed = draws, seed
    cdef EventEstimates estimates = EventEstimates()
    with nogil:
        estimates.cpp = estimate_alone(events.cpp, sample.cpp.get()[0], options, sample.executor.cpp)
    return estimates
