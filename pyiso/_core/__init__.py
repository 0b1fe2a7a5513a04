"""Thin Cython bindings to csrc/: they convert arrays, release the GIL and translate errors."""
