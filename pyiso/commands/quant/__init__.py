"""The command `quant`."""

SUMMARY = "estimate how much there is of every annotated isoform"
ORDER = 10
