"""The parts of `simulate` and `design`. The command line reads this file, so it imports nothing."""

LAYOUTS = ("paired", "single")
STRANDEDNESS = ("unstranded", "forward", "reverse")
RANDOM_ABUNDANCES = "random"
