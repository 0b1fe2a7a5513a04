"""The command `quant`."""

SUMMARY = "estimate the abundance of every annotated isoform"
ORDER = 10
