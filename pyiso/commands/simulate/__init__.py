"""The command `simulate`."""

SUMMARY = "draw reads whose truth is known"
ORDER = 90

LAYOUTS = ("paired", "single")
STRANDEDNESS = ("unstranded", "forward", "reverse")
RANDOM_ABUNDANCES = "random"
