"""The command `discover`."""

SUMMARY = "find the isoforms that are expressed, known and new"
ORDER = 20
