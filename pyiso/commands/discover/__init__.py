"""The command `discover`."""

SUMMARY = "find known and new isoforms in one sample"
ORDER = 20
