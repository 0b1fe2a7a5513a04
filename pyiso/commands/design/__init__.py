"""The command `design`."""

SUMMARY = "find what reads and depth your genes need"
ORDER = 110

READ_LENGTHS = (50, 100, 150)
FRAGMENT_MEANS = (200, 300)
DEPTHS = (10_000_000, 30_000_000, 100_000_000)
ASSUMED_TPM = 20
TARGET_WIDTH = 0.2
MAX_GENES = 100
ENOUGH_GENES = 0.8  # the share of the genes that a recommended design brings to the target
