"""The command `diff`."""

SUMMARY = "test for differential splicing or transcript usage (DTU)"
ORDER = 60

TESTS = ("auto", "dirichlet")
