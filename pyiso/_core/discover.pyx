"""Binds csrc/discover/: the store of fragments, the splice graph, and the selection of isoforms."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.optional cimport optional
from libcpp.string cimport string
from libcpp.string_view cimport string_view
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport move, pair
from libcpp.vector cimport vector

from pyiso._core.annotation cimport Annotation, CppAnnotation, decode, strand_symbol
from pyiso._core.paths cimport CppReference, PathCounter, PathCounts, Reference
from pyiso._core.reads cimport FragmentSink
from pyiso._core.runtime cimport CppExecutor, Executor, raise_error
from pyiso._core.sample cimport LibraryOptions, Strandedness

import numpy as np

from pyiso._core.sample import STRANDEDNESS


cdef extern from "discover/discovery.hpp" namespace "pyiso" nogil:
    CppJunctions tally_junctions(
        const CppFragmentStore&, size_t, const CppExecutor&
    ) except +raise_error

    cdef cppclass CppMotifScanner "pyiso::MotifScanner":
        CppMotifScanner(CppJunctions&, unordered_map[string, int32_t]) except +raise_error
        void feed(string_view) except +raise_error
        void end_file() except +raise_error
        vector[pair[string, int64_t]] sequences

    cdef cppclass GraphOptions:
        Strandedness strandedness
        cpp_bool new_sites

    CppSpliceGraph build_splice_graph(
        CppAnnotation&, const CppFragmentStore&, const CppJunctions&, GraphOptions,
        const CppExecutor&,
    ) except +raise_error

    cdef cppclass SelectionOptions:
        double p_value
        double fdr
        size_t most_listed
        double most_work
        size_t settled
        size_t effort
        cpp_bool keeps_unreported

    string format_gtf(
        const CppAnnotation&, const vector[Finding]&, const vector[string]&, const vector[double]&
    ) except +raise_error

    cdef cppclass CppDiscovery "pyiso::Discovery":
        CppDiscovery(
            const CppSpliceGraph&, const CppReference&, PathCounts, const LibraryOptions&,
            const CppExecutor&,
        ) except +raise_error
        void learn_model(cpp_bool, size_t, const CppExecutor&) except +raise_error
        CppCatalogue select(const SelectionOptions&, const CppExecutor&) except +raise_error
        double overdispersion()


cdef extern from "papers/aide/aide.hpp" namespace "pyiso" nogil:
    cdef struct LogNormal:
        double median
        double shape
        int32_t shortest
        int32_t longest

    cdef cppclass StartRegression:
        size_t exons()
        double bandwidth(size_t)

    cdef cppclass AideDiscovery(CppDiscovery):
        AideDiscovery(
            const CppSpliceGraph&, const CppReference&, PathCounts, const LibraryOptions&,
            const CppExecutor&,
        ) except +raise_error
        size_t genes_with_reads() except +raise_error
        LogNormal lengths
        optional[StartRegression] starts


cdef class FragmentStore(FragmentSink):
    def __cinit__(self):
        self.sink = &self.cpp

    @property
    def kinds(self):
        return {kind for kind in ("short", "long") if self.cpp.has(kind == "long")}

    def replay(self, PathCounter counter not None, Executor executor not None):
        with nogil:
            self.cpp.replay(counter.sink[0], executor.cpp)


cdef class Junctions:
    def __cinit__(self, FragmentStore store not None, size_t contigs, Executor executor not None):
        self.store = store
        with nogil:
            self.cpp = tally_junctions(store.cpp, contigs, executor.cpp)


cdef class MotifScanner:
    cdef unique_ptr[CppMotifScanner] cpp
    cdef Junctions junctions

    def __cinit__(self, Junctions junctions not None, dict contigs):
        self.junctions = junctions
        encoded = {name.encode(): contig for name, contig in contigs.items()}
        self.cpp.reset(new CppMotifScanner(junctions.cpp, encoded))

    def feed(self, bytes text not None):
        cdef string_view view = string_view(text, len(text))
        with nogil:
            self.cpp.get().feed(view)

    def finish(self):
        self.cpp.get().end_file()
        return [(decode(found.first), found.second) for found in self.cpp.get().sequences]


cdef tuple junction_row(size_t contig, const ListedJunction& one):
    return (
        contig, one.span.start, one.span.end, strand_symbol(one.strand), one.known, one.support,
        one.proportion, one.flag.decode(),
    )


cdef list junction_rows(CppSpliceGraph* graph):
    cdef ListedJunction one
    cdef size_t contig
    rows = []
    for contig in range(graph.introns.size()):
        for one in graph.introns[contig]:
            rows.append(junction_row(contig, one))
        for one in graph.left_out[contig]:
            rows.append(junction_row(contig, one))
    return sorted(rows)


cdef class SpliceGraph:
    def __cinit__(
        self, Annotation known not None, list contigs not None, Junctions junctions not None,
        Executor executor not None, *, strandedness, bint new_sites,
    ):
        cdef size_t count = len(contigs)
        if count != junctions.cpp.size() or count < known.cpp.contigs.size():
            raise ValueError("the contigs must be those of the junctions")
        cdef GraphOptions options
        options.strandedness = <Strandedness><int>STRANDEDNESS.index(strandedness)
        options.new_sites = new_sites
        self.annotation = Annotation()
        cdef CppAnnotation* extended = &self.annotation.cpp
        extended[0] = known.cpp
        extended.contigs = [name.encode() for name in contigs]
        with nogil:
            self.cpp = build_splice_graph(
                extended[0], junctions.store.cpp, junctions.cpp, options, executor.cpp
            )

    @property
    def junctions(self):
        return {"new": self.cpp.new_junctions, "rejected": self.cpp.rejected_junctions}

    def list_junctions(self):
        return junction_rows(&self.cpp)

    def drop_scaffolds(self, Annotation known not None):
        cdef CppAnnotation* extended = &self.annotation.cpp
        extended.genes.resize(known.cpp.genes.size())
        extended.genes.shrink_to_fit()
        extended.transcripts.resize(known.cpp.transcripts.size())
        extended.transcripts.shrink_to_fit()

    @property
    def agreement(self):
        return self.cpp.agreement


cdef bytes unless_none(str text):
    return b"" if text == "none" else text.encode()


cdef class Catalogue:
    @staticmethod
    cdef Catalogue take(CppCatalogue& found):
        cdef Catalogue catalogue = Catalogue()
        catalogue.annotation = Annotation()
        catalogue.annotation.cpp = move(found.annotation)
        catalogue.findings = move(found.findings)
        catalogue.loci_cut_short = found.loci_cut_short
        return catalogue

    def columns(self):
        cdef Finding* at = self.findings.data()
        cdef size_t i, count = self.findings.size()
        return {
            "status": ["novel" if at[i].known < 0 else "known" for i in range(count)],
            "statistic": np.array([at[i].statistic for i in range(count)], float),
            "p_value": np.array([at[i].p_value for i in range(count)], float),
            "confidence": np.array([at[i].confidence for i in range(count)], float),
            "new_junctions": np.array([at[i].new_junctions for i in range(count)], int),
            "junction_fragments": np.array([at[i].junction_fragments for i in range(count)], float),
            "nearest_known": [decode(at[i].nearest) or "none" for i in range(count)],
            "differences": [decode(at[i].differences) or "none" for i in range(count)],
            "cut_short": np.array([at[i].cut_short for i in range(count)], bool),
        }

    def strengths(self):
        cdef Finding* at = self.findings.data()
        return [(at[i].share, at[i].fragments, at[i].reported) for i in range(self.findings.size())]

    @staticmethod
    def restore(Annotation annotation not None, columns):
        cdef Catalogue catalogue = Catalogue()
        cdef Finding finding
        catalogue.annotation = annotation
        for i in range(annotation.cpp.transcripts.size()):
            finding.known = -1 if columns["status"][i] == "novel" else i
            finding.statistic, finding.p_value = columns["statistic"][i], columns["p_value"][i]
            finding.confidence = columns["confidence"][i]
            finding.new_junctions = columns["new_junctions"][i]
            finding.junction_fragments = columns["junction_fragments"][i]
            finding.nearest = unless_none(columns["nearest_known"][i])
            finding.differences = unless_none(columns["differences"][i])
            finding.cut_short = columns["cut_short"][i]
            catalogue.findings.push_back(finding)
        return catalogue

    def gtf(self, list contigs not None, vector[double] tpms):
        cdef vector[string] names = [name.encode() for name in contigs]
        cdef string text
        with nogil:
            text = format_gtf(self.annotation.cpp, self.findings, names, tpms)
        return text


cdef class Discovery:
    cdef unique_ptr[CppDiscovery] cpp
    cdef SpliceGraph graph
    cdef Reference reference
    cdef Executor executor
    cdef AideDiscovery* aide  # `cpp` itself, with that preset

    def __cinit__(
        self, SpliceGraph graph not None, PathCounter counter not None, Executor executor not None,
        *, strandedness, fragment_mean, fragment_sd, bint aide,
    ):
        if counter.reference.annotation is not graph.annotation:
            raise ValueError("the paths must be counted on the graph's annotation")
        cdef LibraryOptions library
        cdef PathCounts counts
        library.strandedness = <Strandedness><int>STRANDEDNESS.index(strandedness)
        library.fragment_mean = fragment_mean or 0
        library.fragment_sd = fragment_sd or 0
        self.graph, self.reference, self.executor = graph, counter.reference, executor
        cdef CppReference* reference = self.reference.cpp.get()
        with nogil:
            counts = counter.cpp.get().finish(executor.cpp)
            if aide:
                self.aide = new AideDiscovery(
                    graph.cpp, reference[0], move(counts), library, executor.cpp
                )
                self.cpp.reset(self.aide)
            else:
                self.cpp.reset(
                    new CppDiscovery(graph.cpp, reference[0], move(counts), library, executor.cpp)
                )

    def learn_model(self, bint bias, size_t pilot_loci):
        with nogil:
            self.cpp.get().learn_model(bias, pilot_loci, self.executor.cpp)
        if not self.aide:
            return {"lumpiness": self.cpp.get().overdispersion()}
        return {
            "fragment_length": self.aide.lengths,
            "training_exons": self.aide.starts.value().exons(),
            "bandwidths": [self.aide.starts.value().bandwidth(at) for at in range(3)],
        }

    @property
    def genes_with_reads(self):
        return self.aide.genes_with_reads() if self.aide else 0

    def select(
        self, double p_value, double fdr, *, size_t most_listed, double most_work, size_t settled,
        size_t least_effort, bint keeps_unreported,
    ):
        cdef SelectionOptions options
        cdef CppCatalogue found
        options.p_value = p_value
        options.fdr = fdr
        options.most_listed = most_listed
        options.most_work = most_work
        options.settled = settled
        options.effort = least_effort
        options.keeps_unreported = keeps_unreported
        with nogil:
            found = self.cpp.get().select(options, self.executor.cpp)
        return Catalogue.take(found)


def pass_on_gc(Reference source not None, Reference target not None):
    if source.cpp.get().gc.has_value():
        target.cpp.get().gc = source.cpp.get().gc.value().recut(
            source.cpp.get().segments, target.cpp.get().segments
        )
