"""Binds the parts of csrc/model/ and csrc/paths/ that tests compare with their twins."""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp cimport bool as cpp_bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from pyiso._core.paths cimport CppReference, Loci, Path, PathCounter, PathCounts, Reference
from pyiso._core.runtime cimport Executor, raise_error


cdef extern from "model/locus_model.hpp" namespace "pyiso" nogil:
    cdef struct Range:
        int32_t low
        int32_t high

    cdef struct Region:
        Range starts
        Range ends
        Range lengths

    cdef struct StartWeights:
        vector[float] steps
        int step_bits
        float tolerance

    cdef struct Curve:
        vector[double] knots
        vector[double] values

    cdef struct ModelOptions:
        cpp_bool background
        cpp_bool lengths_first

    cdef enum class PositionModel:
        pass

    cdef enum class PathKind(uint8_t):
        pass

    cdef cppclass FragmentLengths:
        FragmentLengths(vector[double]) except +raise_error

    cdef cppclass CppMolecule "pyiso::Molecule":
        CppMolecule(int32_t, cpp_bool, const FragmentLengths&, StartWeights) except +raise_error
        void draw_lengths_first() except +raise_error
        double mass(const Region&)
        double mean_weight(Range) except +raise_error
        double effective_length()

    cdef cppclass Bias:
        Bias()
        Bias(PositionModel, vector[Curve], Curve) except +raise_error

    cdef cppclass Library:
        double sense
        int32_t read_length
        int32_t trim
        FragmentLengths lengths

    cdef cppclass SampleModel:
        SampleModel(const SampleModel&)

    cdef cppclass Source:
        double effective_length

    cdef cppclass Entry "pyiso::LocusModel::Entry":
        uint32_t source
        double mass

    cdef cppclass PathMasses "pyiso::LocusModel::PathMasses":
        vector[Entry] entries

    cdef cppclass CppLocusModel "pyiso::LocusModel":
        CppLocusModel(const SampleModel&, const Loci&, int32_t) except +raise_error
        const vector[Source]& sources()
        PathMasses weigh(Path) except +raise_error

    Path view_path "pyiso::Path"(const uint32_t*)
    uint32_t path_head "pyiso::Path::head"(PathKind, cpp_bool, size_t, size_t)
    vector[double] cpp_product_limit "pyiso::product_limit"(vector[double], vector[double])


cdef extern from *:
    """
    static pyiso::SampleModel* new_sample_model(const pyiso::Reference& reference,
                                                const pyiso::Library& library,
                                                const pyiso::Bias& bias, pyiso::ModelOptions options) {
        const pyiso::ExonBases* gc = reference.gc ? &*reference.gc : nullptr;
        if (bias.has_gc() && !gc) throw std::invalid_argument("a GC curve needs a genome");
        return new pyiso::SampleModel{reference.annotation, reference.segments, library, bias, gc,
                                      options};
    }
    """
    SampleModel* new_sample_model(
        const CppReference&, const Library&, const Bias&, ModelOptions
    ) except +raise_error


# In the order of the C++ enumerations.
PATH_KINDS = ("closed", "open", "left_read", "right_read", "broken", "partial")
POSITION_MODELS = ("uniform", "distance", "relative")


cdef tuple describe(const Path& path):
    runs = tuple([(path.run(at).first, path.run(at).last) for at in range(path.runs())])
    left, right = runs[: path.left_runs()], runs[path.left_runs() :]
    return PATH_KINDS[<int>path.kind()], path.read1_reversed(), left, right, path.known_length()


def take_paths(PathCounter counter not None):
    cdef Executor executor = Executor(1)
    cdef PathCounts counts = counter.cpp.get().finish(executor.cpp)
    return {
        describe(counts.paths[at].path): counts.paths[at].count for at in range(counts.paths.size())
    }


def product_limit(values, limits):
    if len(values) != len(limits):
        raise ValueError("the histograms differ in size")
    return cpp_product_limit(values, limits)


cdef class Molecule:
    cdef unique_ptr[FragmentLengths] lengths
    cdef unique_ptr[CppMolecule] cpp

    def __cinit__(
        self, int length, lengths, start_weights, *, bint reversed, bint lengths_first, tolerance=0
    ):
        cdef StartWeights weights = {"steps": start_weights, "step_bits": 0, "tolerance": tolerance}
        if len(start_weights) not in (0, length):
            raise ValueError("give a start weight for each base, or none")
        self.lengths.reset(new FragmentLengths(lengths))
        self.cpp.reset(new CppMolecule(length, reversed, self.lengths.get()[0], weights))
        if lengths_first:
            self.cpp.get().draw_lengths_first()

    @property
    def effective_length(self):
        return self.cpp.get().effective_length()

    def mean_weight(self, starts):
        cdef Range some
        some.low, some.high = starts
        return self.cpp.get().mean_weight(some)

    def mass(self, starts, ends, lengths):
        cdef Region region
        region.starts.low, region.starts.high = starts
        region.ends.low, region.ends.high = ends
        region.lengths.low, region.lengths.high = lengths
        return self.cpp.get().mass(region)


cdef class LocusModel:
    cdef Reference reference
    cdef unique_ptr[FragmentLengths] lengths
    cdef Library library
    cdef Bias bias
    cdef unique_ptr[SampleModel] sample
    cdef unique_ptr[CppLocusModel] cpp

    def __cinit__(
        self, Reference reference not None, size_t locus, lengths, *, read_length, trim, sense,
        lengths_first=False, position="uniform", position_curves=(), gc_curve=None,
    ):
        cdef CppReference* known = reference.cpp.get()
        cdef ModelOptions options = {"background": False, "lengths_first": lengths_first}
        cdef PositionModel model = <PositionModel><int>POSITION_MODELS.index(position)
        if locus >= known.loci.loci.size():
            raise IndexError(locus)
        self.reference = reference
        self.lengths.reset(new FragmentLengths(lengths))
        self.library.lengths = self.lengths.get()[0]
        self.library.read_length = read_length
        self.library.trim = trim
        self.library.sense = sense
        self.bias = Bias(model, position_curves, gc_curve or {"knots": [], "values": []})
        self.sample.reset(new_sample_model(known[0], self.library, self.bias, options))
        self.cpp.reset(new CppLocusModel(self.sample.get()[0], known.loci, locus))

    @property
    def effective_lengths(self):
        cdef const vector[Source]* sources = &self.cpp.get().sources()
        return [sources.at(at).effective_length for at in range(sources.size())]

    def masses(self, path):
        kind, read1_reversed, left, right, known_length = path
        cdef uint32_t head = path_head(
            <PathKind><int>PATH_KINDS.index(kind), read1_reversed, len(left + right), len(left)
        )
        cdef vector[uint32_t] words = [head, known_length, *sum(left + right, ())]
        cdef PathMasses found = self.cpp.get().weigh(view_path(words.data()))
        masses = [0.0] * <Py_ssize_t>self.cpp.get().sources().size()
        for at in range(found.entries.size()):
            masses[found.entries[at].source] = found.entries[at].mass
        return masses
