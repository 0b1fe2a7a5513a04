"""The command `simulate`."""

SUMMARY = "simulate reads with known abundances"
ORDER = 90

LAYOUTS = ("paired", "single")
STRANDEDNESS = ("unstranded", "forward", "reverse")
RANDOM_ABUNDANCES = "random"
