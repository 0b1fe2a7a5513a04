"""The command `plot`."""

SUMMARY = "draw a gene's reads and isoforms, a library model, or what diff or qtl found"
ORDER = 100
