"""Binds csrc/quant/exon_paths.hpp: a sample's exon path counts."""

from libcpp.string cimport string
from libcpp.vector cimport vector

from pyiso._core.annotation cimport decode
from pyiso._core.runtime cimport CppExecutor, raise_error
from pyiso._core.sample cimport CppSample, Sample

import numpy as np


cdef extern from "quant/exon_paths.hpp" namespace "pyiso" nogil:
    cdef cppclass ExonPath:
        string genes, path
        double count

    vector[ExonPath] list_exon_paths(const CppSample&, const CppExecutor&) except +raise_error


def count_exon_paths(Sample sample not None):
    cdef vector[ExonPath] found
    with nogil:
        found = list_exon_paths(sample.cpp.get()[0], sample.executor.cpp)
    return {
        "gene_id": [decode(found[at].genes) for at in range(found.size())],
        "path": [decode(found[at].path) for at in range(found.size())],
        "count": np.array([found[at].count for at in range(found.size())], np.float64),
    }
