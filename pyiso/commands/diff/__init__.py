"""The command `diff`."""

SUMMARY = "find the isoforms or events that differ between samples"
ORDER = 60

TESTS = ("auto", "dirichlet")
