"""The command `cohort`."""

SUMMARY = "find known and new isoforms in many samples, as one catalogue"
ORDER = 30
