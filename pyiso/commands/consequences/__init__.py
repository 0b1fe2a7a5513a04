"""The command `consequences`."""

SUMMARY = "predict proteins, frameshifts and nonsense-mediated decay (NMD)"
ORDER = 65
