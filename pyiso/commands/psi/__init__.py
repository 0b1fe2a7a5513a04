"""The command `psi`."""

SUMMARY = "estimate the inclusion level of every splicing event"
ORDER = 50
