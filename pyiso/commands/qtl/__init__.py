"""The command `qtl`."""

SUMMARY = "find the genetic variants that change a gene's isoform ratios"
ORDER = 70

GENOTYPE_FIELDS = ("auto", "GT", "DS")
BED_DIALECTS = ("qtltools", "tensorqtl")
