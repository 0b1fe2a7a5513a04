"""The command `events`."""

SUMMARY = "find the alternative splicing events of an annotation"
ORDER = 40
