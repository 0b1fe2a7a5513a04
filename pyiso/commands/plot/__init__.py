"""The command `plot`."""

SUMMARY = "draw a sashimi plot, isoform usage, a volcano or a library's biases"
ORDER = 100
