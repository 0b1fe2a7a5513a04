"""What changed between samples: the design, the estimates, and the tests of `pyiso diff`."""

TESTS = ("auto", "dirichlet")

# What the summary of a run counts as changed.
CALLED_Q_VALUE = 0.05
CALLED_BAYES_FACTOR = 20
