"""Variants that change isoform ratios: the inputs, the test and the tables of `pyiso qtl`."""

GENOTYPE_FIELDS = ("auto", "GT", "DS")
BED_DIALECTS = ("qtltools", "tensorqtl")
