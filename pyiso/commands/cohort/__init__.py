"""The command `cohort`."""

SUMMARY = "find one catalogue of isoforms for many samples, and each sample's usage"
ORDER = 30
