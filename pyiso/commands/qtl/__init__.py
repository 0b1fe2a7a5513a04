"""The command `qtl`."""

SUMMARY = "map splicing QTLs (sQTLs)"
ORDER = 70

GENOTYPE_FIELDS = ("auto", "GT", "DS")
BED_DIALECTS = ("qtltools", "tensorqtl")
